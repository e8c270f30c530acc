"""Why a cohort, or a pipe of one, is or is not in a gas plan."""

from collections.abc import Iterator

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.wording import money
from assetrisk.gas.files import FROM_THE_PLAN, USED_UP
from assetrisk.gas.published_plan import cohort_labels, planned_pipes
from assetrisk.gas.reader import GasRun
from assetrisk.plans.breakdowns import quantity_words
from assetrisk.plans.published import PublishedPlan
from assetrisk.plans.tables import Cell, Table
from assetrisk.plans.why import A_BUDGET, MUST_NOT, NOT_RECORDED, OPTIONS, Why, listed, per_pound, proof, rows_of
from assetrisk.runs.store import Run

_COLUMNS = ["action", "year", "unit_cost", "unit_benefit", "obstacle"]


def why_planned(run: Run, plan: PublishedPlan, given_id: str) -> Why:
    cohorts = cohort_labels(run.path)
    if given_id in cohorts.index:
        return _of_cohort(run, plan, given_id, cohorts["unit"][given_id])
    members = GasRun(run).workings("members", asset_id=given_id)
    if members.empty:
        raise InputError(f'run {run.id} has no cohort, and no pipe or service in one, called "{given_id}".')
    cohort_id, pipes = members["cohort_id"].iloc[0], planned_pipes(run.path)
    cohort = _of_cohort(run, plan, cohort_id, cohorts["unit"][cohort_id])
    own = [] if pipes is None else list(pipes[pipes["asset_id"] == given_id].itertuples())
    if own:
        work = listed([f'"{each.action}" on {quantity_words(each.quantity, "km")} in {each.year}' for each in own])
        reason, first = "chosen", f"{given_id} is in the plan: {work}. Its cohort's work falls on it."
    elif not cohort.is_planned:
        reason, first = cohort.reason, f"{given_id} is in cohort {cohort_id}, and the plan chooses work by cohort."
    elif pipes is not None and members["extract_name"].iloc[0] == "pipes":
        reason, first = "other_pipes_first", f"{given_id} is not in the plan: its cohort's work falls on other pipes."
    else:
        reason, first = "not_named", f"The plan does not say which of the members of {cohort_id} its work falls on."
    return Why(given_id, bool(own), reason, [first, *cohort.sentences], cohort.options, cohort.table)


def _of_cohort(run: Run, plan: PublishedPlan, cohort_id: str, unit: str) -> Why:
    is_recorded, jobs = (run.path / OPTIONS).exists(), plan.jobs[plan.jobs["id"] == cohort_id]
    rows = rows_of(run.path / OPTIONS, "cohort_id", cohort_id) if is_recorded else pd.DataFrame(columns=["rule"])
    options = rows.reindex(columns=_COLUMNS).dropna(subset="action").astype({"year": int, "obstacle": "str"})
    options["quantity"] = _chosen(options, jobs)
    work = GasRun(run).workings("work")
    work = work[(work["origin"] == FROM_THE_PLAN) & (work["cohort_id"] == cohort_id)]
    if len(jobs):
        reason, sentences = "chosen", list(_planned(plan, cohort_id, jobs, options, is_recorded))
    elif len(work):
        carried = f"{quantity_words(work['quantity'].sum(), unit)} of its services are relaid with the plan's mains"
        reason, sentences = "with_its_mains", [f"{cohort_id} has no job of its own, but {carried}."]
    else:
        reason, sentences = _left_out(plan, options, set(rows["rule"]), is_recorded)
        sentences[0] = f"{cohort_id} is not in the plan{sentences[0]}"
    return Why(cohort_id, bool(len(jobs) or len(work)), reason, sentences, options, _table(options, unit))


def _chosen(options: pd.DataFrame, jobs: pd.DataFrame) -> pd.Series:
    quantities = jobs.groupby(["action", "year"])["quantity"].sum().to_dict()
    keys = zip(options["action"], options["year"], strict=True)
    return pd.Series([quantities.get(key, 0.0) for key in keys], options.index, float)


