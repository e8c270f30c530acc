"""Two or more plans side by side, each after the first set against the first."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isclose
from string import ascii_uppercase
from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.exports import plain_rows
from assetrisk.common.wording import MEASURE_NAMES, amount, money, plural
from assetrisk.plans.breakdowns import quantity_words, signed
from assetrisk.plans.changes import CHANGES, changes
from assetrisk.plans.published import PublishedPlan
from assetrisk.plans.tables import Cell, Link, Table
from assetrisk.render.terminal import printable

Delivery = dict[str, Any] | None
MOST_PLANS = len(ascii_uppercase)
_SUMS = {"jobs": ("id", "size"), "cost": ("cost", "sum"), "benefit": ("benefit", "sum")}
_CHANGE_HEADS = ["Change in cost", "Change in risk removed"]


@dataclass(frozen=True)
class Side:
    """`delivery` is what its work would deliver as the return counts it, if the method has such a figure."""

    plan: PublishedPlan
    delivery: Delivery
    letter: str

    @property
    def name(self) -> str:
        return f"Plan {self.letter}"

    @property
    def source(self) -> str:
        manifest = self.plan.manifest
        label = f', "{manifest["label"]}"' if manifest["label"] else ""
        return f"{self.name} is run {manifest['id']}{label}{', a trial' if manifest['trial'] else ''}."

    def facts(self) -> dict[str, Any]:
        plan, figures = self.plan, self.plan.figures
        return {
            "run": plan.manifest["id"],
            "label": plan.manifest["label"],
            **{key: figures[key] for key in ("goal", "measure", "budget", "budgets", "jobs", "gap_pct", "is_proven")},
            "spend": float(plan.own_spend.sum()),
            "spend_by_year": plan.own_spend.rename(str).to_dict(),
            "risk_removed": plan.removed,
            "last_year": plan.years[-1],
            "risk_in_last_year": plan.risk_with,
            "risk_at_horizon": {
                name: each["future_with_interventions"] for name, each in plan.manifest["risk"].items()
            },
            "delivery": self.delivery,
        }


@dataclass(frozen=True)
class Difference:
    first: Side
    second: Side
    jobs: pd.DataFrame

    def narrowed(self, **values: str | None) -> "Difference":
        """None is any."""
        jobs = self.jobs
        for name, value in values.items():
            jobs = jobs if value is None else jobs[jobs[name] == value]
        return replace(self, jobs=jobs)

    @property
    def title(self) -> str:
        return f"From plan {self.first.letter} to plan {self.second.letter}"

    @property
    def headline(self) -> str:
        first, second = self.first.plan, self.second.plan
        said = f"Against plan {self.first.letter}, plan {self.second.letter} spends "
        said += _more_or_less(second.own_spend.sum() - first.own_spend.sum())
        if (first.objective, first.figures["measure"]) == (second.objective, second.figures["measure"]):
            said += f", and removes {_more_or_less(second.removed - first.removed)} risk"
        return f"{said}."

    @cached_property
    def totals(self) -> pd.DataFrame:
        return self.jobs.groupby("change").agg(**_SUMS).reindex(list(CHANGES), fill_value=0)

    @cached_property
    def by_place(self) -> pd.DataFrame:
        """Those whose risk removed changes most come first."""
        counts = self.jobs.groupby(["place", "change"]).size().unstack(fill_value=0)
        sums = self.jobs.groupby("place")[["cost", "benefit"]].sum()
        rows = counts.reindex(columns=list(CHANGES), fill_value=0).join(sums)
        return rows.sort_values("benefit", key=abs, ascending=False, kind="stable")

    def facts(self, shown: slice) -> dict[str, Any]:
        terms = self.first.plan.terms
        names = {"id": f"{terms.noun}_id", "place": terms.place, "cost": "cost_change", "benefit": "benefit_change"}
        return {
            "run": self.second.plan.manifest["id"],
            "against": self.first.plan.manifest["id"],
            "totals": self.totals.rename(columns=names).to_dict("index"),
            f"by_{terms.place}": plain_rows(self.by_place[shown].reset_index().rename(columns=names)),
            "jobs": plain_rows(self.jobs[shown].rename(columns=names)),
        }

    def _link(self, text: str, **to: str) -> Link:
        return Link(text, {"changes_in": self.second.plan.manifest["id"], **to})

    def total_table(self) -> Table:
        rows: list[list[Cell]] = [
            [self._link(CHANGES[row.Index], change=row.Index), amount(row.jobs), signed(row.cost), signed(row.benefit)]
            for row in self.totals.itertuples()
            if row.jobs or row.Index in list(CHANGES)[:4]
        ]
        total: list[Cell] = [
            self._link("All"),
            amount(len(self.jobs)),
            *map(signed, self.jobs[["cost", "benefit"]].sum()),
        ]
        return Table(self._key("changes"), self.title, ["Change", "Jobs", *_CHANGE_HEADS], rows, total=total)

    def place_table(self, shown: slice) -> Table:
        noun, sums = self.first.plan.terms.place, self.by_place
        kinds = [name for name in CHANGES if sums[name].any()]

        def figures(own: pd.Series) -> list[str]:
            return [
                *(amount(own[name]) if own[name] else "–" for name in kinds),
                *map(signed, own[["cost", "benefit"]]),
            ]

        rows: list[list[Cell]] = [[self._link(name, place=name), *figures(own)] for name, own in sums[shown].iterrows()]
        if len(rest := sums.drop(sums.index[shown])):
            rows.append([self._link(plural(len(rest), f"other {noun}"), by="place"), *figures(rest.sum())])
        heads = [noun.capitalize(), *map(CHANGES.__getitem__, kinds), *_CHANGE_HEADS]
        return Table(self._key("places"), f"{self.title}, by {noun}", heads, rows)

    def job_table(self, jobs: pd.DataFrame, note: str = "") -> Table:
        terms = self.first.plan.terms

        def work(side: Side, action: str, year: int) -> str:
            return "–" if pd.isna(year) else f"{side.plan.action_name(action)} in {side.plan.year_name(int(year))}"

        rows: list[list[Cell]] = [
            [
                Link(job.id, {"id": job.id, "run": self.second.plan.manifest["id"]}),
                job.place,
                CHANGES[job.change],
                work(self.first, job.action_a, job.year_a),
                work(self.second, job.action_b, job.year_b),
                quantity_words(job.quantity, job.unit),
                signed(job.cost),
                signed(job.benefit),
            ]
            for job in jobs.itertuples()
        ]
        heads = [terms.noun.capitalize(), terms.place.capitalize(), "Change", self.first.name, self.second.name]
        heads += ["Quantity", *_CHANGE_HEADS]
        return Table(self._key("jobs"), f"{self.title}, job by job", heads, rows, note, 5)

    def _key(self, name: str) -> str:
        return f"{name}-{self.second.letter}"


class PlanComparison:
    def __init__(self, plans: Sequence[tuple[PublishedPlan, Delivery]]) -> None:
        if len(plans) > MOST_PLANS:
            raise InputError(f"at most {MOST_PLANS} plans can be compared at once.")
        self.sides = [Side(*each, letter) for each, letter in zip(plans, ascii_uppercase, strict=False)]
        first, *others = self.sides
        self.differences = [Difference(first, each, changes(first.plan, each.plan)) for each in others]

    def facts(self, shown: slice = slice(None)) -> dict[str, Any]:
        return {
            "plans": [side.facts() for side in self.sides],
            "plan_changes": [each.facts(shown) for each in self.differences],
            "plan_cautions": list(self.cautions()),
        }

    def cautions(self) -> Iterator[str]:
        """Why the plans' figures may not be like for like."""
        first = self.sides[0]
        for side in self.sides[1:]:
            ours, theirs = _grounds(first.plan), _grounds(side.plan)
            for name in (name for name in ours if ours[name] != theirs[name]):
                yield f"{side.name} has another {name} than plan A: {theirs[name]}, not {ours[name]}."
            risks = [each.plan.figures["risk_pv_without"] for each in (side, first)]
            if ours == theirs and not isclose(risks[0], risks[1], rel_tol=1e-9):
                yield (
                    f"{side.name} rests on other scores or other fixed work than plan A. Without either plan, "
                    f"the risk is {money(risks[0])} against {money(risks[1])}, so not all of the change is the plan's."
                )
        for side in self.sides:
            if not side.plan.figures["is_proven"]:
                yield f"{side.name} is proven only within {side.plan.figures['gap_pct']:.2f}% of its best."

    def side_by_side(self) -> Table:
        first, rows = self.sides[0].plan, list[list[Cell]]()

        def add(title: str, figures: list[Any], written: Callable[[float], str] = money) -> None:
            base, *others = figures
            cells = ["–" if each is None else written(each) + _against(each, base, written) for each in others]
            rows.append([title, "–" if base is None else written(base), *cells])

        plans, risks = [side.plan for side in self.sides], list(map(_risks, self.sides))
        add("Largest yearly budget", [plan.figures["budget"] for plan in plans])
        add("Jobs", [len(plan.jobs) for plan in plans], amount)
        add("Spend", [plan.own_spend.sum() for plan in plans])
        for year in sorted({year for plan in plans for year in plan.years}):
            add(f"Spend in {first.year_name(year)}", [plan.own_spend.get(year) for plan in plans])
        # Plans that differ in what they measure each get rows of their own, so no row mixes two measures.
        for title in dict.fromkeys(title for each in risks for title in each):
            add(title, [each.get(title) for each in risks])
        rows.append(["Proven within", *(f"{side.plan.figures['gap_pct']:.3f}%" for side in self.sides)])
        note = "Spend leaves out work that was already fixed. In brackets is the change from plan A."
        if any(side.delivery for side in self.sides):
            note += " Delivery includes fixed work, and is valued as the annual return values it."
        return Table("side-by-side", "Side by side", ["Figure", *(side.name for side in self.sides)], rows, note)

    def lines(self, places: int) -> Iterator[str]:
        yield from (printable(side.source) for side in self.sides)
        yield from (each.headline for each in self.differences)
        yield from self.side_by_side().lines()
        for each in self.differences:
            yield from each.total_table().lines()
            if places and len(each.jobs):
                yield from each.place_table(slice(places)).lines()
        yield from (f"\n{printable(caution)}" for caution in self.cautions())


