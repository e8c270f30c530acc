"""Turns budgets and the operator's limits into the problem's rows, less what fixed work takes from them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common.arrays import Codes, Flags, Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.optimise.config import Limit
from assetrisk.optimise.problem import Row


class Constraints:
    """`fixed` is the work already in the extract. Jobs that count against the same limits are of one kind."""

    def __init__(
        self, limits: list[Limit], bases: pd.DataFrame, calibration: Calibration, fixed: pd.DataFrame, years: list[int]
    ) -> None:
        self.limits, self.bases, self.calibration, self.fixed, self.years = limits, bases, calibration, fixed, years
        self.scopes = [
            self._limit_scope(limit, f"{FILE_NAME}, plan.limits {number}") for number, limit in enumerate(limits, 1)
        ]
        every = np.ones((len(bases), len(calibration.actions)), bool)
        self.patterns, kinds = np.unique(
            np.reshape([every, *self.scopes], (len(limits) + 1, -1)), axis=1, return_inverse=True
        )
        self.kinds: Codes = kinds.reshape(every.shape)

    def _limit_scope(self, limit: Limit, place: str) -> Flags:
        if outside := set(limit.years) - set(self.years):
            raise InputError(f"{place}, years: {min(outside)} is not from {self.years[0]} to {self.years[-1]}.")
        return self.scope(place, category=limit.category, licence_area=limit.licence_area, action=limit.action)

    def scope(self, place: str, **narrowed: str | None) -> Flags:
        """The licence areas and categories (rows of `bases`), and the actions, that some names cover."""
        calibration = self.calibration
        category = pd.Index(calibration.category_names).get_indexer(self.bases["asset_register_category"])
        areas, actions = self.bases["licence_area"].to_numpy(), calibration.actions
        choices = {
            "category": {name: members[category, None] for name, members in calibration.groups.items()},
            "licence_area": {name: (areas == name)[:, None] for name in set(areas)},
            "action": {
                name: np.array([name in (each.name, each.short_name) for each in actions])
                for action in actions
                for name in (action.name, action.short_name)
            },
        }
        scope = np.ones((len(self.bases), len(actions)), bool)
        for key, named in choices.items():
            if (given := narrowed.get(key)) is not None:
                found = [members for name, members in named.items() if label_key(name) == label_key(given)]
                if not found:
                    raise InputError(f'{place}, {key}: there is no "{given}".{did_you_mean(given, named)}')
                scope &= found[0]
        return scope

    def _row(self, title: str, of: str, pattern: Flags, years: list[int], most: float, is_budget: bool = False) -> Row:
        counts = pattern[:, None] & np.isin(self.years, years)
        fixed = self.fixed[self.fixed["year"].isin(years)]
        taken = fixed[of][pattern[self.kinds[fixed["base_row"], fixed["action_code"]]]].sum()
        return Row(title, of, counts, most - taken, is_budget, years[0] if len(years) == 1 else None)

    def budget_rows(self, budgets: Floats) -> list[Row]:
        pairs = zip(self.years, budgets, strict=True)
        return [
            self._row(f"the budget for {year}", "cost", self.patterns[0], [year], most, True) for year, most in pairs
        ]

    def limit_rows(self) -> Iterator[Row]:
        for number, (limit, pattern) in enumerate(zip(self.limits, self.patterns[1:], strict=True), 1):
            for title, _, of, span, most in self.spans(number, limit):
                yield self._row(title, of, pattern, span, most)

    def spans(self, number: int, limit: Limit) -> Iterator[tuple[str, str, str, list[int], float]]:
        """Each row of a limit: its title with its year and without, what it counts, in which years, and the most."""
        years = limit.years or self.years
        for span in [[year] for year in years] if limit.per == "year" else [years]:
            when = f" in {span[0]}" if len(span) == 1 else ""
            for key, of in (("max_spend", "cost"), ("max_volume", "volume")):
                if (most := getattr(limit, key)) is not None:
                    name = f"{key} of plan.limits {number}"
                    yield name + when, name, of, span, most

    def target_row(self, relief_needed: float) -> Row:
        return Row("the target", "relief", np.ones((self.patterns.shape[1], len(self.years)), bool), -relief_needed)
