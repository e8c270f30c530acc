"""Reads the plan of any release's electricity run."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.years import year_name
from assetrisk.common.wording import amount, money, plain
from assetrisk.electricity.plan.worth import benefit_year, with_worth
from assetrisk.plans.published import FIXED, JOBS, PublishedPlan, Terms, by_year, read_jobs
from assetrisk.plans.tables import Cell, Table
from assetrisk.runs.contents import read_json, read_parquet
from assetrisk.runs.store import SCORES, WORKINGS

TERMS = Terms("asset", "site", "category")
NO_SITE = "No site given"
# A plan that states no rate was made at this one.
_FIRST_RATE = 0.035
_NAMES = {"asset_id": "id", "asset_register_category": "category", "licence_area": "area", "new_category": "becomes"}
UNDISCOUNTED = (
    "An earlier release made this plan. Its ratios and flags set a discounted benefit against a cost that was not "
    "discounted, so later jobs look worse than they are."
)


def jobs_with_sites(folder: Path) -> pd.DataFrame:
    """As they were published, with each asset's site and quantity."""
    jobs = read_jobs(folder)
    missing = [name for name in ("site", "quantity") if name not in jobs]
    scores = read_parquet(folder / SCORES, ["asset_id", *missing])
    rows = pc.index_in(pa.array(jobs["asset_id"], pa.string()), scores["asset_id"].cast(pa.string()))
    return jobs.join(scores.take(rows).select(missing).to_pandas())


def read_plan(folder: Path, manifest: dict[str, Any]) -> PublishedPlan:
    figures, jobs = manifest["plan"], jobs_with_sites(folder)
    named, rate = partial(year_name, as_of=manifest["as_of"]), figures.get("discount_rate", _FIRST_RATE)
    first_year, horizon = int(manifest["as_of"][:4]), manifest["horizon"]
    valued_in, warnings = benefit_year(figures["measure"], first_year, horizon), [figures["price_warning"]]
    if "discounted_cost" not in jobs:
        jobs = with_worth(jobs, figures["cost_factor"], rate, valued_in)
        warnings.append(f"{UNDISCOUNTED} That is so in its own files. Here the cost is discounted too.")
    jobs, tables = jobs.rename(columns=_NAMES), read_json(folder / WORKINGS / "calibration.json")
    units = _calibration_column(tables, "categories", "asset_register_category", "unit")
    jobs = jobs.assign(place=jobs["site"].fillna(NO_SITE), unit=jobs["category"].map(units))
    for name in ("becomes", "project"):
        jobs[name] = jobs[name].fillna("") if name in jobs else ""
    at_rate, last_year = f"at {plain(100 * rate)}%", named(first_year + horizon)
    curve = pd.DataFrame(figures["curve"], columns=["budget", "risk_pv"])
    return PublishedPlan(
        manifest=manifest,
        terms=TERMS,
        jobs=jobs,
        year_name=named,
        objective=f"over 30 years, discounted {at_rate}" if valued_in == first_year else f"in {last_year}",
        prices=price_words(manifest),
        ratio_note=_ratio_note(manifest, f"{at_rate} to {'the as-of date' if valued_in == first_year else last_year}"),
        spend=_spend(figures),
        risk_with=figures["risk_at_horizon"],
        risk_without=figures["risk_at_horizon_without"],
        curve=curve.assign(removed=figures["risk_pv_without"] - curve["risk_pv"]),
        warnings=list(filter(None, warnings)),
        further=[each for each in (_rules_of_thumb(figures), _uncosted(figures, last_year)) if each.rows],
        short_names=_calibration_column(tables, "refurbishments", "activity", "short_name"),
    )


def _calibration_column(tables: dict[str, Any], table: str, key: str, column: str) -> dict[str, str]:
    rows = pd.DataFrame(tables[table]["data"], columns=tables[table]["columns"])
    return {name: value for name, value in zip(rows[key], rows[column], strict=True) if value}


def price_words(manifest: dict[str, Any]) -> str:
    """An earlier release did not record the costs' year."""
    figures = manifest["plan"]
    risk_year, cost_year = manifest["calibration"]["price_year"], figures.get("cost_price_year")
    if figures["cost_factor"] == 1 and not figures["price_warning"] and cost_year in (None, risk_year):
        return f"pounds at {risk_year} prices"
    costs = f"{cost_year} prices" if cost_year else "the unit costs' own prices"
    return f"risk at {risk_year} prices, costs and budgets at {costs}"


def _ratio_note(manifest: dict[str, Any], moved: str) -> str:
    note = f"The ratio is the risk removed over the discounted cost: the cost brought from the job's year {moved}"
    if (factor := manifest["plan"]["cost_factor"]) != 1:
        note += f", and multiplied by {factor:.4f} to bring it to {manifest['calibration']['price_year']} prices"
    return f"{note}. Under 1, a job costs more than it removes, and is flagged."


def _spend(figures: dict[str, Any]) -> pd.DataFrame:
    if programme := figures.get("programme"):
        names = {"fixed": FIXED, "jobs": JOBS, "projects": "Projects", "visits": "Visits"}
        return pd.DataFrame(programme["by_year"]).set_index("year")[list(names)].rename(columns=names)
    return pd.DataFrame({FIXED: by_year(figures["fixed_spend_by_year"]), JOBS: by_year(figures["spend_by_year"])})


def _rules_of_thumb(figures: dict[str, Any]) -> Table:
    rows: list[list[Cell]] = [
        [
            name,
            amount(each["jobs"]),
            money(figures["risk_pv_without"] - each["risk_pv"]),
            "" if each is figures else money(each["risk_pv"] - figures["risk_pv"]),
        ]
        for name, each in {"This plan": figures, **figures["rules_of_thumb"]}.items()
        if figures["rules_of_thumb"]
    ]
    note = "Each rule replaces down its list, with the same budget and limits."
    return Table("rules", "Against the usual rules", ["Rule", "Jobs", "Risk removed", "The plan's gain"], rows, note)


def _uncosted(figures: dict[str, Any], last_year: str) -> Table:
    rows: list[list[Cell]] = [
        [each["asset_register_category"], amount(each["assets"]), money(each["risk_at_horizon"])]
        for each in figures["uncosted"]
    ]
    return Table("uncosted", "Categories with no unit cost", ["Category", "Assets", f"Risk in {last_year}"], rows)
