"""A programme as an integer program, held compactly enough for millions of options."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.problem import slack

# The variables that are 1, in order. They are numbered in four runs, each as thing × years + year:
# options (a job in a year), visits (a site in a year), outages (a circuit in a year), and projects' years.
Choice = Codes


@dataclass(frozen=True)
class Model:
    """The most gain with every row's use at or below `most`, and at most one option for each asset.

    An option takes its job's `amounts` of each resource, and `cells` says in which rows a resource's year counts.
    It also lowers the row `credit_row` by its `credit`, and it needs its site's visit and its circuit's outage.
    """

    # By job, in asset order. A gain is minus infinity where the option does not exist. Costs only guide the search.
    asset: Codes
    cost: Floats
    gain: Floats
    amounts: sparse.csr_array
    credit: Floats | None
    credit_row: Codes
    # By asset. A site or circuit is NONE where nothing depends on when it is worked on.
    required: Flags
    site: Codes
    circuit: Codes
    # Each asset's two rows of `is_allowed`, which says in what years it may be worked on. The last allows any.
    windows: Codes
    is_allowed: Flags
    sites: int
    circuits: int
    # By variable, for those after the options. `needs` gives the visits and outages of each project's year.
    other_gain: Floats
    other_uses: sparse.csr_array
    needs: sparse.csr_array
    project_cost: Floats
    # By row. A link only ties variables together. The rows of the `ceiling` are all raised by one amount, at a
    # loss of that amount.
    cells: sparse.csr_array
    most: Floats
    is_link: Flags
    ceiling: Flags

    @property
    def years(self) -> int:
        return self.gain.shape[1]

    @property
    def first_visit(self) -> int:
        return self.gain.size

    @property
    def first_outage(self) -> int:
        return self.first_visit + self.sites * self.years

    @property
    def first_project(self) -> int:
        return self.first_outage + self.circuits * self.years

    @property
    def variables(self) -> int:
        return self.first_visit + len(self.other_gain)

    @cached_property
    def _capacity(self) -> Floats:
        """By row, the most that any one variable could take. Where others can make room, there is no such limit."""
        gives_room = self.is_link | self.ceiling
        for uses in (self.cells, self.other_uses):
            gives_room[uses.indices[uses.data < 0]] = True
        gives_room[self.credit_row[self.credit_row != NONE]] = True
        return np.where(gives_room, np.inf, self.most + slack(self.most))

    @cached_property
    def open_gain(self) -> Floats:
        """Minus infinity too where an option is useless, outside its years, or too large ever to fit."""
        is_open = (self.gain > 0) | self.required[self.asset, None]
        if self.credit is not None:
            is_open |= (self.credit > 0) & (self.credit_row != NONE)[:, None]
        for window in self.windows if len(self.is_allowed) > 1 else ():
            is_open &= self.is_allowed[window[self.asset]]
        cells, room = self.cells.tocoo(), np.full(self.cells.shape[0], np.inf)
        np.minimum.at(room, cells.row, self._capacity[cells.col] / np.abs(cells.data))
        room, amounts = room.reshape(-1, self.years), self.amounts
        large = np.flatnonzero(amounts.data > room.min(axis=1)[amounts.indices])
        entry, year = np.nonzero(amounts.data[large, None] > room[amounts.indices[large]])
        is_open[np.searchsorted(amounts.indptr, large[entry], "right") - 1, year] = False
        return np.where(is_open, self.gain, -np.inf)

    @cached_property
    def shared(self) -> Codes:
        """The outages, and the projects' years that could fit: the variables that belong to no one site."""
        uses = self.other_uses.tocoo()
        is_open = np.isfinite(self.other_gain)
        is_open[uses.row[uses.data > self._capacity[uses.col]]] = False
        is_open[: self.first_project - self.first_visit] = True
        variables = self.first_visit + np.flatnonzero(is_open)
        return variables[variables >= self.first_outage]

    @cached_property
    def block(self) -> Codes:
        """By asset: its site, or a number of its own after the sites'. At given prices, each block chooses alone."""
        return np.where(self.site == NONE, self.sites + np.arange(len(self.site)), self.site)

    def block_of(self, variables: Codes) -> Codes:
        """Of options and visits."""
        thing, is_option = variables // self.years, variables < self.first_visit
        blocks = thing - len(self.asset)
        blocks[is_option] = self.block[self.asset[thing[is_option]]]
        return blocks

    def options_of(self, choice: Choice) -> Codes:
        return choice[choice < self.first_visit]

    def gates(self, options: Codes) -> tuple[Codes, Codes]:
        """The visit and the outage that each option needs, or NONE."""
        job, year = np.divmod(options, self.years)
        site, circuit = self.site[self.asset[job]], self.circuit[self.asset[job]]
        return (
            np.where(site == NONE, NONE, self.first_visit + site * self.years + year),
            np.where(circuit == NONE, NONE, self.first_outage + circuit * self.years + year),
        )

    def completed(self, variables: Codes) -> Choice:
        """Their options and projects, with just the visits and outages that those need."""
        options, projects = self.options_of(variables), variables[variables >= self.first_project]
        is_needed = np.zeros(self.first_project - self.first_visit, bool)
        for gates in self.gates(options):
            is_needed[gates[gates != NONE] - self.first_visit] = True
        is_needed[self.needs[projects - self.first_project].indices] = True
        return np.concatenate([np.sort(options), self.first_visit + np.flatnonzero(is_needed), np.sort(projects)])

    def gains(self, variables: Codes) -> Floats:
        """`variables` have the options first."""
        options = self.options_of(variables)
        return np.append(self.gain.ravel()[options], self.other_gain[variables[len(options) :] - self.first_visit])

    def uses(self, variables: Codes) -> sparse.csr_array:
        """What each takes from each row. `variables` have the options first."""
        options = self.options_of(variables)
        job, year = np.divmod(options, self.years)
        own = self.amounts[job]
        cell = own.indices * self.years + np.repeat(year, np.diff(own.indptr))
        uses = sparse.csr_array((own.data, cell, own.indptr), (len(job), self.cells.shape[0])) @ self.cells
        if self.credit is not None:
            at = np.flatnonzero(self.credit_row[job] != NONE)
            uses = uses - sparse.csr_array((self.credit[job[at], year[at]], (at, self.credit_row[job[at]])), uses.shape)
        return sparse.vstack([uses, self.other_uses[variables[len(options) :] - self.first_visit]], "csr")

    def used(self, choice: Choice) -> Floats:
        uses = self.uses(choice)
        return np.bincount(uses.indices, uses.data, len(self.most)).astype(float)

    def value(self, choice: Choice) -> float:
        """The objective, or minus infinity if the choice breaks any rule."""
        options, over = self.options_of(choice), self.used(choice) - self.most
        asset = self.asset[options // self.years]
        jobs = np.bincount(asset, minlength=len(self.required))
        is_in_time = self.is_allowed[self.windows[:, asset], options % self.years].all()
        if (over > slack(self.most))[~self.ceiling].any() or (jobs > 1).any() or (jobs < self.required).any():
            return -np.inf
        return float(self.gains(choice).sum() - over[self.ceiling].max(initial=0)) if is_in_time else -np.inf

    def with_rows(self, kept: Flags) -> "Model":
        place = np.append(np.where(kept, np.cumsum(kept) - 1, NONE), NONE)
        rows = np.flatnonzero(kept)
        return replace(
            self,
            credit_row=place[self.credit_row],
            other_uses=self.other_uses[:, rows],
            cells=self.cells[:, rows],
            **{name: getattr(self, name)[rows] for name in ("most", "is_link", "ceiling")},
        )

    def with_jobs(self, jobs: Codes | slice) -> "Model":
        """The variables are numbered afresh."""
        return replace(
            self,
            credit=None if self.credit is None else self.credit[jobs],
            **{name: getattr(self, name)[jobs] for name in ("asset", "cost", "gain", "amounts", "credit_row")},
        )
