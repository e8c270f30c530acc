"""Keeps what a run knows of assets that have left, so that a return can age them before they go."""

from datetime import date
from pathlib import Path

from assetrisk.cnaim.layout import OIL_SAMPLES
from assetrisk.common import warehouse
from assetrisk.common.exports import write_parquet, write_query
from assetrisk.electricity.marts import with_derived_values
from assetrisk.runs.store import WORKINGS

TABLES = (
    "former_assets",
    "completed_work",
    "stg_inspections",
    "int_inspections",
    "int_code_matches",
    "stg_oil_samples",
    "int_oil_samples",
    "int_value_findings",
)
# Records that were set aside only because their asset has gone.
_OF_A_FORMER_ASSET = """
    inner join {status} as status using (record)
    where records.fault is null and records.asset_id in (from leavers)
        and status.set_aside in ('asset_not_scored', 'unknown_asset', 'history', 'earlier_asset')"""
_QUERIES = {
    # The register may not say what category the asset was, so a record is kept for each that its code is mapped for.
    "inspections": f"""
        select distinct records.asset_id, records.inspected_on, records.item, records.result, codes.input,
            codes.criterion, codes.superseded_by, codes.category as asset_register_category
        from stg_inspections as records
        inner join int_code_matches as codes
            on codes.item = records.item and codes.result = records.result
            and codes.reading is not distinct from records.reading and codes.set_aside is null
        {_OF_A_FORMER_ASSET.format(status="int_inspections")} and records.inspected_on <= {{as_of}}
        order by all""",
    "oil_samples": f"""
        select distinct {", ".join(f"records.{name}" for name in OIL_SAMPLES)}
        from stg_oil_samples as records
        {_OF_A_FORMER_ASSET.format(status="int_oil_samples")} and records.sampled_on <= {{as_of}}
            and record not in (
                select record from int_value_findings where extract_name = 'oil_samples' and column_name = 'component'
            )
        order by all""",
}


def write_former(connection: warehouse.Connection, as_of: date, run: Path) -> None:
    """A run with no asset that has left writes nothing."""
    connection.execute(
        """create or replace table leavers as
           select asset_id from former_assets
           union select asset_id from completed_work where action in ('replace', 'remove')"""
    )
    if warehouse.scalar(connection, "select count(*) from leavers"):
        assets = with_derived_values(
            connection, connection.sql("from former_assets order by asset_id").to_arrow_table()
        )
        write_parquet(assets.drop_columns("record"), run / WORKINGS / "former_assets-0000.parquet")
        for name, query in _QUERIES.items():
            write_query(
                connection, query.format(as_of=f"date '{as_of}'"), run / WORKINGS / f"former_{name}-0000.parquet"
            )
