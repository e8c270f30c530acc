"""Completeness, validity and timeliness, for the network and by category, field and data owner."""

from dataclasses import dataclass
from typing import Any

from assetrisk.common import warehouse

NO_OWNER = "No owner given"
MEASURES = ("completeness", "validity", "timeliness")
# What fills a gap: a visit or a test, or a look at the records.
KINDS = ("inspection", "record")


@dataclass(frozen=True)
class Measuring:
    """A method's queries, which follow `preamble`.

    Each of `by_asset` gives a part and a whole for every owner and category. `timeliness` is that of one field.
    """

    by_asset: dict[str, str]
    preamble: str = "with timely as (select '' as name, 0 as timely where false)"
    timeliness: str = "null::double"


COMPLETENESS = """
    select data_owner, asset_register_category, sum(assets - defaulted) as part, sum(assets) as whole
    from field_gaps where kind != 'discretionary' group by all"""
HAS_NO_FAULT = "asset_id not in (select asset_id from findings where severity != 'info' and asset_id is not null)"
IS_MEANT_TO_COUNT = "set_aside is null or set_aside in (select rule from reference.rules where severity = 'warning')"
_BY_FIELD = """
    {preamble},
    gaps as (
        select input as name, any_value(kind) as kind, sum(assets)::bigint as assets,
            sum(defaulted)::bigint as defaulted, sum(not_valued)::bigint as not_valued,
            round(sum(risk_swing), 2) as risk_swing
        from field_gaps group by all
    ),
    filled as (select column_name as name, sum(occurrences) as cells from stg_cells group by all),
    faults as (
        select "column" as name, count(*) as faults, count(*) filter (value is null) as empty
        from findings where severity != 'info' and extract_name is not null and "column" != 'asset_id'
        group by all
    )
    select
        name, coalesce(kind, 'other') as kind, assets, defaulted, not_valued, risk_swing,
        100 * (1 - defaulted / assets) as completeness,
        100 * (1 - coalesce(faults, 0) / nullif(coalesce(cells, 0) + coalesce(empty, 0), 0)) as validity,
        {timeliness} as timeliness
    from gaps
    full join faults using (name)
    left join filled using (name)
    left join timely using (name)
    order by kind = 'discretionary', risk_swing desc nulls last, name"""


def measure(connection: warehouse.Connection, queries: Measuring) -> dict[str, Any]:
    """Percentages, with None where there is nothing to measure."""
    parts = " union all ".join(
        f"select '{name}' as measure, * from ({query})" for name, query in queries.by_asset.items()
    )
    connection.execute(f"create or replace temp table measured as {queries.preamble} {parts}")
    shares = ", ".join(
        f"100 * sum(part) filter (measure = '{name}') / sum(whole) filter (measure = '{name}') as {name}"
        for name in MEASURES
    )

    def by(name: str) -> list[dict[str, Any]]:
        return warehouse.records(
            connection,
            f"""select {name} as name, (sum(whole) filter (measure = 'validity'))::bigint as assets, {shares}
                from measured group by all order by assets desc, name""",
        )

    return {
        "overall": warehouse.records(connection, f"select {shares} from measured")[0],
        "by_owner": by(f"coalesce(data_owner, '{NO_OWNER}')"),
        "by_category": by("coalesce(asset_register_category, 'Category not known')"),
        "by_field": warehouse.records(connection, _BY_FIELD.format(**vars(queries))),
    }
