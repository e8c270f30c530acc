"""Scores the clean tables in batches, and writes the results with their workings."""

import json
from contextlib import ExitStack
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.criticality import AVERAGE_GROUP, with_criticality
from assetrisk.cnaim.inspections import Outcome
from assetrisk.cnaim.interventions import Programme, apply_programme, assess_additions
from assetrisk.cnaim.layout import ASSETS
from assetrisk.cnaim.matrices import MEASURES, PLACED_BY, build_matrices
from assetrisk.cnaim.measures import RiskMeter, Weights, weights_of
from assetrisk.cnaim.scoring import Assessment, labelled, unbanded_scores
from assetrisk.cnaim.trajectory import KEYS, risk_by_year
from assetrisk.common import warehouse
from assetrisk.common.exports import parquet_bytes, parquet_writer, write_csv, write_parquet, write_query
from assetrisk.common.workers import Workers
from assetrisk.electricity.marts import Batch, additions, batches
from assetrisk.electricity.modifiers import BY_RULE
from assetrisk.electricity.reader import ADDED_ASSETS
from assetrisk.extracts.carried import carried_names
from assetrisk.runs.store import MATRIX, SCORES, WORKINGS

PROVENANCE_TABLES = ("raw.origins", "raw.headers", "int_inspections", "int_modifiers", "int_assets")
_PROVENANCE = {
    "origins": "from raw.origins order by source_id",
    "headers": "from raw.headers",
    "completed_work": "select * exclude (asset_key) from completed_work",
    f"{BY_RULE}-0000": """
        select asset_id, column_name as "column", reason, approved_by, approved_on, origin from int_modifiers
        where is_closest and own_value is null and asset_key is not null order by asset_id, column_name""",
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
    connection: warehouse.Connection,
    workers: Workers,
    calibration: Calibration,
    bases: pd.DataFrame,
    as_of: date,
    horizon: int,
    run: Path,
    batch_assets: int | None,
) -> pd.DataFrame:
    """Returns the risk in each year, with and without the interventions."""
    score, yearly = partial(_score, calibration, bases, weights_of(bases, calibration), as_of, horizon), []
    (run / WORKINGS).mkdir(exist_ok=True)
    scored = workers.map(score, batches(connection, "programme", batch_assets))
    with ExitStack() as stack:
        for number, (scores, files, risk) in enumerate(scored):
            for name, content in files.items():
                (run / WORKINGS / f"{name}-{number:04d}.parquet").write_bytes(content)
            if not number:
                writer = stack.enter_context(parquet_writer(run / SCORES, scores.schema))
            writer.write_table(scores)
            yearly.append(risk)
    if len(jobs := additions(connection, "programme")):
        yearly.append(_write_additions(calibration, bases, as_of, horizon, jobs, run))
    by_year = pd.concat(yearly).groupby(KEYS, as_index=False, sort=False).sum()
    write_csv(by_year, run / "risk_by_year.csv")
    return by_year


def write_bases(bases: pd.DataFrame, calibration: Calibration, run: Path) -> None:
    write_parquet(pa.Table.from_pandas(bases), run / WORKINGS / "criticality_bases.parquet")
    if calibration.bands_on_average_cof:
        averages = (
            bases[bases["origin"] != "reference"]
            .drop_duplicates(AVERAGE_GROUP)
            .rename(columns={"base_cof": "average_cof"})
        )
        write_csv(averages[[*AVERAGE_GROUP, "average_cof"]], run / "average_cof.csv")


def _score(
    calibration: Calibration, bases: pd.DataFrame, weights: Weights, as_of: date, horizon: int, batch: Batch
) -> tuple[pa.Table, dict[str, bytes], pd.DataFrame]:
    """A batch's scores, its workings as Parquet files by name, and its risk in each year."""
    assessment = batch.assess(calibration, as_of)
    programme, register = apply_programme(assessment, batch.interventions, horizon), assessment.register
    tables = _workings(batch, assessment, horizon) | _work_tables(batch.interventions, programme)
    tables |= _completed_tables(batch, assessment)
    scores = with_criticality(unbanded_scores(assessment, horizon, programme.after(horizon)), bases, calibration)
    for name in carried_names(batch.assets.column_names, ASSETS):
        scores = scores.append_column(name, batch.assets[name])
    meter = RiskMeter.of(register.fleet, register.licence_area, bases, weights)
    files = {name: parquet_bytes(table) for name, table in tables.items()}
    return scores, files, risk_by_year(assessment, programme, meter, horizon)


