"""Sites and circuits: what a visit costs, when each may be worked on, and how many may be out at once."""

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.electricity.plan.programme.scopes import narrowest_last
from assetrisk.electricity.plan.programme.tables import Table, Tables, distinct_names
from assetrisk.optimise.programme.building import Builder, Limit


class Places:
    """Sites, or circuits. `of_asset` and `of_fixed` are places among `names`, or NONE."""

    def __init__(self, kind: str, assets: pd.DataFrame, constraints: Constraints, outages: Table) -> None:
        fixed, self.kind = constraints.fixed, kind
        given = assets[kind] if kind in assets else pd.Series(None, assets.index, str)
        of_fixed = fixed[kind] if kind in fixed else given.set_axis(assets["asset_id"]).reindex(fixed["asset_id"])
        codes, self.names = pd.factorize(pd.concat([given, of_fixed.astype(given.dtype)]), sort=True)
        self.of_asset, self.of_fixed = codes[: len(assets)], codes[len(assets) :]
        # By place and year, with a last row for NONE.
        self.has_fixed_work = np.zeros((len(self.names) + 1, len(constraints.years)), bool)
        self.fixed_year = fixed["year"].to_numpy(int) - constraints.years[0]
        is_placed = (self.of_fixed != NONE) & (self.fixed_year >= 0)
        self.has_fixed_work[self.of_fixed[is_placed], self.fixed_year[is_placed]] = True
        self.of_outage = self.codes(outages)
        self.window = np.full(len(self.names) + 1, NONE)
        self.window[self.of_outage[self.of_outage != NONE]] = np.flatnonzero(self.of_outage != NONE)

    def codes(self, table: Table) -> Codes:
        return table.codes(self.kind, self.names, f"the {self.kind} of any asset that is scored")

    def numbers(self, matters: Flags) -> Codes:
        """By place, and last for NONE: its number in the model, if it `matters` when it is worked on."""
        return np.append(np.where(matters, np.cumsum(matters) - 1, NONE), NONE)


class Outages:
    """`is_allowed` has a row for each row of the table, and a last that allows any year."""

    def __init__(self, tables: Tables, assets: pd.DataFrame, constraints: Constraints) -> None:
        self.table, self.years = tables["outages"], constraints.years
        self.table.require_one_of("site", "circuit")
        self.sites, self.circuits = (Places(kind, assets, constraints, self.table) for kind in ("site", "circuit"))
        self.table.refuse_repeats(self.sites.of_outage, self.circuits.of_outage)
        self.is_allowed = np.vstack([self.table.spans("years", self.years), np.ones(len(self.years), bool)])
        self.windows = np.array([each.window[each.of_asset] for each in (self.sites, self.circuits)], np.int32)
        for places in (self.sites, self.circuits):
            self._refuse_fixed_work_out_of_time(places, constraints.fixed)

        groups = tables["outage_groups"]
        groups.require("group", "max_out")
        self.groups, most = distinct_names(groups["group"]), groups.amounts("max_out")
        groups.refuse("max_out", most % 1 != 0, "is not a whole number.")
        group = groups.codes("group", self.groups, "a group")
        groups.refuse_repeats(group, groups.years("year"))
        self.most_out = by_year(group, len(self.groups), groups.years("year"), most, self.years)
        members, self.member_row = self.table.split("group")
        self.member_group = members.codes("group", self.groups, f"a group of {groups.file}")
        members.refuse_repeats(self.member_row, self.member_group)
        groups.refuse("group", ~np.isin(group, self.member_group), f"has no site or circuit in {self.table.file}.")

    def title(self, window: int) -> str:
        kind = "site" if self.sites.of_outage[window] != NONE else "circuit"
        row = self.table.rows.iloc[window]
        return f'the outage years of {kind} "{row[kind]}" ({self.table.place(window)})'

    def _refuse_fixed_work_out_of_time(self, places: Places, fixed: pd.DataFrame) -> None:
        window, year = places.window[places.of_fixed], places.fixed_year
        if (is_outside := (year >= 0) & ~self.is_allowed[window, np.maximum(year, 0)]).any():
            at = is_outside.argmax()
            job = fixed.iloc[at]
            raise InputError(
                f"{job['source']}, row {job['source_row']}: the work on asset {job['asset_id']} in {job['year']} is "
                f"outside {self.title(window[at])}."
            )

    def is_grouped(self, places: Places) -> Flags:
        return np.isin(np.arange(len(places.names)), places.of_outage[self.member_row])

    def add_limits(self, builder: Builder, site_numbers: Codes, circuit_numbers: Codes) -> None:
        """A place with fixed work in a year is out already, so more work there takes nothing further."""
        fixed, rows = np.zeros(self.most_out.shape), np.full(self.most_out.shape, NONE)
        for places in (self.sites, self.circuits):
            np.add.at(fixed, self.member_group, places.has_fixed_work[places.of_outage[self.member_row]])
        for group, year in np.argwhere(~np.isnan(self.most_out)):
            name, when = self.groups[group], self.years[year]
            title = f'the most that may be out of group "{name}" in {when}'
            limit = Limit(title, "outage", self.most_out[group, year], fixed[group, year], name, year=when)
            rows[group, year] = builder.limit(limit)
        for places, numbers, count in (
            (self.sites, site_numbers, builder.count_visits),
            (self.circuits, circuit_numbers, builder.count_outages),
        ):
            own = places.of_outage[self.member_row]
            counts = (own != NONE)[:, None] & (rows[self.member_group] != NONE) & ~places.has_fixed_work[own]
            member, year = np.nonzero(counts)
            count(rows[self.member_group[member], year], numbers[own[member]], year, 1)


