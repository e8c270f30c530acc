"""How far the decision holds: by scenario, one input at a time, and with every range at once.

The options keep the dates that the central case gave them, since a date is chosen before the future is known.
"""

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.common.workers import threads
from assetrisk.studies.appraisal import Appraisal, Plan
from assetrisk.studies.health import Values
from assetrisk.studies.references import References
from assetrisk.studies.risk import Site
from assetrisk.studies.spec.options import DO_NOTHING
from assetrisk.studies.tables import usual_sensitivities
from assetrisk.studies.varying import Variables

Row = dict[str, Any]
Measure = Callable[[Appraisal], list[Values]]
# Few enough to stay in the processor's cache, and to bound memory whatever the number of draws.
_CASES_AT_ONCE = 1000
_SEARCH_POINTS, _SEARCH_ROUNDS, _SEARCH_MULTIPLE = 16, 3, 10
# No British source that is implemented prints any, so these are round figures.
_BRITISH_SENSITIVITIES = {
    key: (either_way, "a round figure, from no source")
    for key, either_way in {
        "factors.failure_rate": 0.2,
        "factors.consequences": 0.2,
        "factors.capital_cost": 0.2,
        "factors.demand": 0.1,
        "discount_rate": 0.01,
        "cost_of_capital": 0.01,
    }.items()
}


@dataclass(frozen=True)
class Range:
    key: str
    low: float
    central: float
    high: float
    source: str


def year_or_none(year: Any) -> int | None:
    return int(year) if np.isfinite(year) else None


def scenario_appraisals(variables: Variables, references: References) -> dict[str, Appraisal]:
    appraisals = {}
    for name, scenario in variables.study.scenarios.items():
        try:
            appraisals[name] = Appraisal(Site(variables.scenario(scenario.changes), references))
        except InputError as error:
            raise InputError("\n".join(f"scenarios.{name}: {line}" for line in str(error).splitlines())) from None
    return appraisals


