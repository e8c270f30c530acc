"""Part of a programme written out in full for HiGHS, while every other asset keeps its choice."""

import highspy
import numpy as np
from scipy import sparse

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.highs import loaded, maximise
from assetrisk.optimise.programme.master import membership
from assetrisk.optimise.programme.model import Choice, Model

# Variables are rounded in bands of size, each this many times smaller than the last.
_BAND_RATIO = 3
_EASINGS, _REOPENINGS = 3, 30
_NEARLY_WHOLE = 1e-7


class Part:
    """The assets of `options` choose among those, and every project is open. The rest do as they do in `base`."""

    def __init__(self, model: Model, base: Codes, options: Codes) -> None:
        self.model, self.options = model, options
        assets, owner = np.unique(model.asset[options // model.years], return_inverse=True)
        kept = model.options_of(base)
        self.fixed = model.completed(kept[~np.isin(model.asset[kept // model.years], assets)])
        visit = model.gates(options)[0]
        others = np.concatenate([visit[visit != NONE], model.first_visit + model.needs.indices, model.shared])
        self.variables = np.append(options, np.setdiff1d(others, self.fixed))

        uses, room = model.uses(self.variables).T.tocsr(), model.most - model.used(self.fixed)
        rows = np.flatnonzero((np.diff(uses.indptr) > 0) | (room < 0) | model.ceiling)
        links, one_each = self._links(owner, visit), membership(owner, len(assets))
        one_each.resize(len(assets), len(self.variables))
        matrix = sparse.vstack([uses[rows], one_each, links])
        # The last variable is the ceiling.
        ceiling = np.append(-1.0 * model.ceiling[rows], np.zeros(matrix.shape[0] - len(rows)))
        matrix = sparse.hstack([matrix, sparse.csr_array(ceiling[:, None])], "csc")
        must_act = np.where(model.required[assets], 1, -np.inf)
        self.room, self.rows = room, rows
        self.program = {
            "gain": np.append(model.gains(self.variables), -1),
            "upper": np.append(np.ones(len(self.variables)), np.inf if model.ceiling.any() else 0),
            "offset": float(model.gains(self.fixed).sum()),
            "row_lower": np.concatenate([np.full(len(rows), -np.inf), must_act, np.full(links.shape[0], -np.inf)]),
            "row_upper": np.concatenate([room[rows], np.ones(len(assets)), np.zeros(links.shape[0])]),
            "starts": matrix.indptr[:-1],
            "rows": matrix.indices,
            "entries": matrix.data,
        }

    def _links(self, owner: Codes, visit: Codes) -> sparse.csr_array:
        """A row for each asset and year: its options come to no more than its site's visit."""
        at = np.flatnonzero(np.isin(visit, self.variables[len(self.options) :]))
        cells = owner[at] * self.model.years + self.options[at] % self.model.years
        _, first, row = np.unique(cells, return_index=True, return_inverse=True)
        places = np.append(row, np.arange(len(first))), np.append(at, np.searchsorted(self.variables, visit[at[first]]))
        entries = np.append(np.ones(len(at)), -np.ones(len(first)))
        return sparse.csr_array((entries, places), (len(first), len(self.variables)))

    def choice(self, is_taken: Flags) -> Choice:
        return self.model.completed(np.append(self.fixed, self.variables[is_taken[: len(self.variables)]]))

    def solve(
        self,
        options: dict[str, float],
        start: Choice | None = None,
        settled: Flags | None = None,
    ) -> tuple[Floats | None, float]:
        """The best values found, and a bound on all that the part allows. The variables `settled` are 1."""
        count = len(self.variables)
        whole = np.append(np.ones(count, bool), False)
        lower = np.append(np.zeros(count) if settled is None else settled, 0.0)
        values, bound = maximise(
            self.program | {"is_whole": whole, "lower": lower, "start": self._start(start)}, options
        )
        # HiGHS states no bound for a program with nothing whole in it.
        if values is not None and not whole.any():
            bound = self.program["offset"] + self.program["gain"] @ values
        return None if values is None else values[:count], bound

    def _start(self, choice: Choice | None) -> Floats | None:
        if choice is None:
            return None
        is_taken = np.isin(self.variables, choice)
        if not np.array_equal(self.choice(is_taken), choice):
            return None
        over = self.model.used(self.variables[is_taken]) - self.room
        return np.append(is_taken, over[self.model.ceiling].max(initial=0))

    def rounded(self, size: Floats, waste: float, prices: Floats) -> tuple[Choice | None, Flags]:
        """Makes the variables whole from the largest down, and after each lets the smaller ones make up for it.

        It stops once plain rounding would lose less than `waste`. At a dead end it has no choice to return, and
        says which variables it had settled on before the last two bands.
        """
        # Rounding down cannot mend a target, so each is aimed a little high, and lowered again when that is needed.
        targets = np.flatnonzero(np.isin(self.rows, self.model.credit_row) & (prices[self.rows] > 0))
        margin = 2 * waste / max(len(targets), 1) / prices[self.rows[targets]]
        dive = _Dive(self.program, len(self.variables), targets, margin)
        band = np.floor(np.log(np.clip(size, 1e-9, 1e18)) / np.log(_BAND_RATIO))
        while not dive.run():
            if not dive.ease():
                return None, dive.lower > 0
        while len(fractions := dive.fractions()):
            for is_taken in (dive.values > 1 - _NEARLY_WHOLE, dive.values > _NEARLY_WHOLE):
                is_slight = size[fractions].sum() <= 4 * waste
                if is_slight and self.model.value(choice := self.choice(is_taken)) >= dive.value - waste:
                    return choice, is_taken
            top = band[fractions].max()
            whole = np.setdiff1d(np.flatnonzero((band >= top) & (dive.lower < dive.upper)), fractions)
            dive.fix(whole, np.rint(dive.values[whole]))
            dive.is_swept[whole] = True
            for variable in sorted(fractions[band[fractions] == top], key=lambda each: -size[each]):
                while not dive.settle(variable, tries_both=size[variable] > waste):
                    if not dive.ease() and not dive.reopen(band <= top + 1):
                        return None, (dive.lower > 0) & (band > top + 1)
        return self.choice(dive.values > 0.5), dive.values > 0.5


class _Dive:
    """A linear program whose variables are fixed one after another."""

    def __init__(self, program: dict, count: int, targets: Codes, margin: Floats) -> None:
        self.highs, self.count, self.is_swept = loaded(program), count, np.zeros(count, bool)
        self.targets, self.limits, self.margin = targets, program["row_upper"][targets], margin
        self.easings, self.reopenings = _EASINGS + 1 if len(targets) else 0, _REOPENINGS
        self.ease()
        self.lower, self.upper, self.values, self.value = np.zeros(count), np.ones(count), np.zeros(count), -np.inf

    def ease(self) -> bool:
        """Gives up some of the targets' margin, if any is left."""
        if not self.easings:
            return False
        self.easings -= 1
        for row, most in zip(self.targets, self.limits - self.margin * self.easings / _EASINGS, strict=True):
            self.highs.changeRowBounds(int(row), -np.inf, most)
        return True

    def reopen(self, is_small: Flags) -> bool:
        """Frees variables that were fixed only because they happened to be whole: small ones, and those at 0."""
        free = np.flatnonzero(self.is_swept & (is_small | (self.upper == 0)))
        self.lower[free], self.upper[free], self.is_swept[free] = 0, 1, False
        self.highs.changeColsBounds(len(free), free, self.lower[free], self.upper[free])
        self.reopenings -= 1
        return bool(len(free)) and self.reopenings >= 0

    def fix(self, variables: Codes, values: Floats) -> None:
        self.lower[variables] = self.upper[variables] = values
        self.highs.changeColsBounds(len(variables), variables, values, values)

    def run(self) -> bool:
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        self.values = np.array(self.highs.getSolution().col_value)[: self.count]
        self.value = self.highs.getObjectiveValue()
        return True

    def fractions(self) -> Codes:
        return np.flatnonzero((np.abs(self.values - np.rint(self.values)) > _NEARLY_WHOLE) & (self.lower < self.upper))

    def settle(self, variable: int, tries_both: bool) -> bool:
        """At the nearer whole number, or the other if that fails or, when it `tries_both`, is better."""
        at, nearer = np.array([variable]), np.rint(self.values[[variable]])
        is_whole = abs(self.values[variable] - nearer[0]) <= _NEARLY_WHOLE
        self.fix(at, nearer)
        if is_whole or ((works := self.run()) and not tries_both):
            return True
        first = self.value if works else -np.inf
        self.fix(at, 1 - nearer)
        if self.run() and self.value > first:
            return True
        self.fix(at, nearer)
        return works and self.run()
