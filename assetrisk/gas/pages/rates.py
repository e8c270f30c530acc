"""The page that tests the starting rates against the repairs, and the ranking of pipes against later repairs."""

from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.exports import plain_rows
from assetrisk.gas.backtest import CONFIDENCE
from assetrisk.gas.files import RANKING_TEST, RATE_BACKTEST
from assetrisk.gas.pipe_model import RANKINGS
from assetrisk.render.charts import Series, line_chart
from assetrisk.render.pages import render

RATES_PAGE = "report/rates.html"


def write_rates_page(run: Path, manifest: dict[str, Any]) -> None:
    if not (run / RATE_BACKTEST).exists():
        return
    by_year = pd.read_csv(run / RATE_BACKTEST, dtype={"risk_map": str, "failure_mode": str}, na_filter=False)
    charts = []
    for (name, mode), rows in by_year.groupby(["risk_map", "failure_mode"]):
        series = [
            Series("Repairs", rows["year"], rows["repairs"], "points"),
            Series("Expected", rows["year"], rows["expected"]),
            Series("From earlier years alone", rows["year"], pd.to_numeric(rows["predicted"]), dashed=True),
        ]
        charts.append(line_chart(f"{name.capitalize()}: {mode}", series))
    render(
        "gas/rates.html",
        run / RATES_PAGE,
        run=manifest,
        gas=manifest["gas"],
        charts=charts,
        confidence_pct=round(100 * CONFIDENCE),
        ranking=plain_rows(pd.read_csv(run / RANKING_TEST)) if (run / RANKING_TEST).exists() else [],
        rankings=RANKINGS,
    )
