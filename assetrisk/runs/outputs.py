"""Scores the clean tables in batches, and writes the results with their workings."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk import warehouse
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.criticality import AVERAGE_GROUP, TOTALS_FROM, criticality_bases, with_criticality
from assetrisk.cnaim.inspections import Outcome
from assetrisk.cnaim.matrices import PLACED_BY, build_matrices
from assetrisk.cnaim.scoring import Assessment, labelled, unbanded_scores
from assetrisk.exports import parquet_writer, write_csv, write_parquet, write_query
from assetrisk.extracts.marts import Batch, batches
from assetrisk.runs.settings import Settings

SCORES, MATRIX, WORKINGS = "asset_scores.parquet", "risk_matrix.csv", "workings"
_PROVENANCE = {
    "origins": "from raw.origins order by source_id",
    "headers": "from raw.headers",
    "completed_work": "select * exclude (record) from completed_work",
    "findings-0000": """
        select asset_id, severity, rule, source, "row", "column", value, message, extract_name, sets_aside
        from data_issues where asset_id is not null order by asset_id, source, "row", message""",
    # Sound records that this edition and mapping gave no criterion.
    "unmatched-0000": """
        select assets.asset_id, records.source_id, records.source_row, inspected_on, item, result, mapping_row,
            records.set_aside as outcome
        from int_inspections as records
        inner join int_code_matches as codes using (code_key)
        inner join int_assets as assets using (asset_key)
        where records.set_aside = codes.set_aside order by assets.asset_id, records.record""",
}


def write_scores(
    connection: warehouse.Connection, calibration: Calibration, settings: Settings, run: Path, scratch: Path
) -> pd.DataFrame:
    """Returns the criticality bases, which are known only once every batch is scored."""
    parts = []
    for number, batch in enumerate(batches(connection)):
        assessment = batch.assess(calibration, settings.as_of)
        for name, table in _workings(batch, assessment, settings.horizon).items():
            write_parquet(table, run / WORKINGS / f"{name}-{number:04d}.parquet")
        scores = unbanded_scores(assessment, settings.horizon)
        parts.append(scratch / f"scores-{number}.arrow")
        with pa.ipc.new_stream(str(parts[-1]), scores.schema) as stream:
            stream.write_table(scores)

    def read(path: Path) -> pa.Table:
        with pa.OSFile(str(path)) as file:
            return pa.ipc.open_stream(file).read_all()

    given = connection.table("average_cof").to_arrow_table()
    bases = criticality_bases(pa.concat_tables(read(path).select(TOTALS_FROM) for path in parts), calibration, given)
    banded = (with_criticality(read(path), bases, calibration) for path in parts)
    first = next(banded)
    with parquet_writer(run / SCORES, first.schema) as writer:
        writer.write_table(first)
        for scores in banded:
            writer.write_table(scores)
    write_parquet(pa.Table.from_pandas(bases), run / WORKINGS / "criticality_bases.parquet")
    if calibration.bands_on_average_cof:
        averages = bases.drop_duplicates(AVERAGE_GROUP).rename(columns={"base_cof": "average_cof"})
        write_csv(averages[[*AVERAGE_GROUP, "average_cof"]], run / "average_cof.csv")
    return bases


def _workings(batch: Batch, assessment: Assessment, horizon: int) -> dict[str, pa.Table]:
    """Columns that end in `_row` are positions in the run's calibration tables, with -1 for none."""
    fleet, ids = assessment.register.fleet, assessment.register.ids
    figures = {name: values for name, values in assessment.consequences.items() if not name.startswith("cof")}
    figures |= {f"criterion_{slot}_row": rows for slot, rows in enumerate(np.ascontiguousarray(fleet.criteria.T))}
    assets = batch.assets.drop_columns(["asset_key", "record"])
    outcomes = labelled(assessment.inspection_outcomes, [outcome.name for outcome in Outcome])
    tables = {
        "assets": pa.table(dict(zip(assets.column_names, assets.columns, strict=True)) | figures),
        "inspections": batch.inspections.drop_columns(["asset_key", "record"]).append_column("outcome", outcomes),
        "oil_samples": batch.oil_samples.drop_columns(["asset_key", "record"]).append_column(
            "uses", [assessment.sample_uses]
        ),
    }
    for part in assessment.health.components:
        names = {"asset_id": ids.take(part.at), "component": labelled(np.zeros_like(part.at), [part.name])}
        future = {
            "score_limit": np.full(len(part.at), part.score_limit),
            "future_health_score": part.score_after(horizon),
        }
        columns = {name: pa.array(values, from_pandas=True) for name, values in (part.workings | future).items()}
        tables[f"component-{part.name}"] = pa.table(names | columns)
    return tables


def write_matrices(bases: pd.DataFrame, calibration: Calibration, run: Path) -> pd.DataFrame:
    labels = [name for name in PLACED_BY if name != "quantity"]
    with pq.ParquetFile(run / SCORES, read_dictionary=labels) as file:
        matrix = build_matrices(file.read(PLACED_BY), bases, calibration)
    write_csv(matrix, run / MATRIX)
    return matrix


def write_provenance(connection: warehouse.Connection, calibration: Calibration, run: Path) -> None:
    """What `explain` and `compare` need beside the figures, so that a run stands alone in any later version."""
    tables = calibration.tables | {"factors": calibration.factor_rows}
    content = {name: table.to_dict("split", index=False) for name, table in tables.items()}
    (run / WORKINGS / "calibration.json").write_text(json.dumps(content), encoding="utf-8")
    for name, query in _PROVENANCE.items():
        write_query(connection, query, run / WORKINGS / f"{name}.parquet")
