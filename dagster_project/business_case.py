"""Drafts the study of a scheme in a published CNAIM run. The draft holds its own figures, so it needs no run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, groupby
from typing import Any

from assetrisk.cnaim.calibration.actions import REPLACE
from assetrisk.cnaim.years import year_name
from assetrisk.common.wording import plural, short_money
from assetrisk.electricity.courses import Course
from assetrisk.electricity.plan.candidates import DISCOUNTED_YEARS
from assetrisk.electricity.scheme import REFURBISH, Job, Scheme
from assetrisk.extracts.draft import comment, setting
from assetrisk.runs.store import Run

Row = dict[str, Any]
# By asset, in the order that they are done.
Jobs = dict[str, list[Job]]
LIFE_YEARS, DEFERRAL_YEARS = 45, 5
_LIFE, _PLANNED = "life-years", "planned"
_KINDS = {"financial": "financial", "safety": "safety", "environmental": "environment", "network": "network"}
_POOR_BANDS = ("HI4", "HI5")


@dataclass(frozen=True)
class Terms:
    """`cost_factor` brings the unit costs to the prices of the run's risk. The rate comes with its source."""

    cost_factor: float
    price_warning: str | None
    cost_of_capital: tuple[float, str] | None


def slug(text: str) -> str:
    return re.sub(r"[\W_]+", "-", text.lower()).strip("-")[:60]


def _unique(name: str, taken: Any) -> str:
    return next(each for each in (name if n == 1 else f"{name}-{n}" for n in count(1)) if each not in taken)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _rounded(each) for key, each in value.items() if each is not None}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f"{value:.10g}") if isinstance(value, float) else value


def _lines(values: Row, under: str = "") -> list[str]:
    return [setting(key, value, under) for key, value in _rounded(values).items()]


def _key(name: str) -> str:
    return setting(name, 0).removesuffix(" = 0")


