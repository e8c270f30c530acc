"""How far a run's forecast and its strategies' worth rest on the deterioration that was assumed (A3.3)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.gas import seeds
from assetrisk.gas.appraisal import appraise, compare_strategies
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.network import GrowthCase, Network
from assetrisk.gas.reader import GasRun
from assetrisk.runs.store import WORKINGS


def _linear(growth: Floats, form: str | None, years: Floats) -> Floats:
    return np.maximum(1 + np.log(growth), 0) if form == "exponential" else growth


def _global_rate(growth: Floats, form: str | None, years: Floats) -> Floats:
    return growth if form == "constant" else np.exp(seeds.constant("global_deterioration") * years)


# A power of the growth multiplies an exponential's rate, and keeps the shape of any other curve.
CASES: dict[str, tuple[str, GrowthCase | None]] = {
    "as_run": ("As run", None),
    "none": ("No deterioration", lambda growth, *_: growth**0),
    "half": ("Half as fast", lambda growth, *_: growth**0.5),
    "faster": ("Half as fast again", lambda growth, *_: growth**1.5),
    "linear": ("Linear, not exponential", _linear),
    "global": ("2% a year for all", _global_rate),
}


def run_sensitivity(files: GasRun) -> dict[str, Any]:
    # Earlier releases kept only the published strategy's work.
    work = files.workings("all_work" if files.has(f"{WORKINGS}/all_work.parquet") else "work")
    return {"run": files.run.about(), **sensitivity(files.network, work, files.manifest["gas"]["report_year"])}


def sensitivity(network: Network, work: pd.DataFrame, report_year: int) -> dict[str, Any]:
    """`work` is checked, and of any strategies. Only failure rates vary: year 0's, and leakage, stay as they are."""
    cases, strategies = [], dict(list(work.groupby("strategy", sort=False)))
    for name, (title, case) in CASES.items():
        forecast = Forecast(replace(network, growth_case=case))
        years = [appraise(forecast, strategy, jobs) for strategy, jobs in strategies.items()]
        ranked = compare_strategies(pd.concat(years), report_year) if years else []
        cases.append(
            {"case": name, "title": title, "risk_without": forecast.risk_without.tolist(), "strategies": ranked}
        )
    return {
        "years": network.years.tolist(),
        "report_year": report_year,
        "cases": cases,
        "findings": list(_findings(cases)),
    }


def _findings(cases: list[dict[str, Any]]) -> Iterator[str]:
    """What would be decided otherwise."""
    as_run, *others = cases
    for row in as_run["strategies"]:
        name, pays = row["strategy"], row["net_benefit"] > 0
        turned = [
            case["title"].lower()
            for case in others
            if any(each["strategy"] == name and (each["net_benefit"] > 0) != pays for each in case["strategies"])
        ]
        verdict = "pays" if pays else "does not pay"
        yield (
            f'"{name}" {verdict} as run, but that turns with: {"; ".join(turned)}.'
            if turned
            else f'"{name}" {verdict}, whichever the case.'
        )
    if len(as_run["strategies"]) > 1:
        for case in others:
            if (best := case["strategies"][0]["strategy"]) != as_run["strategies"][0]["strategy"]:
                yield f'{case["title"]}: "{best}" becomes the best strategy.'