def _more_or_less(pounds: float) -> str:
    return "the same" if abs(pounds) < 0.5 else f"{money(abs(pounds))} {'more' if pounds > 0 else 'less'}"


def _against(value: float, base: float | None, written: Callable[[float], str]) -> str:
    if base is None or written(abs(value - base)) == written(0):
        return ""
    return f" ({'+' if value > base else '−'}{written(abs(value - base))})"


def _risks(side: Side) -> dict[str, float]:
    plan, measure = side.plan, MEASURE_NAMES[side.plan.figures["measure"]].lower()
    horizon = plan.year_name(int(plan.manifest["as_of"][:4]) + plan.manifest["horizon"])
    risks = {
        f"Risk removed {plan.objective}: {measure}": plan.removed,
        f"Risk in {plan.year_name(plan.years[-1])}: {measure}": plan.risk_with,
    }
    for name, each in plan.manifest["risk"].items():
        risks[f"Risk in {horizon}: {MEASURE_NAMES[name].lower()}"] = each["future_with_interventions"]
    if delivery := side.delivery:
        title = f"Delivery in {delivery['period']}" if delivery["period"] else f"Delivery by {horizon}"
        title += ", valued at its end" if delivery["work_valued"] != "in-its-year" else ""
        risks[f"{title}: {MEASURE_NAMES[delivery['measure']].lower()}"] = delivery["total"]
        if len(delivery["areas"]) > 1:
            risks |= {f"{title}: {area}": value for area, value in delivery["areas"].items()}
    return risks


def _grounds(plan: PublishedPlan) -> dict[str, str]:
    manifest = plan.manifest
    return {
        "network": manifest["network"],
        "as-of date": manifest["as_of"],
        "horizon": plural(manifest["horizon"], "year"),
        "calibration": manifest["calibration"]["name"],
        "measure of risk": MEASURE_NAMES[plan.figures["measure"]].lower(),
        "basis of prices": plan.prices,
    }
