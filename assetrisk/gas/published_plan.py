"""Reads the plan of any release's gas run."""

from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.wording import amount, money, plain, plural
from assetrisk.gas import seeds
from assetrisk.gas.appraisal import spend_factors
from assetrisk.gas.files import COHORT_RISK, FROM_THE_PLAN, PIPE_WORK, STRATEGIES
from assetrisk.plans.breakdowns import quantity_words
from assetrisk.plans.page import JOBS_SHOWN
from assetrisk.plans.published import FIXED, JOBS, PublishedPlan, Terms, by_year, read_jobs
from assetrisk.plans.tables import Cell, Link, Table
from assetrisk.runs.contents import read_parquet
from assetrisk.runs.store import WORKINGS

TERMS = Terms("cohort", "zone", "sub-group", divides=True)
NO_ZONE = "No zone given"


def jobs_with_cohorts(folder: Path) -> pd.DataFrame:
    """As they were published, with each cohort's sub-group, zone and unit."""
    return read_jobs(folder).join(cohort_labels(folder), on="cohort_id")


def cohort_labels(folder: Path) -> pd.DataFrame:
    """A cohort that work makes is planned as what it was made from."""
    rows = read_parquet(folder / COHORT_RISK, ["cohort_id", "from_cohort", "sub_group", "zone"]).to_pandas()
    cohorts = rows.drop_duplicates("cohort_id").set_index("cohort_id")
    labels = cohorts.loc[cohorts["from_cohort"], ["sub_group", "zone"]].set_axis(cohorts.index)
    return labels.assign(unit=labels["sub_group"].map(seeds.sub_groups()["unit"]))


def planned_pipes(folder: Path) -> pd.DataFrame | None:
    if not (folder / PIPE_WORK).exists():
        return None
    return read_parquet(folder / PIPE_WORK).to_pandas().query("is_planned").drop(columns="is_planned")


def read_plan(folder: Path, manifest: dict[str, Any]) -> PublishedPlan:
    figures, rate, first_year = manifest["plan"], manifest["gas"]["discount_rate"], int(manifest["as_of"][:4])
    jobs, years = jobs_with_cohorts(folder), by_year(figures["budgets"]).index
    factors = spend_factors(manifest["horizon"], rate)
    jobs = jobs.rename(columns={"cohort_id": "id", "sub_group": "category"}).assign(
        place=jobs["zone"].fillna(NO_ZONE),
        discounted_cost=jobs["cost"] * factors[jobs["year"] - first_year],
        becomes="",
        project="",
    )
    work = read_parquet(folder / WORKINGS / "work.parquet").to_pandas()
    spend = {FIXED: work[work["origin"] != FROM_THE_PLAN], JOBS: jobs}
    pipes = planned_pipes(folder)
    return PublishedPlan(
        manifest=manifest,
        terms=TERMS,
        jobs=jobs,
        year_name=str,
        objective=f"by {first_year + manifest['horizon']}, discounted at {plain(100 * rate)}%",
        prices=f"pounds at {manifest['calibration']['price_year']} prices",
        ratio_note=(
            f"The ratio is the risk removed over the cost, discounted from the start of the job's year as in "
            f"{STRATEGIES}. Under 1, a job costs more than it removes, and is flagged."
        ),
        spend=pd.DataFrame(
            {name: own.groupby("year")["cost"].sum().reindex(years, fill_value=0.0) for name, own in spend.items()}
        ),
        risk_with=figures["risk_in_last_year"],
        risk_without=figures["risk_in_last_year_without"],
        curve=pd.DataFrame(figures["curve"]).rename(columns={"benefit": "removed"}),
        warnings=manifest["gas"]["warnings"],
        further=[] if pipes is None or pipes.empty else [_pipe_list(pipes)],
    )


def _pipe_list(pipes: pd.DataFrame) -> Table:
    rows: list[list[Cell]] = [
        [
            Link(pipe.asset_id, {"id": pipe.asset_id}),
            str(pipe.year),
            Link(pipe.cohort_id, {"id": pipe.cohort_id}),
            pipe.action,
            quantity_words(pipe.quantity, "km")
            + ("" if pipe.is_whole else f" of {quantity_words(pipe.length_km, 'km')}"),
            amount(pipe.services_relaid + pipe.services_transferred),
            money(pipe.cost),
            money(pipe.benefit),
        ]
        for pipe in pipes.head(JOBS_SHOWN).itertuples()
    ]
    note = f"The jobs fall on {plural(pipes['asset_id'].nunique(), 'pipe')}. Each has its share of its job's figures."
    if len(pipes) > JOBS_SHOWN:
        note += f" The first {JOBS_SHOWN:,} rows are here, and the other {len(pipes) - JOBS_SHOWN:,} in pipe_work.csv."
    heads = ["Pipe", "Year", "Cohort", "Action", "Length", "Services", "Cost", "Risk removed"]
    return Table("pipes", "The pipes", heads, rows, note, 4)
