"""What `verify` needs to know of a gas run, and how its totals follow from its cohorts."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from assetrisk.common.exports import write_csv
from assetrisk.gas import measures
from assetrisk.gas.appraisal import compare_strategies
from assetrisk.gas.corrections import CORRECTIONS
from assetrisk.gas.files import COHORT_RISK, HISTOGRAMS, MEASURES, STRATEGIES
from assetrisk.gas.forecast import WITH, WITHOUT
from assetrisk.gas.outputs import risk_totals
from assetrisk.gas.pages.workbook import FURTHER_SHEETS, write_results
from assetrisk.gas.reader import GasRun
from assetrisk.runs.comparing import Comparison
from assetrisk.runs.differences import Comparer
from assetrisk.runs.store import MANIFEST, Run
from assetrisk.runs.verification import OWN_RESULTS, ResultFiles

_WORKBOOK = "risk_workbook.xlsx"


def _risks(rows: pd.DataFrame) -> dict[str, float]:
    def total(year: int, scenario: str) -> float:
        return rows["risk"][(rows["year"] == year) & (rows["scenario"] == scenario)].sum()

    return {
        "their monetised risk now": total(rows["year"].min(), WITHOUT),
        "at the horizon with investment": total(rows["year"].max(), WITH),
    }


def _plan_risks(run: Run) -> dict[str, float]:
    files = GasRun(run)
    years = {"risk_now": files.base_year, "risk_in_last_year": run.manifest["gas"]["report_year"]}
    return {key: files.read(COHORT_RISK, year=year, scenario=WITH)["risk"].sum() for key, year in years.items()}


def _total_differences(run: Run, folder: Path) -> Iterator[str]:
    """Writes the measures, the histograms and the workbook again, from the run's own cohorts and maps."""
    manifest, files = run.manifest, GasRun(run)
    rows, report_year = files.read(COHORT_RISK), manifest["gas"]["report_year"]
    appraisals = pd.read_csv(run.path / STRATEGIES, dtype={"strategy": str}, keep_default_na=False, na_values=[""])
    risk = risk_totals(rows)
    expected = {
        "risk": risk,
        "totals": manifest["totals"] | {"risk": risk["monetised_risk"]["current"]},
        "gas": manifest["gas"] | {"strategies": compare_strategies(appraisals, report_year)},
    }
    yield from Comparer(True, OWN_RESULTS).values(MANIFEST, {key: manifest[key] for key in expected}, expected)

    tables = {MEASURES: measures.reporting_measures(rows), HISTOGRAMS: measures.histograms(rows, files.network.library)}
    for name, table in tables.items():
        write_csv(table, folder / name)
    years = [files.base_year, report_year, files.base_year + manifest["horizon"]]
    write_results(folder / _WORKBOOK, manifest, years, rows, tables[MEASURES], tables[HISTOGRAMS], appraisals, {})
    skipped = tuple(f"{_WORKBOOK}:{sheet}" for sheet in FURTHER_SHEETS)
    yield from Comparison(run.path, folder, True, skipped, OWN_RESULTS).differences([*tables, _WORKBOOK])


RESULT_FILES = ResultFiles(
    main=COHORT_RISK,
    noun="cohort",
    id_columns=("from_cohort", "cohort_id"),
    risks=_risks,
    plan_risks=_plan_risks,
    corrections=CORRECTIONS,
    total_differences=_total_differences,
    groups={
        COHORT_RISK: ("from_cohort",),
        **dict.fromkeys(["cohorts.csv", "cohort_figures.parquet", "workings/members.parquet"], ("cohort_id",)),
        **dict.fromkeys([MEASURES, HISTOGRAMS], ("sub_group",)),
        "workings/maps.json": (),
    },
    # The shipped value that the correction new-pipe-leakage changed.
    not_asked_of_earlier=(
        "workings/maps.json:maps.mains.inputs.new_pipe_emissions*",
        f"{MANIFEST}:calibration.overrides.*.published",
        f"{_WORKBOOK}:Calibration overrides:published",
    ),
)
