"""The figures that show whether a result accounts for its register."""

from pathlib import Path

import pandas as pd

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common import warehouse

_MISMATCH = """
    with register as (
        select asset_key, licence_area, asset_register_category, coalesce(length_km, 1) as quantity from assets
    ),
    after_work as (
        select licence_area, asset_register_category, quantity from register anti join programme using (asset_key)
        union all
        select licence_area, asset_register_category, if(action = 'remove', 0, quantity)
        from programme qualify turn = max(turn) over (partition by asset_id)
    ),
    placed as (
        select * exclude (asset_key), ['current', 'future'] as scenarios from register
        union all by name
        select *, ['future_with_interventions'] as scenarios from after_work
    ),
    sums as (
        select coalesce(licence_area, 'Unassigned') as licence_area, asset_register_category, scenarios,
            sum(quantity) as quantity
        from placed group by all
    ),
    expected as (
        select licence_area, asset_register_category, scenario, sum(if(scenario in scenarios, quantity, 0)) as quantity
        from sums, unnest(['current', 'future', 'future_with_interventions']) as every (scenario)
        where quantity > 0
        group by all
    ),
    found as (
        select licence_area, asset_register_category, scenario, sum(quantity) as quantity from matrix group by all
    )
    select max(coalesce(100 * abs(found.quantity - expected.quantity) / greatest(expected.quantity, 1e-6), 100))
    from expected full join found using (licence_area, asset_register_category, scenario)"""


def result_figures(
    connection: warehouse.Connection, scores: Path, matrix: pd.DataFrame, calibration: Calibration
) -> dict[str, float | None]:
    warehouse.create_parquet_view(connection, "scores", scores)
    connection.register("matrix", matrix)
    limits = calibration.limits
    cells = len(calibration.tables["health_bands"]) * len(calibration.tables["criticality_bands"])
    queries = {
        "rows_unaccounted_for": """
            select abs((select count(*) from raw.assets) - (select count(distinct asset_id) from scores)
                - (select count(*) from data_issues where sets_aside and extract_name = 'assets'))""",
        "matrix_mismatch_pct": _MISMATCH,
        "incomplete_matrices": f"""
            select count(*) from (
                select 1 from matrix group by licence_area, asset_register_category, scenario
                having count(*) != {cells} or count(in_year_risk) != {cells}
            )""",
        "scores_out_of_range": f"""
            select count(*) from scores where (
                health_score between {limits.new} - 1e-9 and {limits.future}
                and future_health_score between health_score - 1e-9 and {limits.future}
                and pof > 0 and future_pof > 0 and cof >= 0 and isfinite(risk) and isfinite(future_pof)
                and health_band is not null and criticality_band is not null
            ) is not true""",
    }
    return {name: warehouse.scalar(connection, query) for name, query in queries.items()}
