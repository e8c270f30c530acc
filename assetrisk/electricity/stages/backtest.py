"""The stage that tests the probabilities of failure against the operator's own failures."""

from assetrisk.common import warehouse
from assetrisk.electricity.marts import BATCH_TABLES
from assetrisk.electricity.stages import SCORING_SETTINGS, ElectricityStep, scoring_calibration
from assetrisk.pipeline.stage import QUALITY_REPORT, Output, Stage, TableSummary

_NAME = "backtest"


def backtest(step: ElectricityStep) -> Output:
    settings, nothing = step.settings, {_NAME: TableSummary.of(0)}
    # An empty extract is only a template, unless the operator has stated a period for it.
    if not (settings.config.failures or warehouse.scalar(step.connection, "select count(*) from stg_failures")):
        return Output(nothing, had_work=False)

    from assetrisk.electricity.backtest import back_test_run
    from assetrisk.electricity.pages import calibration as page
    from assetrisk.reliability.intervals import NoFit
    from assetrisk.reliability.summaries import plain_data

    pages, period = {"Calibration": page.PAGE}, settings.config.failures
    try:
        result = back_test_run(step.connection, scoring_calibration(step), period, settings.as_of, step.workers)
    except NoFit as reason:
        page.write_no_calibration(str(reason), settings.heading, step.files)
        return Output(nothing, pages=pages, lines=[f"Calibration: the failures were not tested. {reason}"])
    page.write_calibration(result, settings.heading, step.files)
    facts = {"start": result.start, "end": result.end, **result.total, "warnings": result.warnings}
    return Output(
        {_NAME: TableSummary.of(len(result.bands), result.bands.dtypes.items())},
        manifest={"backtest": plain_data(facts)},
        pages=pages,
        lines=[f"Calibration: {page.summary(result)}", *(f"  {each}" for each in result.warnings)],
    )


BACKTEST = Stage(
    _NAME,
    "Testing against failures",
    "Expected against observed failures, and K refitted. A run with no failures makes none.",
    backtest,
    tables=(
        *BATCH_TABLES,
        *("failures", "stg_failures", "int_failures"),
        *("former_assets", "former_condition_records", "former_oil_samples"),
    ),
    settings=(*SCORING_SETTINGS, "as_of", "heading", "config.failures"),
    after=(QUALITY_REPORT,),
)