def _planned(
    plan: PublishedPlan, cohort_id: str, jobs: pd.DataFrame, options: pd.DataFrame, is_recorded: bool
) -> Iterator[str]:
    parts = [f'"{job.action}" on {quantity_words(job.quantity, job.unit)} in {job.year}' for job in jobs.itertuples()]
    cost, benefit = jobs["cost"].sum(), jobs["benefit"].sum()
    yield (
        f"{cohort_id} is in the plan: {listed(parts)}. That costs {money(cost)}, and removes {money(benefit)} of risk "
        f"{plan.objective}."
    )
    if cost > 0:
        yield f"That is {per_pound(benefit, cost)} for each £1."
    if jobs["discounted_cost"].sum() > benefit:
        yield f"It costs more than it removes: its discounted cost is {money(jobs['discounted_cost'].sum())}."
    if len(options) and options["obstacle"].notna().all():
        yield f"More work on it would break {_limits(options)}."
    yield proof(plan.figures) if is_recorded else NOT_RECORDED


def _least_chosen(plan: PublishedPlan, year: int) -> str:
    jobs = plan.jobs[(plan.jobs["year"] == year) & (plan.jobs["cost"] > 0)]
    least = (jobs["benefit"] / jobs["cost"]).min()
    return f" Of the work chosen for {year}, the least removes {per_pound(least, 1)} for each £1." if len(jobs) else ""


def _limits(options: pd.DataFrame) -> str:
    titles = options["obstacle"].mask(options["obstacle"].str.startswith(A_BUDGET), "that year's budget")
    return listed(list(dict.fromkeys(titles)), "or")


def _left_out(plan: PublishedPlan, options: pd.DataFrame, rules: set[str], is_recorded: bool) -> tuple[str, list[str]]:
    if not is_recorded:
        return "not_recorded", [".", NOT_RECORDED]
    if MUST_NOT in rules:
        return "must_not", [", because [plan] must_not names it."]
    if options.empty:
        return "no_benefit", [", because its risk map has no action with a cost that suits it and removes any risk."]
    fits, worth = options[options["obstacle"].isna()], options["unit_benefit"] / options["unit_cost"]
    best = options.loc[(worth[fits.index] if len(fits) else worth).idxmax()]
    figures = f'"{best["action"]}" in {best["year"]} would remove {money(best["unit_benefit"])} a km or asset'
    if best["unit_cost"] > 0:
        figures += f", or {per_pound(best['unit_benefit'], best['unit_cost'])} for each £1"
    if len(fits):
        return "within_gap", [", although a little would fit.", f"{figures}.", proof(plan.figures)]
    if (options["obstacle"] == USED_UP).all():
        return "fixed_work", [", because work that is already fixed takes all of it, or all but a remnant."]
    is_for_money = options["obstacle"].str.startswith(A_BUDGET).all()
    return "budget_spent" if is_for_money else "limited", [
        ", because no year's budget has room left for it."
        if is_for_money
        else ", because limits leave no room for it.",
        f"At best for the money, {figures}.{_least_chosen(plan, best['year'])}",
        f"Added to the plan in any year, it would break {_limits(options)}.",
        proof(plan.figures),
    ]


def _table(options: pd.DataFrame, unit: str) -> Table:
    rows: list[list[Cell]] = [
        [
            each.action,
            str(each.year),
            "Fits" if pd.isna(each.obstacle) else f"Breaks {each.obstacle}",
            quantity_words(each.quantity, unit) if each.quantity else "–",
            money(each.unit_cost),
            money(each.unit_benefit),
        ]
        for each in options.itertuples()
    ]
    per = "a km" if unit == "km" else "each"
    heads = ["Action", "Year", "More of it", "Chosen", f"Cost {per}", f"Risk removed {per}"]
    return Table("options", "Every job that the planner weighed for the cohort", heads, rows, words=3)
