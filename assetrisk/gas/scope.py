"""The value of every name in a map, for many cohorts (rows) and years (columns) at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key, label_key
from assetrisk.gas import seeds
from assetrisk.gas.checks import limits
from assetrisk.gas.maps import MODES, Action, Condition, Deterioration
from assetrisk.gas.network import Network
from assetrisk.reliability.deterioration import FORMS_OF_AGE, growth

# Curves of age have no slope to follow at 0, so a new asset is in the middle of its first year.
_NEW_AGE_YEARS = 0.5
_UNGRADED = "Some cohorts have no condition grade, so their age is from the year installed."


@dataclass(frozen=True)
class Clock:
    """The calendar year, the years that deterioration has run, and the years that the assets have aged.

    Each has one row, or a row for each cohort.
    """

    year: Floats
    years: Floats
    aged: Floats

    @classmethod
    def running(cls, base_year: int, years: Any) -> "Clock":
        elapsed = np.atleast_2d(np.asarray(years, float))
        return cls(base_year + elapsed, elapsed, elapsed)


class Scope:
    """With an `action`, the cohorts are as that work leaves them, after any `earlier` work."""

    def __init__(
        self,
        network: Network,
        map_name: str,
        ids: pd.Index,
        clock: Clock,
        action: Action | None = None,
        earlier: tuple[Any, ...] = (),
    ) -> None:
        self.network, self.map_name, self.ids, self.clock, self.action = network, map_name, ids, clock, action
        self.map, self._at = network.library.maps[map_name], network.positions(ids)
        self.figures = self.map.figures
        self.before = self
        if action:
            self.before = Scope(network, map_name, ids, clock, earlier[-1] if earlier else None, earlier[:-1])
        self.warnings: dict[str, set[str]] = self.before.warnings if action else {}
        self._values: dict[str, np.ndarray] = {}
        age = np.maximum(network.base_year - self.attribute("installed_year")[:, None], _NEW_AGE_YEARS)
        self.first_age: Floats = age
        if action:
            self.first_age = np.full(age.shape, _NEW_AGE_YEARS) if action.effect == "renews" else self.before.first_age
        if (condition := self.map.condition) and (not action or condition.grade in action.sets):
            self.first_age = self._effective_age(condition)

    def attribute(self, name: str) -> np.ndarray:
        if not self.action:
            return self.network.attributes[name][self._at]
        becomes = {str(key): label for key, label in self.action.becomes.items()}
        return np.full(len(self.ids), becomes[name], object) if name in becomes else self.before.attribute(name)

    def _effective_age(self, condition: Condition) -> Floats:
        """A cohort with no grade keeps its own age (4.3.1)."""
        grade = np.broadcast_to(self(condition.grade)[:, :1], self.first_age.shape)
        ages = np.array(condition.ages_years)
        is_sound = np.isnan(grade) | np.isin(grade, np.arange(len(ages)) + 1)
        self.require(condition.grade, grade, is_sound, f"a grade is a whole number from 1 to {len(ages)}", ())
        if (ungraded := np.isnan(grade[:, 0])).any():
            self.warnings.setdefault(_UNGRADED, set()).update(self.ids[ungraded])
        return np.where(np.isnan(grade), self.first_age, ages[np.nan_to_num(grade, nan=1).astype(int) - 1])

    def __call__(self, name: str) -> np.ndarray:
        """A failure mode's value is its starting rate."""
        if name not in self._values:
            self._values[name] = np.atleast_2d(self._work_out(name))
        return self._values[name]

    def assume(self, name: str, value: Floats) -> None:
        """Before anything that reads it is worked out."""
        self._values[name] = value

    def set_by(self, name: str) -> tuple["Scope", str] | None:
        """If work set this figure: the cohorts before the last such work, and its formula."""
        if not self.action:
            return None
        return (self.before, self.action.sets[name]) if name in self.action.sets else self.before.set_by(name)

    def evaluate(self, text: str) -> Floats:
        with np.errstate(all="ignore"):
            return np.atleast_2d(seeds.formula(text).evaluate(self))

    def own(self, name: str, column: str = "value") -> np.ndarray:
        """The cohorts' own values. Where the map's apply, a number is NaN and a text is empty."""
        rows = self.network.own_rows.get(name)
        return self.network.own_columns[column][np.full(len(self.ids), -1) if rows is None else rows[self._at]]

    def _work_out(self, name: str) -> Any:
        if name in seeds.CLOCK:
            return self.first_age + self._aged() if name == "age" else getattr(self.clock, name)
        if name in seeds.NUMBER_ATTRIBUTES:
            return self.attribute(name)[:, None]
        if name in seeds.TEXT_ATTRIBUTES:
            codes, labels = pd.factorize(self.attribute(name))
            # A missing label has the code -1.
            return np.array([*map(label_key, labels), ""], str)[codes, None]
        if setting := self.set_by(name):
            return setting[0].evaluate(setting[1])
        figure, own = self.figures[name], self.own(name)[:, None]
        lacking = np.isnan(own)
        if not lacking.any():
            return own
        if figure.warning:
            self.warnings.setdefault(figure.warning, set()).update(self.ids[lacking[:, 0]])
        if figure.value:
            usual = self.evaluate(figure.value)
        else:
            file = (self.deterioration(name) or Deterioration(form="constant")).model
            usual = self._hazard(name, file, self.first_age) if file else np.full((1, 1), np.nan)
        return usual if lacking.all() else np.where(lacking, usual, own)

    def deterioration(self, name: str) -> Deterioration | None:
        if self.action:
            return self.action.deterioration.get(name) or self.before.deterioration(name)
        return getattr(self.figures[name], "deterioration", None)

    def _aged(self) -> Floats:
        """Looking back, no asset is younger than new."""
        return np.fmax(self.clock.aged, _NEW_AGE_YEARS - self.first_age)

    def growth(self, name: str) -> Floats:
        """A failure mode's rate as a multiple of its starting rate."""
        each, case = self.deterioration(name), self.network.growth_case
        if each is None:
            return np.ones((1, 1))
        with np.errstate(all="ignore"):
            grown = self._growth(name, each)
            return (
                case(grown, each.form, self.clock.years) if case and self.map.nodes[name].kind == "failure" else grown
            )

    def node_value(self, name: str) -> Floats:
        """With any deterioration, and checked against its kind's range."""
        kind, value = self.map.nodes[name].kind, self(name)
        if kind in MODES:
            with np.errstate(all="ignore"):
                value = value * self.growth(name)
        most, words = limits(kind)
        self.require(name, value, (value >= 0) & (value <= most), f"a {kind} is {words}", (name,))
        return value

    def _growth(self, name: str, each: Deterioration) -> Floats:
        if each.model:
            first = self._hazard(name, each.model, self.first_age)
            return self._hazard(name, each.model, self("age")) / np.where(first > 0, first, np.inf)
        assert each.form
        text = each.parameter or "0"
        parameter = self.evaluate(text)
        self.require(f"the deterioration of {name}", parameter, np.isfinite(parameter), "", seeds.formula(text).names)
        run = (self._aged(), self._known_age(name)) if each.form in FORMS_OF_AGE else (self.clock.years,)
        try:
            return growth(each.form, parameter, *run)
        except InputError as error:
            raise InputError(f"the {self.map_name} map, nodes.{name}.deterioration: {error}") from None

    def _known_age(self, name: str) -> Floats:
        self.require(f"the deterioration of {name}", self.first_age, self.first_age > 0, "", ("age",))
        return self.first_age

    def _hazard(self, name: str, file: str, age: Floats) -> Floats:
        self._known_age(name)
        model, names = self.network.library.model(file), seeds.ATTRIBUTES
        wanted = {header_key(each) for each in model.attributes}
        attributes = {each: self.attribute(each)[:, None] for each in names if header_key(each) in wanted}
        attributes |= {each: self(each) for each in self.map.inputs if header_key(each) in wanted}
        try:
            return model.hazard(age, attributes)
        except InputError as error:
            raise InputError(f"{file}, for {name} in the {self.map_name} map: {error}") from None

    def require(self, what: str, value: Floats, is_sound: Any, rule: str, reads: tuple[str, ...]) -> None:
        if is_sound.all():
            return
        row, column = np.argwhere(~is_sound)[0]
        place = f'cohort "{self.ids[row]}"' + (" after the work" if self.action else "")
        if lacking := [each for name in reads for each in self._lacking(name, row)]:
            raise InputError(f"{place}: {what} needs a value. {_how_to_give(lacking[0], self)}")
        year = np.broadcast_to(self.clock.year, (len(self.ids), self.clock.year.shape[1]))[row, column]
        origin = self.own(what, "origin")[row]
        where = origin if origin and not self.action else f"the {self.map_name} map"
        broken = f", and {rule}" if rule else ""
        raise InputError(f"{place}, {year:.0f}: {what} is {value[row, column]:g} ({where}){broken}.")

    def _lacking(self, name: str, row: int) -> list[str]:
        """The names with no value on which this one rests."""
        value = self(name)
        if name in seeds.TEXT_ATTRIBUTES or not np.isnan(value[min(row, len(value) - 1)]).any():
            return []
        if setting := self.set_by(name):
            return [each for read in seeds.formula(setting[1]).names for each in setting[0]._lacking(read, row)]
        figure = self.figures.get(name)
        if figure is None or not figure.value:
            return [name]
        return [each for read in figure.reads for each in self._lacking(read, row)]


def _how_to_give(name: str, scope: Scope) -> str:
    if name not in scope.figures:
        return f"Give its records their {'diameter_mm' if name == 'diameter_mm' else 'year installed'}."
    history = "its failures in extracts/repairs.csv, or " if name in scope.map.of_kind("failure") else ""
    return f"Give {history}{name} in extracts/cohort_values.csv, or a value for it in maps/{scope.map_name}.toml."
