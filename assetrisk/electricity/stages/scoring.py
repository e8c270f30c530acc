"""The stages after the gates, with those of the plan in their place: the scores, the matrices and the back-test."""

import pyarrow.dataset as ds

from assetrisk.common.exports import write_csv
from assetrisk.electricity import former, outputs
from assetrisk.electricity.assumptions import ASSUMPTIONS, list_assumptions
from assetrisk.electricity.locations.columns import DERIVED_VALUES
from assetrisk.electricity.marts import BATCH_ASSETS, BATCH_TABLES, create_programme, network_bases
from assetrisk.electricity.reader import RunFiles, workings_files
from assetrisk.electricity.reconcile import result_figures
from assetrisk.electricity.stages import BASES, SCORING_SETTINGS, ElectricityStep, scoring_calibration
from assetrisk.electricity.stages.backtest import BACKTEST
from assetrisk.electricity.stages.planning import PLAN_STAGES
from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.optimise.config import MEASURE_KEYS
from assetrisk.pipeline.planning import PLANNED_JOBS
from assetrisk.pipeline.stage import QUALITY_REPORT, Output, Stage, TableSummary
from assetrisk.quality.checker import suite_checks
from assetrisk.runs.store import SCORES

ASSET_SCORES, RISK_MATRIX = "asset_scores", "risk_matrix"


def criticality_bases(step: ElectricityStep) -> Output:
    calibration = step.settings.calibration
    bases = network_bases(step.connection, calibration, step.settings.as_of)
    outputs.write_bases(bases, calibration, step.files)
    is_computed = bool((bases["origin"] == "computed").any())
    return Output({BASES: step.store_frame(BASES, bases)}, manifest={"computed_average_cof": is_computed})


def _replayed_batch_assets(step: ElectricityStep) -> int | None:
    """A stored run is scored again in its own batches, since a batch's workings have only the columns that it needs."""
    if not isinstance(step.inputs, StoredInputs):
        return None
    try:
        first, *later = workings_files(step.inputs.run.path, "assets")
        assets = ds.dataset(first).count_rows()
    except (OSError, ValueError):
        # The comparison will say what is wrong with the file.
        return None
    # One batch stays one, even if a correction brings in more assets.
    return assets if later else max(2 * assets, BATCH_ASSETS)


def asset_scores(step: ElectricityStep) -> Output:
    settings, connection, calibration = step.settings, step.connection, scoring_calibration(step)
    create_programme(connection)
    dates, bases = (settings.as_of, settings.horizon), step.frame(BASES)
    by_year = outputs.write_scores(
        connection, step.workers, calibration, bases, *dates, step.files, _replayed_batch_assets(step)
    )
    step.store_frame("risk_by_year", by_year)
    outputs.write_provenance(connection, calibration, step.files)
    former.write_former(connection, settings.as_of, step.files)
    assumptions = list_assumptions(connection, calibration)
    step.store_frame(ASSUMPTIONS, assumptions)
    if len(assumptions):
        write_csv(assumptions, step.files / "assumptions.csv")
    scores = ds.dataset(step.files / SCORES)
    summary = TableSummary.of(scores.count_rows(), ((field.name, field.type) for field in scores.schema))
    return Output({ASSET_SCORES: summary})


def risk_matrix(step: ElectricityStep) -> Output:
    calibration, scored = step.settings.calibration, step.result(ASSET_SCORES).files
    create_programme(step.connection)
    matrix = outputs.write_matrices(scored, step.frame(BASES), calibration, step.files)
    figures = result_figures(step.connection, scored / SCORES, matrix, calibration)
    with RunFiles(scored) as files:
        risk = outputs.risk_totals(files.sums_over_assets(), matrix)
    target, period = step.settings.config.delivery, step.settings.config.period
    return Output(
        {RISK_MATRIX: step.store_frame(RISK_MATRIX, matrix)},
        gates=step.checker.evaluate_gates("results", figures, {}),
        manifest={
            "risk": risk,
            "delivery_target": target and {"risk": target.target, "measure": MEASURE_KEYS[target.measure]},
            "period": period and period.model_dump(mode="json"),
        },
    )


STAGES = [
    Stage(
        BASES,
        "Setting criticality",
        "The CoF that each category's criticality bands are relative to.",
        criticality_bases,
        tables=("assets", DERIVED_VALUES, "average_cof", "interventions", "unit_costs"),
        settings=("calibration", "as_of"),
        writes=(BASES,),
        after=(QUALITY_REPORT,),
    ),
    *PLAN_STAGES,
    Stage(
        ASSET_SCORES,
        "Scoring",
        "Each asset's health, probability of failure, consequences and risk, with the workings.",
        asset_scores,
        tables=tuple(
            dict.fromkeys(
                (*BATCH_TABLES, BASES, "interventions", PLANNED_JOBS, *outputs.PROVENANCE_TABLES, *former.TABLES)
            )
        ),
        settings=(*SCORING_SETTINGS, "as_of", "horizon"),
        writes=("risk_by_year", ASSUMPTIONS),
    ),
    Stage(
        RISK_MATRIX,
        "Building the matrices",
        "The matrices by area, category and scenario. Its checks reconcile them with the register.",
        risk_matrix,
        tables=(BASES, "assets", "interventions", PLANNED_JOBS, "data_issues", "raw.assets"),
        results=(ASSET_SCORES,),
        settings=("calibration", "config.delivery", "config.period"),
        writes=(RISK_MATRIX,),
        checks=suite_checks("results"),
    ),
    BACKTEST,
]
