"""Reads the clean tables that dbt built, a batch of assets at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.criticality import TOTALS_FROM, criticality_bases
from assetrisk.cnaim.layout import UNASSIGNED
from assetrisk.cnaim.register import read_register
from assetrisk.cnaim.scoring import Assessment, assess
from assetrisk.common import warehouse
from assetrisk.electricity.locations.columns import DERIVED_VALUES

# Twice as many would be little quicker, and would add 0.3 GB to a run's memory.
BATCH_ASSETS = 50_000
# What `batches` reads, beside any table of work.
BATCH_TABLES = ("assets", "condition_records", "int_code_matches", "oil_samples", "completed_work", DERIVED_VALUES)
_RECORD_KEYS = "asset_key, record, source_id, source_row, inspected_on"
_CODE_TEXTS = ("item", "result", "input", "criterion", "superseded_by")
# The areas and categories that a job, or one that a plan could choose, brings assets into.
_FURTHER_GROUPS = """
    select distinct coalesce(licence_area, ?) as licence_area, asset_register_category from (
        select licence_area, asset_register_category from interventions
        union all
        select assets.licence_area, new_category
        from assets inner join (from unit_costs where new_category is not null) using (asset_register_category)
    )"""


@dataclass(frozen=True)
class Batch:
    """`assets` is in id order, as the assessment is."""

    assets: pa.Table
    inspections: pa.Table
    oil_samples: pa.Table
    completed_work: pa.Table
    # Empty unless a table of work was asked for.
    interventions: pa.Table = field(default_factory=lambda: pa.table({}))

    def assess(self, calibration: Calibration, as_of: date) -> Assessment:
        return assess(self.assets, self.inspections, self.oil_samples, calibration, as_of, self.completed_work)


def batches(connection: warehouse.Connection, work: str | None = None, size: int | None = None) -> Iterator[Batch]:
    size = size or BATCH_ASSETS
    codes = connection.sql(
        f"select {', '.join(_CODE_TEXTS)}, mapping_row from int_code_matches order by match_key"
    ).to_arrow_table()
    codes = pa.table(
        {name: codes[name].dictionary_encode() if name in _CODE_TEXTS else codes[name] for name in codes.column_names}
    )
    for first in range(1, warehouse.scalar(connection, "select count(*) from assets") + 1, size):
        within = f"where asset_key between {first} and {first + size - 1}"
        queries = (
            f"from assets {within}",
            f"select {_RECORD_KEYS}, match_key from condition_records {within} order by asset_key, record, match_key",
            f"from oil_samples {within}",
            f"select * exclude (given_action, driver, is_borne_out) from completed_work {within}",
            *([f"from {work} {within} order by asset_key, turn"] if work else []),
        )
        assets, records, *others = (connection.sql(query).to_arrow_table(2 * size) for query in queries)
        yield Batch(
            with_derived_values(connection, assets), _with_texts(records, assets["asset_id"], first, codes), *others
        )


def with_derived_values(connection: warehouse.Connection, assets: pa.Table) -> pa.Table:
    """Fills the register's empty location values with those that were derived from layers."""
    if len(connection.table(DERIVED_VALUES).columns) == 1 or not len(assets):
        return assets
    span = [end.as_py() for end in pc.min_max(assets["record"]).values()]
    derived = connection.sql(f"from {DERIVED_VALUES} where record between ? and ?", params=span).to_arrow_table()
    derived = derived.take(pc.index_in(assets["record"], derived["record"].combine_chunks())).drop_columns("record")
    for name, values in zip(derived.column_names, derived.columns, strict=True):
        filled = pc.coalesce(assets[name].cast(values.type), values).combine_chunks()
        filled = filled.dictionary_encode() if pa.types.is_string(values.type) else filled
        assets = assets.set_column(assets.column_names.index(name), name, filled)
    return assets


def additions(connection: warehouse.Connection, work: str) -> pa.Table:
    """The jobs on assets that are in no batch, since `add` brings them in."""
    return connection.sql(f"from {work} where asset_key is null order by asset_id, turn").to_arrow_table()


def _with_texts(records: pa.Table, ids: pa.ChunkedArray, first_key: int, codes: pa.Table) -> pa.Table:
    """The rest of `condition_records`, with each text held once. DuckDB would spell it out in every row."""
    records = records.combine_chunks()
    texts = codes.take(records["match_key"].to_numpy() - 1)
    own_ids = pa.DictionaryArray.from_arrays(records["asset_key"].to_numpy() - first_key, ids.combine_chunks())
    records = records.drop_columns("match_key").add_column(4, "asset_id", own_ids)
    return pa.table(records.columns + texts.columns, records.column_names + texts.column_names)


def network_bases(connection: warehouse.Connection, calibration: Calibration, as_of: date) -> pd.DataFrame:
    """The bases of criticality, which no one batch can know where they are averages."""
    if calibration.bands_on_average_cof:
        costs = pa.concat_tables(_costs(assets, calibration, as_of) for assets in _registers(connection))
    else:
        groups = "select distinct coalesce(licence_area, ?) as licence_area, asset_register_category from assets"
        costs = connection.sql(
            f"select *, 1::double as quantity, 0::double as cof from ({groups})", params=[UNASSIGNED]
        ).to_arrow_table()
    further = connection.sql(_FURTHER_GROUPS, params=[UNASSIGNED]).df()
    return criticality_bases(costs, calibration, connection.table("average_cof").to_arrow_table(), further)


def _costs(assets: pa.Table, calibration: Calibration, as_of: date) -> pa.Table:
    register = read_register(assets, calibration, as_of)
    columns = [
        register.licence_area,
        assets["asset_register_category"],
        register.fleet.quantity,
        consequences(register.fleet)["cof"],
    ]
    return pa.table(columns, TOTALS_FROM)


def _registers(connection: warehouse.Connection) -> Iterator[pa.Table]:
    for first in range(1, warehouse.scalar(connection, "select count(*) from assets") + 1, BATCH_ASSETS):
        query = f"from assets where asset_key between {first} and {first + BATCH_ASSETS - 1}"
        yield with_derived_values(connection, connection.sql(query).to_arrow_table(2 * BATCH_ASSETS))


def create_programme(connection: warehouse.Connection) -> None:
    """The interventions and the plan's jobs. A plan then gives the same risk when it is appended to the extract."""
    connection.execute(
        """create table programme as
           from interventions
           union all by name
           select asset_key, asset_id, make_date(year::integer, 1, 1) as year, action, cost, 1::bigint as turn,
               assets.licence_area, coalesce(assets.length_km, 1) as quantity,
               assets.asset_register_category as category_before,
               coalesce(jobs.new_category, assets.asset_register_category) as asset_register_category
           from (from planned_jobs union all by name select null::varchar as new_category where false) as jobs
           inner join assets using (asset_id)
           order by asset_key, turn"""
    )