def by_year(thing: Codes, things: int, year: Codes, values: Floats, years: list[int]) -> Floats:
    """By thing and year of the plan, or NaN. A row for one year beats a row for every year, whose `year` is 0."""
    table, is_own = np.full((things, len(years)), np.nan), np.isin(year, years)
    table[thing[year == 0]] = values[year == 0, None]
    table[thing[is_own], year[is_own] - years[0]] = values[is_own]
    return table


class VisitCosts:
    """`of_site` is the site's own cost, or else the dearest of its assets'. An asset with no site is visited alone."""

    def __init__(
        self, table: Table, usual: float, assets: pd.DataFrame, sites: Places, constraints: Constraints
    ) -> None:
        table.require("cost")
        table.require_one_of("site", "category")
        cost, site = table.amounts("cost", is_money=True), sites.codes(table)
        Table(table.file, table.rows[site != NONE]).refuse_repeats(site[site != NONE])
        of_base = np.full(len(constraints.bases), usual, float)
        for at, covers in narrowest_last(table, np.flatnonzero(site == NONE), constraints):
            of_base[covers.any(axis=1)] = cost[at]
        own, own_fixed = (of_base[each["base_row"].to_numpy(int)] for each in (assets, constraints.fixed))
        of_site = np.zeros(len(sites.names) + 1)
        np.maximum.at(of_site, np.append(sites.of_asset, sites.of_fixed), np.append(own, own_fixed))
        of_site[site[site != NONE]], of_site[NONE] = cost[site != NONE], 0
        self.of_site, self.alone = of_site, np.where(sites.of_asset == NONE, own, 0)
        # Fixed work has paid for its visits.
        self.by_year = of_site[:, None] * ~sites.has_fixed_work
        visits = pd.DataFrame({"asset": constraints.fixed["asset_id"], "year": sites.fixed_year, "cost": own_fixed})
        alone = visits[(sites.of_fixed == NONE) & (sites.fixed_year >= 0)].drop_duplicates(["asset", "year"])
        self.fixed = of_site @ sites.has_fixed_work + np.bincount(alone["year"], alone["cost"], len(constraints.years))

    @property
    def are_charged(self) -> bool:
        return bool(self.of_site.any() or self.alone.any())
