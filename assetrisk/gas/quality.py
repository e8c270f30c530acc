"""A gas network's gate figures, its quality measures, and the worth of its missing data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.gas import seeds
from assetrisk.gas.engine import RISK, unit_figures
from assetrisk.gas.network import FROM_TABLE_7, Network
from assetrisk.gas.scope import Clock
from assetrisk.quality.gates import Totals, unusable_pct
from assetrisk.quality.measures import COMPLETENESS, HAS_NO_FAULT, IS_MEANT_TO_COUNT, Measuring

SWING_NOTE = (
    "A missing diameter ranges over its material's leakage rates in Table 7, and over the 5th to 95th percentile of "
    "the network's diameters for repair costs. The other attributes only sort assets into cohorts, and are not valued."
)
MEASURING = Measuring(
    {
        "completeness": COMPLETENESS,
        "validity": f"""
            select data_owner, sub_group as asset_register_category, count(*) filter ({HAS_NO_FAULT}) as part,
                count(*) as whole
            from (
                select asset_id, data_owner, sub_group, set_aside
                from stg_pipes inner join int_pipes using (record)
                left join reference.materials using (material)
                union all
                select asset_id, data_owner, 'Services', set_aside
                from stg_services inner join int_services using (record)
                union all
                select cohort_id, data_owner, sub_group, set_aside
                from stg_cohorts inner join int_cohorts using (record)
            )
            where {IS_MEANT_TO_COUNT} group by all""",
    }
)
# Each optional attribute, the records that should have it, and how to tell that one does.
_ATTRIBUTES = {
    "diameter_mm": ("risk_map = 'mains'", "diameter_mm is not null"),
    "installed": ("true", "installed is not null"),
    "zone": ("true", "zone is not null"),
    "tier": ("sub_group = 'Iron Mains'", "tier is not null"),
    "customer_type": ("sub_group = 'Services'", "has_customer_type"),
}


def totals(connection: warehouse.Connection, risk: float) -> Totals:
    query = "select sub_group, count(*) from gas_assets where in_service group by 1 order by 1"
    by_sub_group = dict(connection.sql(query).fetchall())
    return Totals(sum(by_sub_group.values()), 0, 0, risk, by_sub_group)


def gate_figures(connection: warehouse.Connection) -> dict[str, float | None]:
    unmatched = "select 100 * count(*) filter (stratum is null) / nullif(count(*), 0) from repairs"
    return {
        "unusable_repairs_pct": unusable_pct(connection, "repairs"),
        "unmatched_repairs_pct": warehouse.scalar(connection, unmatched),
        "unusable_cohort_rows_pct": unusable_pct(
            connection, "cohorts", "cohort_values", "cohort_work", "completed_cohort_work"
        ),
    }


def _unit_risks(connection: warehouse.Connection, network: Network) -> dict[str, np.ndarray]:
    """Each cohort's risk for one km as it stands, and with the diameter at its best and at its worst."""
    query = "select quantile_cont(diameter_mm, [0.05, 0.95]) from gas_assets where risk_map = 'mains' and in_service"
    diameters = warehouse.scalar(connection, query) or [np.nan, np.nan]
    leakage, values = seeds.table("leakage").groupby("material")["leakage_m3_per_km"], network.values
    is_looked_up = values["origin"] == FROM_TABLE_7
    material = values["cohort_id"].map(network.cohorts["material"])
    variants = [network]
    for diameter, rates in zip(diameters, (leakage.min(), leakage.max()), strict=True):
        own = values.assign(value=values["value"].mask(is_looked_up, material.map(rates)))
        cohorts = network.cohorts.assign(diameter_mm=diameter) if np.isfinite(diameter) else network.cohorts
        variants.append(replace(network, cohorts=cohorts, values=own))
    risks = []
    for each in variants:
        try:
            risks.append(unit_figures(each, each.cohorts.index, Clock.running(each.base_year, 0))[RISK, :, 0])
        except InputError:
            # An operator's formula need not hold at diameters that no cohort has.
            risks.append(np.full(len(each.cohorts), np.nan))
    return {"usual": risks[0], "lowest": np.minimum(*risks[1:]), "highest": np.maximum(*risks[1:])}


def value_missing_data(connection: warehouse.Connection, network: Network | None) -> None:
    """Fills `field_gaps` and `asset_gaps`. With no network to evaluate, gaps are counted but not valued."""
    risks = pd.DataFrame({"cohort_id": network.cohorts.index, **_unit_risks(connection, network)}) if network else []
    warehouse.create_table(
        connection, "unit_risks", "cohort_id varchar, usual double, lowest double, highest double", risks
    )
    assets = "gas_assets left join unit_risks using (cohort_id) where in_service"
    parts = [
        f"""select data_owner, sub_group as asset_register_category, '{name}' as input, 'record' as kind,
                count(*) as assets, count(*) filter (not {is_given}) as defaulted,
                count(*) filter (not {is_given} and {swing} is null) as not_valued,
                coalesce(sum({swing}) filter (not {is_given}), 0)::double as risk_swing
            from {assets} and {applies} group by all"""
        for name, (applies, is_given) in _ATTRIBUTES.items()
        for swing in ["quantity * (highest - lowest)" if name == "diameter_mm" else "null::double"]
    ]
    connection.execute(f"create table field_gaps as {' union all '.join(parts)}")
    connection.execute(
        f"""create table asset_gaps as
            select asset_id, sub_group as asset_register_category, cohort_id as site, data_owner,
                quantity * usual as risk, 0::double as inspection_swing, null::varchar as inspection_input,
                null::double as inspection_lowest_risk, null::double as inspection_highest_risk,
                quantity * (highest - lowest) as record_swing, 'diameter_mm' as record_input,
                quantity * lowest as record_lowest_risk, quantity * highest as record_highest_risk
            from {assets} and risk_map = 'mains' and diameter_mm is null order by asset_id"""
    )
