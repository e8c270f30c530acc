"""Reads the network and its work from the clean tables that dbt built."""

from dataclasses import replace

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.labels import label_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.gas.library import Library
from assetrisk.gas.network import FROM_HISTORY, VALUE_COLUMNS, Network, cohort_table
from assetrisk.gas.work import WORK_COLUMNS

UNNAMED = "Planned work"
_RELAYS = """
    select main_cohort_id, cohort_id, per_km from services_on_mains where material != 'PE' order by all"""
_RATES = "select cohort_id, failure_mode as name, quantity, rate from starting_rates"


def frame(connection: warehouse.Connection, query: str) -> pd.DataFrame:
    return connection.sql(query).to_arrow_table().to_pandas()


def read_network(
    connection: warehouse.Connection, library: Library, base_year: int, horizon: int, restarts_clock: bool
) -> Network:
    cohorts = frame(connection, "from cohorts")
    if cohorts.empty:
        raise InputError("no asset of the register is in service on the as-of date.")
    if (is_mixed := cohorts["built_from"].str.contains(" and ")).any():
        mixed = cohorts[is_mixed].iloc[0]
        raise InputError(
            f'cohort "{mixed["cohort_id"]}" comes from both {mixed["built_from"]}, and would count twice. '
            "Take it out of one, or give it another id."
        )
    values = frame(connection, f"select {', '.join(VALUE_COLUMNS)} from cohort_values")
    network = Network(
        library, cohort_table(cohorts), values, base_year, horizon, restarts_clock, frame(connection, _RELAYS)
    )
    keys = list(zip(network.maps_of(values["cohort_id"]), values["name"].tolist(), strict=True))
    for name, figure in sorted(set(keys)):
        if figure not in library.maps[name].figures:
            origin = values["origin"].iloc[keys.index((name, figure))]
            raise InputError(f"{origin}: the {name} map has no {figure}, so it cannot take that rate.")
    return network


def with_starting_rates(connection: warehouse.Connection, network: Network) -> Network:
    """The model cohort_values has each history as it was observed. This puts the starting rates in their place."""
    rates, values, keys = frame(connection, _RATES), network.values, ["cohort_id", "name"]
    if rates.empty:
        return network
    sums = rates.assign(failures=rates["rate"] * rates["quantity"]).groupby(keys)[["failures", "quantity"]].sum()
    means = (sums["failures"] / sums["quantity"]).reindex(pd.MultiIndex.from_frame(values[keys])).to_numpy(float)
    return replace(network, values=values.assign(value=values["value"].mask(values["origin"] == FROM_HISTORY, means)))


def read_strategies(connection: warehouse.Connection, chosen: str | None) -> dict[str, pd.DataFrame]:
    """Each strategy's work, with the one to publish first. Work that names no strategy is in them all."""
    work = frame(connection, f"select {', '.join(WORK_COLUMNS)} from cohort_work order by record, year")
    named = "select strategy from stg_cohort_work where strategy is not null group by all order by min(record)"
    names = [name for (name,) in connection.sql(named).fetchall()] or [UNNAMED]
    if chosen is not None and label_key(chosen) not in map(label_key, names):
        raise InputError(f'{FILE_NAME}, gas.strategy: no work is in "{chosen}". Choose from {", ".join(names)}.')
    names.sort(key=lambda name: label_key(name) != label_key(chosen or ""))
    return {name: work[work["strategy"].isna() | (work["strategy"] == name)].assign(strategy=name) for name in names}