def _write_additions(
    calibration: Calibration, bases: pd.DataFrame, as_of: date, horizon: int, jobs: pa.Table, run: Path
) -> pd.DataFrame:
    """Assets that are not there yet have no row of `asset_scores`. Returns their risk in each year."""
    assessment = assess_additions(jobs, calibration, as_of)
    programme, register = apply_programme(assessment, jobs, horizon), assessment.register
    scores = with_criticality(unbanded_scores(assessment, horizon, programme.after(horizon)), bases, calibration)
    intervened = [name for name in scores.column_names if name.startswith("intervened_")]
    write_parquet(scores.select(["asset_id", "licence_area", "site", *intervened]), run / ADDED_ASSETS)
    for name, table in _work_tables(jobs, programme).items():
        write_parquet(table, run / WORKINGS / f"{name}-added.parquet")
    return risk_by_year(assessment, programme, RiskMeter.of(register.fleet, register.licence_area, bases), horizon)


def _work_tables(interventions: pa.Table, programme: Programme) -> dict[str, pa.Table]:
    if not len(programme.at):
        return {}
    jobs = interventions.drop_columns(["asset_key", "record"])
    for name, values in programme.jobs.items():
        jobs = jobs.append_column(name, pa.array(values, from_pandas=True))
    parts = {"rescored": programme.components, "planned_changes": programme.changes}
    keys = jobs.select(["asset_id", "turn"])
    return {"interventions": jobs} | {name: _by_job(pa.concat_tables(each), keys) for name, each in parts.items()}


def _completed_tables(batch: Batch, assessment: Assessment) -> dict[str, pa.Table]:
    """`record` is the job's in `completed_work`."""
    refurbished, effects = assessment.refurbished, assessment.register.fleet.calibration.effects
    if not len(refurbished.done):
        return {}
    keys = batch.completed_work.select(["asset_id", "record"]).take(refurbished.done.row)
    jobs = keys.append_column("refurbishment_row", [effects.rows[refurbished.action]])
    return {
        "refurbished": jobs.append_column("is_inspected_since", [refurbished.is_inspected_since]),
        "completed_changes": _by_job(refurbished.changes(), keys),
    }


def _by_job(parts: pa.Table, keys: pa.Table) -> pa.Table:
    """Puts each job's keys in place of its number."""
    parts = parts.sort_by("job")
    keys, rest = keys.take(parts["job"]), parts.drop_columns("job")
    return pa.table(keys.columns + rest.columns, keys.column_names + rest.column_names)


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
            "future_health_score": part.course(np.array([horizon], float))[:, 0],
        }
        columns = {name: pa.array(values, from_pandas=True) for name, values in {**part.workings, **future}.items()}
        tables[f"component-{part.name}"] = pa.table(names | columns)
    return tables


def write_matrices(scored: Path, bases: pd.DataFrame, calibration: Calibration, run: Path) -> pd.DataFrame:
    """`scored` is the folder that `write_scores` filled."""
    parts = []
    for path in filter(Path.exists, (scored / SCORES, scored / ADDED_ASSETS)):
        with pq.ParquetFile(path) as file:
            columns = [name for name in file.schema_arrow.names if name in PLACED_BY]
        with pq.ParquetFile(path, read_dictionary=[name for name in columns if "quantity" not in name]) as file:
            parts.append(file.read(columns))
    matrix = build_matrices(pa.concat_tables(parts, promote_options="default"), bases, calibration)
    write_csv(matrix, run / MATRIX)
    return matrix


def write_provenance(connection: warehouse.Connection, calibration: Calibration, run: Path) -> None:
    """What `explain` and `compare` need beside the figures, so that a run stands alone in any later version."""
    (run / WORKINGS / "calibration.json").write_text(_as_json(calibration), encoding="utf-8")
    for name, query in _PROVENANCE.items():
        write_query(connection, query, run / WORKINGS / f"{name}.parquet")


def _as_json(calibration: Calibration) -> str:
    tables = calibration.tables | {"factors": calibration.factor_rows}
    return json.dumps(
        {
            name: {"columns": list(each.columns), "data": each.to_numpy(object).tolist()}
            for name, each in tables.items()
        },
        default=lambda value: None if value is pd.NA else value.item(),
    )


def risk_totals(sums_over_assets: dict[str, float], matrix: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Each measure of risk in each scenario. An edition without long-term risk leaves it out."""
    by_scenario = matrix.groupby("scenario")[MEASURES].sum(min_count=1).dropna(axis=1)
    return {"sum_over_assets": sums_over_assets, **by_scenario.to_dict()}