class Draft:
    def __init__(self, run: Run, scheme: Scheme, terms: Terms) -> None:
        self.run, self.manifest, self.scheme, self.terms = run, run.manifest, scheme, terms
        self.first_year = int(self.manifest["as_of"][:4])
        self.horizon_year = self.first_year + self.manifest["horizon"]
        self.notes = [*scheme.notes, *filter(None, [terms.price_warning])]
        self.names: dict[str, str] = {}
        for asset_id in scheme.scores:
            self.names[asset_id] = _unique(asset_id.replace(".", "_"), self.names.values())
        self.options = self._options()
        # By asset: the name in the file of each job that some option has.
        self.job_names: dict[str, dict[str, Job]] = {asset_id: {} for asset_id in scheme.scores}
        for job in (job for _, jobs in self.options.values() for own in jobs.values() for job in own):
            if not self._job_name(job):
                known = self.job_names[job.asset_id]
                known[_unique(slug(job.title), known)] = job

    def _job_name(self, job: Job) -> str:
        return next((name for name, each in self.job_names[job.asset_id].items() if each.after is job.after), "")

    def _named(self, year: int) -> str:
        return year_name(year, self.manifest["as_of"])

    def _in_need(self) -> list[str]:
        """The assets that the options are for."""
        scores = self.scheme.scores
        if self.scheme.jobs or len(scores) == 1:
            return list(self.scheme.jobs or scores)
        poor = [name for name, row in scores.items() if row["future_health_band"] in _POOR_BANDS]
        which = "the assets in HI4 or HI5" if poor else "the riskiest asset, since none is in HI4 or HI5"
        self.notes.append(
            f"The run has no work here, so the options are for {which} by {self._named(self.horizon_year)}."
        )
        return poor or [max(scores, key=lambda name: scores[name]["risk"])]

    def _options(self) -> dict[str, tuple[str, Jobs]]:
        """Replacing and refurbishing keep the run's years, and its job wherever they have none of their own."""
        scheme, in_need = self.scheme, self._in_need()
        kinds = {job.kind for own in scheme.jobs.values() for job in own}
        lead = f"{next(iter(kinds)).capitalize()}, as" if len(kinds) == 1 else "The work as"
        title = f"{lead} {'planned' if scheme.is_in_run else 'proposed'}"
        options = {_PLANNED: (title, scheme.jobs)} if scheme.jobs else {}
        for kind in (REPLACE, REFURBISH):
            jobs, lacking = {}, []
            for name in in_need:
                planned, choice = scheme.jobs.get(name, []), scheme.choices.get((name, kind))
                if [job.kind for job in planned] == [kind] or (planned and not choice):
                    jobs[name] = planned
                elif choice and planned:
                    jobs[name] = [replace(choice, year=planned[0].year, visit_cost=planned[0].visit_cost)]
                elif choice:
                    jobs[name] = [choice]
                if not choice and kind not in (job.kind for job in planned):
                    lacking.append(name)
            if lacking:
                need = "a unit cost" if kind == REPLACE else "both a unit cost and a benefit"
                self.notes.append(f"No {kind}ment has {need} for {_some(lacking)}.")
            if jobs and jobs != scheme.jobs:
                options[kind] = (f"{kind.capitalize()}{' where possible' if lacking else ''}", jobs)
        return options

    def text(self) -> str:
        sections = [
            self._head(),
            *(lines for asset_id in self.scheme.scores for lines in self._asset(asset_id)),
            *(lines for name in self.options for lines in self._option(name)),
            *self._deferral(),
            *self._origins(),
            *self._from_run(),
        ]
        return "\n\n".join("\n".join(lines) for lines in sections).replace("\x7f", "\\u007f") + "\n"

    def _head(self) -> list[str]:
        scheme, cost_of_capital = self.scheme, self.terms.cost_of_capital
        title = scheme.name if scheme.kind == "site" else f"{scheme.kind.capitalize()} {scheme.name}"
        about = {"title": title, "note": self.manifest["note"] or None, "need": self._need()}
        is_financial = "/" in self._named(self.first_year)
        years = {
            "financial_year_starts": 4 if is_financial else None,
            "first_year": self.first_year,
            "years": LIFE_YEARS + 1,
        }
        later = {start: f"green-book-rate-from-{start}" for start in (31, 76)}
        return [
            comment(f"Drafted from run {self.run.id}. Edit it, and run it again with: assetrisk study FILE"),
            *_lines(about | {"currency": "GBP", "country": "GB"} | years),
            *_lines({"discount_rate": "green-book-rate", "later_discount_rates": later}),
            *(
                _lines({"cost_of_capital": cost_of_capital[0]})
                if cost_of_capital
                else [comment("For the Spackman approach, give cost_of_capital here, and its source under [sources].")]
            ),
        ]

    def _need(self) -> str:
        rows, horizon = list(self.scheme.scores.values()), self._named(self.horizon_year)
        now, later = (sum(row[f"{when}health_band"] in _POOR_BANDS for row in rows) for when in ("", "future_"))
        risk_now, risk_later = self._risks()[:2]
        first = max(rows, key=lambda row: row["risk"])
        parts = [
            f"Risk is {short_money(risk_now)} a year, and with no work it is {short_money(risk_later)} by {horizon}."
        ]
        if len(rows) == 1:
            parts.append(
                f"The asset is in health band {first['health_band']} now, and {first['future_health_band']} by then."
            )
        else:
            parts.append(
                f"Assets in HI4 or HI5, the two worst health bands: {now} of {len(rows)} now, and {later} by then."
            )
            parts.append(f"The riskiest is {first['asset_id']}, at {short_money(first['risk'])} a year.")
        return " ".join(parts)

    def _risks(self) -> tuple[float, float, float]:
        """The run's own sums over assets: now, and at the horizon without and with its work."""
        rows = self.scheme.scores.values()
        return (
            sum(row["risk"] for row in rows),
            sum(row["quantity"] * row["future_pof"] * row["cof"] for row in rows),
            sum(
                row.get("intervened_quantity", row["quantity"]) * row["intervened_pof"] * row["intervened_cof"]
                for row in rows
                if row["intervened_pof"] is not None
            ),
        )

    def _asset(self, asset_id: str) -> Iterator[list[str]]:
        course, row, table = (
            self.scheme.courses[asset_id],
            self.scheme.scores[asset_id],
            f"assets.{_key(self.names[asset_id])}",
        )
        condition = f"{course.category}, {row['health_band']} and {row['criticality_band']}"
        installed = self.scheme.installed[asset_id]
        about = {"title": asset_id, "condition": condition, "installed": installed if installed >= 1850 else None}
        yield [f"[{table}]", *_lines(about), *self._course(course, [], "modes.any.costs")]
        for name, job in self.job_names[asset_id].items():
            turns = self.scheme.jobs.get(asset_id, [])
            turns = turns if any(each.after is job.after for each in turns) else [job]
            yield [f"[{table}.jobs.{_key(name)}]", *self._course(job.after, list(map(self._job_name, turns)), "costs")]

    def _course(self, course: Course, turns: list[str], costs_key: str) -> list[str]:
        """`turns` are the names of the asset's jobs, in the order that they are done."""
        band_risk = _lines(course.band_risk, "band_risk")
        if not course.components:
            return ["likelihood = { rate = 0 }", *band_risk]
        length_km = None if course.quantity == 1 else course.quantity
        likelihood = {"k": course.k, "c": course.c, "floor": course.floor, "factor": length_km}
        health = {
            name: {"index": part.score, "ageing_rate": part.ageing_rate, "limit": part.limit}
            | {"expected_life_years": part.expected_life_years}
            | {"since": None if part.renewed_in is None else turns[part.renewed_in]}
            for name, part in course.components.items()
        }
        costs = [f'  {{ kind = "{_KINDS[name]}", cost = {_rounded(cost)} }},' for name, cost in course.cof.items()]
        return [
            *_lines({"likelihood": likelihood}),
            *_lines(health, "health"),
            f"{costs_key} = [",
            *costs,
            "]",
            *band_risk,
        ]

    def _option(self, name: str) -> Iterator[list[str]]:
        title, by_asset = self.options[name]
        jobs = sorted((job for own in by_asset.values() for job in own), key=lambda job: job.year or 0)
        earliest = None if jobs[0].year else self.first_year + 1
        yield [f"[options.{name}]", *_lines({"title": title, "action": "stage", "earliest_year": earliest})]
        for year, together in groupby(jobs, lambda job: job.year):
            own = list(together)
            stages = list(map(self._stage, own))
            if visits := sum(job.visit_cost for job in own):
                cost = visits * self.terms.cost_factor
                stages.append({"title": "Site visits", "action": "enabling", "capital_cost": cost, "life_years": _LIFE})
            for at, stage in enumerate(stages):
                yield [f"[[options.{name}.stages]]", *_lines(stage | ({"after_years": 0} if at else {"year": year}))]

    def _stage(self, job: Job) -> Row:
        was = self.scheme.courses[job.asset_id].category
        becomes = "" if job.after.category == was else f", with {job.after.category}"
        is_refurbishment = job.kind == REFURBISH
        return {
            "title": f"{job.title}: {job.asset_id}{becomes}",
            "action": REFURBISH if is_refurbishment else REPLACE,
            "assets": [self.names[job.asset_id]],
            "job": self._job_name(job),
            "capital_cost": job.cost * self.terms.cost_factor,
            "phasing": job.phasing or None,
            "years" if is_refurbishment else "life_years": _LIFE,
        }

    def _deferral(self) -> Iterator[list[str]]:
        for name in list(self.options)[:1]:
            title = f"Defer {'the work' if name == _PLANNED else f'{name}ment'} by {DEFERRAL_YEARS} years"
            yield [
                "[options.defer]",
                *_lines({"title": title, "action": "defer", "option": name, "years": DEFERRAL_YEARS}),
            ]

    def _origins(self) -> Iterator[list[str]]:
        manifest, factor = self.manifest, self.terms.cost_factor
        sources = {"assets": f"Run {self.run.id}: {manifest['calibration']['name']}, as of {manifest['as_of']}"}
        if self.terms.cost_of_capital:
            sources["cost_of_capital"] = self.terms.cost_of_capital[1]
        if self.options:
            indexed = "" if factor == 1 else f", × {factor:.4f} to bring them to the prices of its risk"
            sources["options"] = f"The jobs and unit costs of run {self.run.id}{indexed}"
            assumed = {
                f"values.{_LIFE}": "The years over which capital is annualised. Give the company's own",
                "options.defer.years": "The length of the deferral is a round figure",
            }
            yield ["[values]", setting(_LIFE, LIFE_YEARS)]
            yield ["[assumed]", *_lines(assumed)]
        yield ["[sources]", *_lines(sources)]

    def _from_run(self) -> Iterator[list[str]]:
        manifest, scheme = self.manifest, self.scheme
        calibration, planned = manifest["calibration"], _PLANNED if scheme.jobs and scheme.is_in_run else None
        notes = ["The run is a trial, and not the official result."] if manifest["trial"] else []
        notes += [] if calibration["published"] else ["The run does not use the published calibration."]
        about = {"run": self.run.id, "methodology": calibration["name"], "as_of": manifest["as_of"]}
        about |= {
            "prices": calibration["price_year"],
            "horizon_year": self.horizon_year,
            "band_scores": scheme.band_scores,
        }
        risks = dict(zip(("risk_now", "risk_at_horizon_without", "risk_at_horizon"), self._risks(), strict=True))
        rest = {"option": planned, "cost_factor": self.terms.cost_factor, "notes": notes + self.notes}
        yield [
            comment("The run's own figures, which the paper is held against."),
            "[from_run]",
            *_lines(about | risks | rest),
        ]
        if planned and (chosen := [job for own in scheme.jobs.values() for job in own if job.benefit is not None]):
            plan = {
                "measure": manifest["plan"]["measure"],
                "benefit": sum(job.benefit or 0 for job in chosen),
                "cost": sum(job.cost + job.visit_cost for job in chosen),
                "discount_rate": manifest["plan"].get("discount_rate", 0.035),
                "years": DISCOUNTED_YEARS,
                "fixed_assets": [self.names[name] for name, own in scheme.jobs.items() if own[0].benefit is None],
            }
            yield ["[from_run.plan]", *_lines(plan)]


def _some(asset_ids: list[str]) -> str:
    return ", ".join(asset_ids[:5]) + (f" and {plural(len(asset_ids) - 5, 'other')}" if asset_ids[5:] else "")
