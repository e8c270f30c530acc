"""Tests the probabilities of failure against the operator's own failures."""

import dagster as dg

from dagster_project.assets.metadata import ASSURANCE, made
from dagster_project.attempt import Attempt
from dagster_project.methods.electricity import Electricity


@dg.asset(
    deps=["risk_matrix", "failures", "former_assets", "former_condition_records", "former_oil_samples"],
    group_name="results",
    owners=ASSURANCE,
    kinds={"python"},
    description="Expected against observed failures, and K refitted. A run with no failures makes none.",
)
def backtest(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    # A step that is launched alone has no counts, and `step` refuses it.
    counts = attempt.record_counts
    has_records = any(row["extract_name"] == "failures" and row["records"] for row in counts)
    # An empty extract is only a template, unless the operator has stated a period for it.
    has_work = has_records or bool(counts and attempt.settings.config.failures)
    with attempt.step("backtest", has_work):
        return _back_test(attempt) if has_work else made(attempt, "backtest", 0, [])


def _back_test(attempt: Attempt) -> dg.MaterializeResult:
    from assetrisk.reliability.backtest.marts import back_test_run
    from assetrisk.reliability.intervals import NoFit
    from assetrisk.reliability.summaries import plain_data
    from assetrisk.reports.fits import calibration as page

    settings, calibration = attempt.settings, Electricity.of(attempt).calibration
    attempt.further_pages["Calibration"] = page.PAGE
    try:
        with attempt.connect() as connection:
            result = back_test_run(connection, calibration, settings.config.failures, settings.as_of, attempt.workers)
    except NoFit as reason:
        page.write_no_calibration(str(reason), attempt.description(), attempt.staged)
        attempt.further_lines.append(f"Calibration: the failures were not tested. {reason}")
        return made(attempt, "backtest", 0, [])
    page.write_calibration(result, attempt.description(), attempt.staged)
    facts = {"start": result.start, "end": result.end, **result.total, "warnings": result.warnings}
    attempt.further_facts["backtest"] = plain_data(facts)
    attempt.further_lines += [f"Calibration: {page.summary(result)}", *(f"  {each}" for each in result.warnings)]
    return made(attempt, "backtest", len(result.bands), result.bands.dtypes.items())
