"""The days that each kind of job takes of each crew, and the days that crews have."""

import numpy as np

from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.common.errors import InputError
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.electricity.plan.programme.places import by_year
from assetrisk.electricity.plan.programme.scopes import narrowest_last
from assetrisk.electricity.plan.programme.tables import Tables, distinct_names
from assetrisk.optimise.programme.building import Builder, Limit


class Crews:
    """`days` is by crew, row of the bases and action. `available` is by crew, area and year; the last area is all."""

    def __init__(self, tables: Tables, constraints: Constraints) -> None:
        crews, needs, self.constraints = tables["crews"], tables["crew_days"], constraints
        crews.require("crew")
        needs.require("crew", "days")
        self.file, self.names = crews.file, distinct_names(crews["crew"])
        self.areas, self.area_of_base = np.unique(constraints.bases["licence_area"].to_numpy(), return_inverse=True)
        crew, year = crews.codes("crew", self.names, "a crew"), crews.years("year")
        area = crews.codes("licence_area", self.areas, "a licence area of this network")
        crews.refuse_repeats(crew, area, year)
        pools, most = len(self.areas) + 1, np.nan_to_num(crews.amounts("days"), nan=np.inf)
        available = by_year(crew * pools + area % pools, len(self.names) * pools, year, most, constraints.years)
        self.available = available.reshape(len(self.names), pools, len(constraints.years))

        user, days = needs.codes("crew", self.names, f"a crew of {crews.file}"), needs.amounts("days")
        crews.refuse("crew", ~np.isin(crew, user), f"has no job in {needs.file}, so its days would limit nothing.")
        self.days = np.zeros((len(self.names), *constraints.kinds.shape))
        for own in range(len(self.names)):
            for at, covers in narrowest_last(needs, np.flatnonzero(user == own), constraints):
                self.days[own, covers] = days[at]

    def add_limits(self, builder: Builder, base: Codes, action: Codes, volume: Floats) -> None:
        """The arrays are by job."""
        fixed, years = self.constraints.fixed, self.constraints.years
        fixed_base, area = fixed["base_row"].to_numpy(int), self.area_of_base[base]
        for name, table, available in zip(self.names, self.days, self.available, strict=True):
            days, fixed_days = table[base, action] * volume, table[fixed_base, fixed["action_code"]] * fixed["volume"]
            for own, area_name in enumerate(self.areas):
                is_unstated = np.isnan(available[own]) & np.isnan(available[NONE])
                if is_unstated.any() and ((days > 0) & (area == own)).any():
                    raise InputError(
                        f'{self.file}: crew "{name}" has jobs in {area_name}, and no row gives its days there in '
                        f"{years[is_unstated.argmax()]}. Add one, with 0 days for none or with empty days for no limit."
                    )
            for own, area_name in enumerate([*self.areas, None]):
                if np.isfinite(available[own]).any():
                    jobs = np.flatnonzero((days > 0) & ((area == own) | (area_name is None)))
                    resource = builder.resource(jobs, days[jobs])
                    taken = fixed_days[(self.area_of_base[fixed_base] == own) | (area_name is None)]
                    where = f" in {area_name}" if area_name else ""
                    for year in np.flatnonzero(np.isfinite(available[own])):
                        title, when = f'the days of crew "{name}"{where} in {years[year]}', years[year]
                        used = float(taken[fixed["year"] == when].sum())
                        limit = Limit(title, "crew", available[own, year], used, name, area_name, when)
                        builder.limit(limit, resource, [year])
