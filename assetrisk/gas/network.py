"""A network as the engine takes it: cohorts, their own values, and the maps."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.gas import seeds
from assetrisk.gas.library import Library
from assetrisk.gas.starter_maps import starter_name

VALUE_COLUMNS = ["cohort_id", "name", "value", "data_option", "origin"]
# The origins that the model cohort_values gives the values that it works out.
FROM_HISTORY, FROM_TABLE_7 = "failure history", "the leakage rates of Table 7"
# Another growth for a failure rate, from the map's own, its form, and the years that it has run.
GrowthCase = Callable[[Floats, str | None, Floats], Floats]


@cache
def _no_services() -> pd.DataFrame:
    types = {"main_cohort_id": "str", "cohort_id": "str", "per_km": "float64"}
    return pd.DataFrame(columns=list(types)).astype(types)


@dataclass(frozen=True)
class Network:
    """`cohorts` is indexed by id, with a quantity, an asset count and the attributes.

    `values` has a row for each figure that a cohort has of its own, in place of the map's.
    `services` has, for each cohort of mains, how many of each cohort of services not of PE are on one km.
    """

    library: Library
    cohorts: pd.DataFrame
    values: pd.DataFrame
    base_year: int
    horizon: int
    restarts_clock: bool = False
    services: pd.DataFrame = field(default_factory=_no_services)
    growth_case: GrowthCase | None = None

    @property
    def years(self) -> np.ndarray:
        return self.base_year + np.arange(self.horizon + 1)

    @cached_property
    def map_names(self) -> pd.Series:
        names = self.cohorts["sub_group"].map(self.library.map_of_sub_group)
        if names.hasnans:
            cohort_id, sub_group = next(self.cohorts["sub_group"][names.isna()].items())
            raise InputError(
                f'cohort "{cohort_id}": no risk map covers {sub_group}. The methodology prints maps for mains and '
                "services only. `assetrisk init --gas` writes one to start from, "
                f"templates/{starter_name(sub_group)}. Put your own in maps/, as docs/gas-maps.md shows."
            )
        return names

    @cached_property
    def units(self) -> pd.Series:
        return self.cohorts["sub_group"].map(seeds.sub_groups()["unit"])

    def by_map(self) -> Iterator[tuple[str, pd.Index]]:
        yield from ((str(name), ids) for name, ids in self.map_names.groupby(self.map_names).groups.items())

    # The engine looks up the rest many times in a run, which pandas would make most of a small run's work.

    def positions(self, ids: Iterable[str]) -> np.ndarray:
        return np.array([self._position[each] for each in np.asarray(ids)], int)

    @cached_property
    def _position(self) -> dict[str, int]:
        return {cohort_id: at for at, cohort_id in enumerate(self.cohorts.index.tolist())}

    def maps_of(self, ids: Iterable[str]) -> np.ndarray:
        return self._maps[self.positions(ids)]

    @cached_property
    def _maps(self) -> np.ndarray:
        return self.map_names.to_numpy()

    @cached_property
    def attributes(self) -> dict[str, np.ndarray]:
        return {name: self.cohorts[name].to_numpy() for name in seeds.ATTRIBUTES}

    @cached_property
    def own_rows(self) -> dict[str, np.ndarray]:
        """For each name in `values`, each cohort's row there, or -1."""
        codes, names = pd.factorize(self.values["name"])
        cohorts = self.cohorts.index.get_indexer(self.values["cohort_id"])
        rows, known = np.full((len(names), len(self.cohorts)), -1), np.flatnonzero(cohorts >= 0)
        rows[codes[known], cohorts[known]] = known
        return dict(zip(names, rows, strict=True))

    @cached_property
    def own_columns(self) -> dict[str, np.ndarray]:
        """The columns of `values`, each with a gap at row -1."""
        numbers = {"value": np.append(self.values["value"].to_numpy(float), np.nan)}
        texts = ("data_option", "origin")
        return numbers | {name: np.append(self.values[name].to_numpy(object, na_value=""), "") for name in texts}


def cohort_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows with an id, a sub-group and a quantity, completed with whatever attributes they lack."""
    numbers = ["quantity", "asset_count", *seeds.NUMBER_ATTRIBUTES]
    rows = rows.set_index("cohort_id").sort_index()
    types = dict.fromkeys(seeds.TEXT_ATTRIBUTES, "str") | dict.fromkeys(numbers, "float64")
    columns = {name: pd.Series(rows.get(name), rows.index, kind) for name, kind in types.items()}
    is_counted = columns["sub_group"].map(seeds.sub_groups()["unit"]) != "km"
    return pd.DataFrame(columns | {"asset_count": columns["asset_count"].mask(is_counted, columns["quantity"])})
