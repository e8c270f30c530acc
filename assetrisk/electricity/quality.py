"""An electricity network's totals, gate figures and quality measures."""

from assetrisk.common import warehouse
from assetrisk.quality.gates import Totals
from assetrisk.quality.measures import COMPLETENESS, HAS_NO_FAULT, IS_MEANT_TO_COUNT, Measuring

CNAIM = Measuring(
    {
        "completeness": COMPLETENESS,
        "validity": f"""
            select data_owner, asset_register_category, count(*) filter ({HAS_NO_FAULT}) as part, count(*) as whole
            from int_assets where {IS_MEANT_TO_COUNT} group by all""",
        "timeliness": """
            select data_owner, asset_register_category,
                count(*) filter (((bits >> (asset_key & 63)::ubigint) & 1) = 1) as part, count(*) as whole
            from assets left join (select word, bit_or(bits) as bits from recent group by all) on word = asset_key >> 6
            group by all""",
    },
    f"""with recent as (
        select input, {warehouse.as_bits("asset_key")} from condition_records, reference.settings
        where inspected_on >= as_of - to_years(stale_inspection_years)
        group by all
    ),
    timely as (select input as name, sum(bit_count(bits)) as timely from recent group by all)""",
    "if(name in (select input from reference.criteria), 100 * coalesce(timely, 0) / assets, null)",
)


def totals(connection: warehouse.Connection, risk: float) -> Totals:
    used = dict(connection.sql("select extract_name, records from record_counts where outcome = 'used'").fetchall())
    by_category = connection.sql(
        "select asset_register_category, count(*) from assets group by 1 order by 1"
    ).fetchall()
    return Totals(
        used.get("assets", 0), used.get("inspections", 0), used.get("oil_samples", 0), risk, dict(by_category)
    )


SWING_NOTE = (
    "Customers and load use the category's 5th and 95th percentiles, and are not valued where too few are known."
)
