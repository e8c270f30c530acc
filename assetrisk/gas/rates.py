"""Starting rates from failure history: brought forward to year 0, and pooled where the history is thin (4.3, A3.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.arrays import Floats
from assetrisk.gas.credibility import pooled, ratio
from assetrisk.gas.engine import concerning
from assetrisk.gas.marts import frame
from assetrisk.gas.network import Network
from assetrisk.gas.scope import Clock, Scope

WORKING_COLUMNS = ["observed_rate", "brought_forward", "credibility", "pool_rate", "balance"]
_PART = ["risk_map", "stratum", "cohort_id", "sub_group", "material"]
_SPANS = f"""
    select {", ".join(_PART)}, began, ended, sum((quantity * 1e12)::hugeint) / 1e12 as quantity
    from gas_assets inner join exposures using (asset_key) group by all order by all"""
_REPAIRS = """
    select risk_map, failure_mode, stratum, year(failed_on) as year, count(*) as repairs
    from repairs group by all order by all"""


@dataclass(frozen=True)
class History:
    """A part is the assets of one cohort, stratum and material. `exposure` is part × year."""

    years: np.ndarray
    parts: pd.DataFrame
    exposure: Floats
    repairs: pd.DataFrame


def read_history(connection: warehouse.Connection, first_year: int, last_year: int) -> History:
    spans, years = frame(connection, _SPANS).fillna({"material": ""}), np.arange(first_year, last_year + 1)
    codes = spans.groupby(_PART, sort=False, dropna=False).ngroup().to_numpy()
    began, ended, quantity = (spans[name].to_numpy(float) for name in ("began", "ended", "quantity"))
    by_year = [
        np.bincount(codes, quantity * np.maximum(np.minimum(ended, year + 1) - np.maximum(began, year), 0))
        for year in years
    ]
    parts = spans[_PART].drop_duplicates(ignore_index=True)
    return History(years, parts, np.column_stack(by_year), frame(connection, _REPAIRS))


def _past_growth(network: Network, map_name: str, mode: str, parts: pd.DataFrame, years: np.ndarray) -> Floats:
    """Part × year: the rate then as a multiple of year 0's, by the map's own deterioration run backwards."""
    ids = network.map_names.index[network.map_names == map_name]
    scope = Scope(network, map_name, ids, Clock.running(network.base_year, years - network.base_year))
    growth = pd.DataFrame(np.broadcast_to(scope.growth(mode), (len(ids), len(years))), ids)
    # A cohort that has gone whole has no attributes, so it takes its material's mean.
    by_material = growth.groupby(scope.attribute("material")).mean().reindex(parts["material"]).fillna(growth.mean())
    own = growth.reindex(parts["cohort_id"]).to_numpy()
    return np.where(np.isnan(own), by_material.to_numpy(), own)


def _pools(parts: pd.DataFrame) -> np.ndarray:
    """For each stratum in order. Strata are alike if they are of one sub-group and one material."""
    kinds = (parts["sub_group"] + "/" + parts["material"]).groupby(parts["stratum"], sort=False)
    return pd.factorize(kinds.first().where(kinds.nunique() == 1, "mixed"))[0]


def as_observed(observed: pd.DataFrame) -> pd.DataFrame:
    """The rows of the model failure_rates, with nothing done to them."""
    return observed.assign(observed_rate=observed["rate"], **dict.fromkeys(WORKING_COLUMNS[1:], np.nan))


def starting_rates(
    network: Network, observed: pd.DataFrame, history: History, pools: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`observed` with the rates to use, and the repairs that they would have given, by map, mode and year."""
    rates, by_year = as_observed(observed), []
    for (map_name, mode), rows in observed.groupby(["risk_map", "failure_mode"]):
        is_of_map = (history.parts["risk_map"] == map_name).to_numpy()
        parts, exposure = history.parts[is_of_map], history.exposure[is_of_map]
        repairs = history.repairs[(history.repairs["risk_map"] == map_name) & (history.repairs["failure_mode"] == mode)]
        if repairs.empty:
            continue
        codes, strata = pd.factorize(parts["stratum"])
        # A km-year at half of year 0's rate is worth half a km-year at year 0.
        worth = exposure * _past_growth(network, map_name, mode, parts, history.years)
        plain, aged = (np.bincount(codes, each.sum(axis=1)) for each in (exposure, worth))
        failures = repairs.groupby("stratum")["repairs"].sum().reindex(strata, fill_value=0).to_numpy(float)
        reported, scaling = repairs["repairs"].sum(), rows["scaling_factor"].iloc[0]
        is_matched = failures.any()
        if not is_matched:
            # With no repair on any asset, all have one rate.
            failures = reported * ratio(aged if pools else plain, (aged if pools else plain).sum())
        if pools:
            found, at = pooled(failures, aged, _pools(parts)), strata.get_indexer(rows["stratum"])
            rate = found.rate
            forward = ratio(plain, aged, np.nan) if is_matched else ratio(plain.sum(), aged.sum()) * np.ones(len(aged))
            columns = (scaling * rate, forward, found.credibility, scaling * found.pool_rate)
            rates.loc[rows.index, ["rate", *WORKING_COLUMNS[1:-1]]] = np.column_stack(columns)[at]
            rates.loc[rows.index, "balance"] = found.balance
        else:
            rate = ratio(failures, plain)
        seen = repairs.groupby("year")["repairs"].sum().reindex(history.years, fill_value=0)
        expected = (rate[codes, None] * worth).sum(axis=0) * reported / failures.sum()
        about = {"risk_map": map_name, "failure_mode": mode, "year": history.years, "exposure": exposure.sum(axis=0)}
        by_year.append(pd.DataFrame({**about, "repairs": seen.to_numpy(), "expected": expected}))
    return rates, pd.concat(by_year, ignore_index=True) if by_year else pd.DataFrame()


def rate_warnings(rates: pd.DataFrame, used: pd.DataFrame) -> list[str]:
    """Of cohorts with no repairs of a mode that others have. `used` is the values that come from history."""
    keys = ["cohort_id", "failure_mode"]
    is_used = pd.MultiIndex.from_frame(rates[keys]).isin(pd.MultiIndex.from_frame(used[["cohort_id", "name"]]))
    mode_occurs = rates.groupby(["risk_map", "failure_mode"])["rate"].transform("max") > 0
    own = rates[is_used & mode_occurs].groupby(keys, as_index=False)[["observed_rate", "rate"]].max()
    unfailing = own[own["observed_rate"] == 0]
    if unfailing.empty:
        return []
    modes = ", ".join(sorted(set(unfailing["failure_mode"])))
    outcome = (
        "those rates are pooled from like cohorts. failure_rates.csv has the working."
        if unfailing["rate"].any()
        else 'those rates are 0 in every year. Set starting_rates = "pooled", in [gas].'
    )
    return [concerning(f"Some cohorts have no repair of a mode ({modes}), so {outcome}", set(unfailing["cohort_id"]))]
