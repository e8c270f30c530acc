"""What `verify` needs to know of an electricity run, and how its totals follow from its scores."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from assetrisk.cnaim.criticality import AVERAGE_GROUP, GROUP
from assetrisk.cnaim.matrices import MEASURES
from assetrisk.cnaim.measures import SUM_OVER_ASSETS
from assetrisk.common.wording import money, short_money
from assetrisk.electricity.corrections import CORRECTIONS
from assetrisk.electricity.movements.snapshot import calibration_of
from assetrisk.electricity.outputs import risk_totals, write_matrices
from assetrisk.electricity.pages.workbook import FURTHER_SHEETS, write_return
from assetrisk.electricity.reader import RunFiles
from assetrisk.runs.comparing import Comparison, missing_amounts
from assetrisk.runs.differences import Comparer
from assetrisk.runs.store import MANIFEST, MATRIX, SCORES, Run
from assetrisk.runs.verification import OWN_RESULTS, ResultFiles

_WORKBOOK, _BY_YEAR, _CATEGORY = "risk_workbook.xlsx", "risk_by_year.csv", "asset_register_category"


def _risks(scores: pd.DataFrame) -> dict[str, float]:
    at_horizon = (
        scores.get("intervened_quantity", scores["quantity"]) * scores["intervened_pof"] * scores["intervened_cof"]
    )
    return {"their risk now (sum over assets)": scores["risk"].sum(), "at the horizon with work": at_horizon.sum()}


def _plan_risks(run: Run) -> dict[str, float]:
    risk = run.manifest["risk"][run.manifest["plan"]["measure"]]
    return {"risk_now": risk["current"], "risk_at_horizon": risk["future_with_interventions"]}


def _total_differences(run: Run, folder: Path) -> Iterator[str]:
    """Writes the matrices and the workbook again, from the run's own scores and calibration."""
    manifest, calibration = run.manifest, calibration_of(run)
    with RunFiles(run.path) as files:
        matrix = write_matrices(run.path, pd.DataFrame(files.table("criticality_bases")), calibration, folder)
        counts = files.connection.sql(f"select {_CATEGORY}, count(*) from scores group by 1").fetchall()
        by_category = files.sums_by_category()
        risk = risk_totals(files.sums_over_assets(), matrix)
    totals = {
        "assets": sum(count for _, count in counts),
        "risk": risk[SUM_OVER_ASSETS]["current"],
        "assets_by_category": dict(counts),
    }
    expected = {"risk": risk, "totals": manifest["totals"] | totals}
    yield from Comparer(verb=OWN_RESULTS).values(MANIFEST, {key: manifest[key] for key in expected}, expected)

    write_return(folder / _WORKBOOK, manifest, matrix, {})
    skipped = (f"{MATRIX}:calibration", *(f"{_WORKBOOK}:{sheet}" for sheet in FURTHER_SHEETS))
    yield from Comparison(run.path, folder, True, skipped, OWN_RESULTS).differences([MATRIX, _WORKBOOK])
    by_measure = {name: matrix.pivot_table(name, _CATEGORY, "scenario", "sum") for name in MEASURES if name in risk}
    yield from _yearly_differences(run, {SUM_OVER_ASSETS: by_category, **by_measure})
    headlines = (short_money(each[scenario]) for each in risk.values() for scenario in ("current", "future"))
    yield from missing_amounts(run, "report/index.html", headlines)


def _yearly_differences(run: Run, by_measure: dict[str, pd.DataFrame]) -> Iterator[str]:
    """The scores give the first year and the last. The report's charts give the totals of those between."""
    rows, first = pd.read_csv(run.path / _BY_YEAR), int(run.manifest["as_of"][:4])
    last, published = first + run.manifest["horizon"], rows.set_index(["measure", "year", _CATEGORY]).sort_index()
    ends = [(first, "risk_without", "current"), (last, "risk_without", "future")]
    for measure, risks in by_measure.items():
        for year, column, scenario in [*ends, (last, "risk_with", "future_with_interventions")]:
            ours, theirs = published.loc[measure, year][column].align(risks[scenario], fill_value=0)
            for name in ours.index[~np.isclose(ours, theirs, rtol=1e-9, atol=1e-9)]:
                yield f"{_BY_YEAR}, {column}: in {measure}, {name}, {year}, {ours[name]} {OWN_RESULTS} {theirs[name]}."
    totals = rows.groupby(["measure", "year"])[["risk_without", "risk_with"]].sum()
    for missing in missing_amounts(run, "report/index.html", map(money, totals.to_numpy().ravel())):
        yield f"{_BY_YEAR} or {missing}"


RESULT_FILES = ResultFiles(
    main=SCORES,
    noun="asset",
    id_columns=("asset_id",),
    risks=_risks,
    plan_risks=_plan_risks,
    corrections=CORRECTIONS,
    total_differences=_total_differences,
    groups={
        **dict.fromkeys([SCORES, "workings/*-0000.parquet", "workings/completed_work.parquet"], ("asset_id",)),
        **dict.fromkeys(["average_cof.csv", "workings/criticality_bases.parquet"], tuple(AVERAGE_GROUP)),
        **dict.fromkeys([MATRIX, f"{_WORKBOOK}:Totals by category"], tuple(GROUP)),
        _BY_YEAR: (_CATEGORY,),
        "workings/calibration.json": (),
    },
    not_asked_of_earlier=(
        "workings/unmatched-*",
        f"{_WORKBOOK}:Defaults used",
        "workings/completed_work.parquet:action",
        "workings/calibration.json:refurbishments",
    ),
)
