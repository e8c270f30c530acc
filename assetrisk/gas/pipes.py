"""Each pipe's own rates and risk in year 0. They add up to its cohort's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.arrays import Floats
from assetrisk.gas.marts import frame
from assetrisk.gas.network import Network
from assetrisk.gas.pipe_model import FACTORS, PipeModel

_EMISSIONS = "general_emissions"
_PIPES = """
    select
        asset_key, asset_id, cohort_id, stratum, quantity as length_km, material, diameter_mm, diameter_used_mm,
        year(installed) as installed_year, year(installed) // 10 as decade, diameter_band, pressure, zone,
        leakage_m3_per_km, in_service, began, ended, pe_services, other_services
    from gas_assets
    left join exposures using (asset_key)
    left join (
        select
            main_key as asset_key,
            coalesce(sum(quantity::decimal(24, 9)) filter (material = 'PE'), 0)::double as pe_services,
            coalesce(sum(quantity::decimal(24, 9)) filter (material != 'PE'), 0)::double as other_services
        from gas_assets where in_service and main_key is not null group by main_key
    ) using (asset_key)
    where extract_name = 'pipes'
    order by asset_id"""
_REPAIRS = "select asset_key, failure_mode, year(failed_on) as year from repairs where asset_key is not null"
_PUBLISHED = ["asset_id", "cohort_id", "length_km", "material", "diameter_mm", "installed_year", "zone"]
# The last third of the period is kept back to test the ranking.
_PARTS_OF_THE_PERIOD = 3


@dataclass(frozen=True)
class Pipes:
    """Those in service, by id. `relative` has their multiples of the cohort's rate, by mode."""

    rows: pd.DataFrame
    relative: dict[str, Floats]
    ranking_test: pd.DataFrame


def fit_pipes(connection: warehouse.Connection) -> Pipes | None:
    rows = frame(connection, _PIPES)
    in_service = rows["in_service"].to_numpy(bool)
    if not in_service.any():
        return None
    numbered = {name: pd.factorize(rows[name], use_na_sentinel=False)[0] for name in (*FACTORS, "stratum")}
    figures = rows[["length_km", "installed_year", "began", "ended"]].astype(float)
    model = PipeModel(figures.assign(**numbered, cohort=pd.factorize(rows["cohort_id"])[0]))
    repairs = frame(connection, _REPAIRS)
    repairs = repairs.assign(pipe=pd.Index(rows["asset_key"]).get_indexer(repairs["asset_key"])).query("pipe >= 0")
    exposure, ranking_test = model.exposure(), pd.DataFrame()
    rates = {_EMISSIONS: rows["leakage_m3_per_km"].fillna(0).to_numpy(float)}
    if len(repairs) and exposure.any():
        for mode, own in repairs.groupby("failure_mode"):
            rates[mode] = model.rates(mode, np.bincount(own["pipe"], minlength=len(rows)).astype(float), exposure)
        first, end = int(figures["began"].min()), int(np.ceil(figures["ended"].max()))
        if later_years := (end - first) // _PARTS_OF_THE_PERIOD:
            ranking_test = model.ranking_test(repairs, end - later_years)
    rows = rows.assign(repairs=np.bincount(repairs["pipe"], minlength=len(rows)))[in_service].reset_index(drop=True)
    # In a cohort with no service on any main, the count is unknown and not 0.
    is_known = rows["pe_services"].notna().groupby(rows["cohort_id"]).transform("any")
    services = {name: rows[name].fillna(0).where(is_known) for name in ("pe_services", "other_services")}
    relative = {mode: model.relative(each, in_service)[in_service] for mode, each in rates.items()}
    return Pipes(rows[[*_PUBLISHED, "diameter_used_mm", "repairs"]].assign(**services), relative, ranking_test)


def pipe_rates(network: Network, pipes: Pipes, nodes: pd.DataFrame, unit_risk: pd.Series) -> pd.DataFrame:
    """`nodes` is the cohorts' workings, and `unit_risk` their risk for a km. A failure costs the cohort's mean."""
    rows = pipes.rows
    codes, ids = pd.factorize(rows["cohort_id"])
    # The operator may have given some mains a map of their own, with other modes.
    maps = [network.library.maps[name] for name in ("mains", *network.map_names[ids].unique())]
    modes = dict.fromkeys(mode for each in maps for mode in each.of_kind("failure"))
    rates, failures, risk = {}, np.zeros(len(rows)), unit_risk[ids].to_numpy()[codes]
    for mode in (*modes, _EMISSIONS):
        figures = (
            nodes[nodes["name"] == mode].set_index("cohort_id")[["value", "risk_through"]].reindex(ids, fill_value=0)
        )
        relative = pipes.relative.get(mode, 1.0)
        rate = figures["value"].to_numpy()[codes] * relative
        rates["emissions_m3" if mode == _EMISSIONS else f"{mode}_rate"] = rate
        failures = failures if mode == _EMISSIONS else failures + rate
        risk = risk + (figures["risk_through"] / network.cohorts["quantity"][ids]).to_numpy()[codes] * (relative - 1)
    return rows[[*_PUBLISHED, "repairs"]].assign(
        installed_year=rows["installed_year"].astype("Int64"),
        **rates,
        failures=failures * rows["length_km"],
        risk=risk * rows["length_km"],
        **rows[["pe_services", "other_services"]],
    )
