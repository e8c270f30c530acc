"""The figures that show whether a result accounts for its register."""

import pandas as pd
import pyarrow.dataset as ds

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common import warehouse

_MISMATCH = """
    with register as (
        select coalesce(licence_area, 'Unassigned') as licence_area, asset_register_category,
            coalesce(length_km, 1) as quantity,
            asset_key in (select asset_key from programme where action = 'remove') as is_removed
        from assets
    ),
    expected as (
        select licence_area, asset_register_category, scenario,
            sum(if(is_removed and scenario = 'future_with_interventions', 0, quantity)) as quantity
        from register, unnest(['current', 'future', 'future_with_interventions']) as scenarios (scenario)
        group by all
    ),
    found as (
        select licence_area, asset_register_category, scenario, sum(quantity) as quantity from matrix group by all
    )
    select max(coalesce(100 * abs(found.quantity - expected.quantity) / greatest(expected.quantity, 1e-6), 100))
    from expected full join found using (licence_area, asset_register_category, scenario)"""


def result_figures(
    connection: warehouse.Connection, scores: ds.Dataset, matrix: pd.DataFrame, calibration: Calibration
) -> dict[str, float | None]:
    connection.register("scores", scores)
    connection.register("matrix", matrix)
    limits = calibration.limits
    queries = {
        "rows_unaccounted_for": """
            select abs((select count(*) from raw.assets) - (select count(distinct asset_id) from scores)
                - (select count(*) from data_issues where sets_aside and extract_name = 'assets'))""",
        "matrix_mismatch_pct": _MISMATCH,
        "incomplete_matrices": """
            select count(*) from (
                select 1 from matrix group by licence_area, asset_register_category, scenario
                having count(*) != 20 or count(in_year_risk) != 20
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