class Robustness:
    def __init__(self, variables: Variables, references: References, plans: dict[str, Plan]) -> None:
        self.variables, self.references, self.plans = variables, references, plans
        self.study, self.names = variables.study, list(plans)
        self.given = [self._range(key, *ends, "given") for key, ends in self.study.ranges.items()]
        self.ranges = [*self.given, *self._usual_ranges()]

    def _range(self, key: str, low: Any, high: Any, source: str) -> Range:
        try:
            ends = [self.variables.value_of(key, end) for end in (low, high)]
            if ends == [None, None]:
                raise InputError(f"{key}: both ends are the central value.")
            central = self.variables.central(key)
            low, high = (central if end is None else end for end in ends)
            if not low <= central <= high:
                raise InputError(f"{key}: give [low, high], with the central value of {central:g} between them.")
        except InputError as error:
            raise InputError(f"ranges: {error}") from None
        return Range(key, low, central, high, source)

    def _usual_ranges(self) -> Iterator[Range]:
        usual = _BRITISH_SENSITIVITIES if self.study.country == "GB" else usual_sensitivities()
        for key, (either_way, source) in usual.items():
            is_factor = key.startswith("factors.")
            central = getattr(self.study.factors if is_factor else self.study, key.removeprefix("factors."))
            if central is None:
                continue
            step = central * either_way if is_factor else either_way
            ends = [round(max(central + sign * step, 0), 12) for sign in (-1, 1)]
            try:
                # A range for the VCR itself stands for one on its factor.
                if not {key, key.removeprefix("factors.") + ".per_mwh"} & self.study.ranges.keys():
                    yield self._range(key, ends[0], ends[1], source)
            except InputError:
                continue  # Another range moves it already, or it sits at the edge of what is allowed.

    def evaluate(self, cases: Mapping[str, Floats], measure: Measure) -> Floats:
        """A row for each case, and a column for each figure that `measure` gives."""

        def batch(start: int) -> Floats:
            columns = {key: values[start : start + _CASES_AT_ONCE, None] for key, values in cases.items()}
            with np.errstate(over="ignore"):
                figures = measure(Appraisal(Site(self.variables.study_with(columns), self.references)))
            return np.column_stack([np.broadcast_to(each, min(_CASES_AT_ONCE, count - start)) for each in figures])

        count = len(next(iter(cases.values())))
        if count <= _CASES_AT_ONCE:
            return batch(0)
        with threads() as workers:
            return np.concatenate(list(workers.map(batch, range(0, count, _CASES_AT_ONCE))))

    def _npvs_and_year(self, timed: str) -> Measure:
        return lambda appraisal: [*map(appraisal.npv, self.plans.values()), appraisal.optimal_year(timed)]

    def _merits(self, best: int) -> Measure:
        """The NPVs. Against doing nothing, an option with no year of its own wins once it pays in any year."""

        def merit(appraisal: Appraisal, name: str) -> Values:
            npv, option = appraisal.npv(self.plans[name]), self.study.options.get(name)
            if self.names[best] != DO_NOTHING or not option or option.option or option.works[0].year:
                return npv
            steps = appraisal.phases(name)[0]
            soonest = max(option.earliest_year or 0, appraisal.soonest(steps))
            gain = appraisal.benefit(steps, []) - appraisal.annualised_cost(steps)
            return np.maximum(npv, gain[..., appraisal.years >= soonest].max(axis=-1, initial=-np.inf))

        return lambda appraisal: [merit(appraisal, name) for name in self.names]

    def _one_at_a_time(self, keys: list[Range], values: Floats, measure: Measure) -> Floats:
        """Each row of `values` is for one of `keys`, with the other inputs central."""
        cases = {each.key: np.full(values.shape, each.central) for each in keys}
        for row, each in enumerate(keys):
            cases[each.key][row] = values[row]
        return self.evaluate({key: each.ravel() for key, each in cases.items()}, measure).reshape(*values.shape, -1)

    def scenarios(self, appraisals: Mapping[str, Appraisal]) -> list[Row]:
        rows = []
        for name, scenario in self.study.scenarios.items():
            appraisal = appraisals[name]
            npv = {option: float(appraisal.npv(plan)) for option, plan in self.plans.items()}
            rows.append(
                {
                    "name": name,
                    "title": scenario.title or name,
                    "weight": scenario.weight,
                    "changes": scenario.changes,
                    "source": scenario.source,
                    "npv": npv,
                    "regret": {option: max(npv.values()) - each for option, each in npv.items()},
                    "best": max(npv, key=npv.__getitem__),
                    "optimal_year": {option: year_or_none(appraisal.optimal_year(option)) for option in self.names[1:]},
                }
            )
        return rows

    def sensitivity(self, option: str, best: str) -> list[Row]:
        """Of `option`'s NPV and year, and the values at which `best` stops being best. The widest swing is first."""
        ends = np.array([[each.low, each.high] for each in self.ranges])
        figures = self._one_at_a_time(self.ranges, ends, self._npvs_and_year(option))
        npv, years = figures[..., :-1], figures[..., -1]
        rows, moving = [], []
        for each, (at_low, at_high), own_years in zip(self.ranges, npv, years, strict=True):
            if each not in self.given and np.allclose(at_low, at_high, rtol=1e-9, atol=1e-6):
                continue
            moving.append(each)
            row: Row = {"key": each.key, "low": each.low, "central": each.central, "high": each.high}
            for end, values, year in zip(("low", "high"), (at_low, at_high), own_years, strict=True):
                row[f"npv_at_{end}"] = float(values[self.names.index(option)])
                row[f"year_at_{end}"] = year_or_none(year)
                row[f"best_at_{end}"] = self.names[values.argmax()]
            rows.append(row | {"source": each.source})
        for row, *switches in zip(rows, *self._switches(moving, self.names.index(best)), strict=True):
            row["switch_below"], row["switch_above"] = switches
        return sorted(rows, key=lambda row: -abs(row["npv_at_high"] - row["npv_at_low"]))

    def _far_end(self, each: Range, sign: int) -> float:
        """As far as the key may go, within ten times its range."""
        size = _SEARCH_MULTIPLE * max(abs(each.low), abs(each.high))
        end = each.high if sign > 0 else each.low
        tried = (size, 10, 1, 0.5) if sign > 0 else (-size, 0, each.low / 100, 0.5)
        allowed = (
            value
            for value in tried
            if sign * value > sign * end and abs(value) <= size and self.variables.allows(each.key, value)
        )
        return next(allowed, end)

    def _switches(self, ranges: list[Range], best: int) -> tuple[list[Row], list[Row]]:
        """Searches outwards from the central value, on a grid that closes in on the first change of option."""
        if not ranges:
            return [], []
        near = np.array([each.central for each in ranges] * 2)
        far = ends = np.array([self._far_end(each, sign) for sign in (-1, 1) for each in ranges])
        rows = np.arange(len(near))
        for round_ in range(_SEARCH_ROUNDS):
            # The first grid is finest near the centre, where a change matters most.
            grid = near[:, None] + (far - near)[:, None] * np.linspace(0, 1, _SEARCH_POINTS + 1) ** (1 if round_ else 2)
            npv = self._one_at_a_time(ranges * 2, grid, self._merits(best))
            behind = npv.max(axis=-1) > npv[..., best] + 1e-6
            at = np.maximum(behind.argmax(axis=1), 1)
            is_found = behind.any(axis=1)
            near, far = grid[rows, at - 1], grid[rows, at]
        rival = npv[rows, at].argmax(axis=-1)
        before, after = (npv[rows, each, best] - npv[rows, each, rival] for each in (at - 1, at))
        values = near + (far - near) * np.clip(before / np.maximum(before - after, 1e-300), 0, 1)
        found: list[Row] = [
            {"value": float(value) if is_one else None, "option": self.names[other] if is_one else None}
            | {"searched_to": float(end)}
            for value, other, is_one, end in zip(values, rival, is_found, ends, strict=True)
        ]
        return found[: len(ranges)], found[len(ranges) :]

    def monte_carlo(self, timed: str) -> Row | None:
        if not self.given:
            return None
        settings, draws = self.study.monte_carlo, {}
        for each in self.given:
            # A stream for each input, so that adding a range leaves the other draws as they were.
            random = np.random.default_rng([settings.seed, zlib.crc32(each.key.encode())])
            draws[each.key] = (
                random.uniform(each.low, each.high, settings.draws)
                if settings.distribution == "uniform"
                else random.triangular(each.low, each.central, each.high, settings.draws)
            )
        figures = self.evaluate(draws, self._npvs_and_year(timed))
        npv, years = figures[:, :-1], figures[:, -1]
        best = np.bincount(npv.argmax(axis=1), minlength=len(self.names)) / settings.draws
        options = {
            name: {"chance_best": float(chance), "chance_npv_positive": float((own > 0).mean())}
            | {"npv_mean": float(own.mean())}
            | {f"npv_p{share}": float(np.percentile(own, share)) for share in (5, 50, 95)}
            for name, chance, own in zip(self.names, best, npv.T, strict=True)
        }
        ordered = np.percentile(np.nan_to_num(years, nan=np.inf), [5, 50, 95], method="inverted_cdf")
        timing = {f"year_p{share}": year_or_none(year) for share, year in zip((5, 50, 95), ordered, strict=True)}
        return {**dict(settings), "options": options, **timing}
