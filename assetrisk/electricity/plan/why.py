"""Why an asset is or is not in a plan. Each sentence states what the planner recorded, or what its bound proves."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.wording import money
from assetrisk.electricity.reader import workings_files
from assetrisk.plans.published import FIXED, PublishedPlan
from assetrisk.plans.tables import Cell, Table
from assetrisk.plans.why import (
    A_BUDGET,
    HAS_WORK,
    MUST_DO,
    MUST_NOT,
    NOT_RECORDED,
    OPTIONS,
    Why,
    listed,
    per_pound,
    proof,
    rows_of,
)
from assetrisk.runs.store import SCORES

_IN_A_PROJECT = "the rule that it is done only as part of "
_COLUMNS = ["action", "year", "cost", "benefit", "obstacle"]


def why_planned(folder: Path, plan: PublishedPlan, asset_id: str) -> Why:
    scores = rows_of(folder / SCORES, "asset_id", asset_id)
    if scores.empty:
        raise InputError(
            f'run {plan.manifest["id"]} scored no asset "{asset_id}", and a plan holds only scored assets. '
            "If the register has it, `assetrisk explain` says why it was set aside."
        )
    is_recorded = (folder / OPTIONS).exists()
    rows = rows_of(folder / OPTIONS, "asset_id", asset_id) if is_recorded else pd.DataFrame(columns=["action", "rule"])
    options, rules = _by_year(rows.dropna(subset="action"), plan.years), set(rows["rule"].dropna())
    own = plan.jobs[plan.jobs["id"] == asset_id]
    if len(own):
        job = own.iloc[0]
        options["is_chosen"] = (options["action"] == _named(job["action"], job["becomes"])) & (
            options["year"] == job["year"]
        )
        reason = "must_do" if MUST_DO in rules else "project" if job["project"] else "chosen"
        sentences = [*_planned(plan, job, reason), *(_timing(plan, job, options) if is_recorded else [NOT_RECORDED])]
    else:
        reason, sentences = _ruled_out(folder, plan, scores.iloc[0], rules, options) or _left_out(plan, options)
        sentences[0] = f"{asset_id} is not in the plan{sentences[0]}"
    return Why(asset_id, bool(len(own)), reason, sentences, options, _table(plan, options))


def _named(action: str, new_category: object) -> str:
    return f"{action}, with {new_category}" if isinstance(new_category, str) and new_category else action


def _by_year(rows: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    options = [
        (_named(row["action"], row["new_category"]), year, row["cost"], row[f"benefit_{year}"], row[f"obstacle_{year}"])
        for row in rows.to_dict("records")
        for year in years
    ]
    kinds = {"action": "str", "year": int, "cost": float, "benefit": float, "obstacle": "str"}
    table = pd.DataFrame(options, columns=_COLUMNS).astype(kinds).assign(is_chosen=False)
    # A project has a cost of its own, whatever the unit costs are.
    return table.assign(cost=math.nan) if table["obstacle"].str.startswith(_IN_A_PROJECT).any() else table


def _job(plan: PublishedPlan, option: pd.Series) -> str:
    return f'"{plan.action_name(option["action"])}" in {plan.year_name(option["year"])}'


def _obstacle(plan: PublishedPlan, option: pd.Series) -> str:
    """With its year named as the pages name it."""
    return re.sub(rf"\b{option['year']}$", plan.year_name(option["year"]), option["obstacle"])


def _planned(plan: PublishedPlan, job: pd.Series, reason: str) -> Iterator[str]:
    work = f'"{_named(plan.action_name(job["action"]), job["becomes"])}" in {plan.year_name(job["year"])}'
    yield (
        f"{job['id']} is in the plan: {work} costs {money(job['cost'])}, and removes {money(job['benefit'])} of risk "
        f"{plan.objective}."
    )
    if reason == "must_do":
        yield "[plan] must_do names it, so it has a job whatever that removes."
    if job["project"]:
        yield f'It is part of project "{job["project"]}", whose jobs are done together or not at all.'
    if job.get("visit_cost", 0) > 0:
        yield f"Its share of that year's visit costs a further {money(job['visit_cost'])}."
    if "spend_bound" in plan.figures:
        yield f"It delivers {money(float(job['delivery']))} towards the target of {job['area']}."
    elif reason == "chosen" and job["cost"] > 0:
        peers = plan.jobs[plan.jobs["year"] == job["year"]]
        better = (peers["benefit"] * job["cost"] > job["benefit"] * peers["cost"]).sum()
        yield (
            f"That is {per_pound(job['benefit'], job['cost'])} for each £1 of its cost, which ranks {better + 1:,} of "
            f"that year's {len(peers):,}.{_last_pound(plan, job['year'])}"
        )
    if job["discounted_cost"] > job["benefit"]:
        yield f"It costs more than it removes: its discounted cost is {money(job['discounted_cost'])}."


def _last_pound(plan: PublishedPlan, year: int) -> str:
    """With a target, a pound is also worth what it does for that, so the figure would mislead."""
    values = plan.figures.get("marginal_values", ()) if plan.figures["goal"] == "budget" else ()
    for each in values:
        if each["kind"] == "budget" and each["year"] == year and each["value"] > 0:
            return f" One more pound of that year's budget would remove about {per_pound(each['value'], 1)}."
    return ""


def _timing(plan: PublishedPlan, job: pd.Series, options: pd.DataFrame) -> Iterator[str]:
    better = options[options["benefit"] > options["benefit"][options["is_chosen"]].max() + 0.5]
    if "spend_bound" in plan.figures:
        yield "The plan is the cheapest way found to meet the targets, and not the one that removes most."
    elif job["project"]:
        yield "The project was weighed as a whole, and this cost is the job's share of the project's."
    elif better.empty and options["is_chosen"].any():
        yield "No other action or year would remove more."
    elif len(better):
        best = better.loc[better["benefit"].idxmax()]
        but = (
            ""
            if pd.isna(best["obstacle"])
            else f", but with the other jobs as they are, it breaks {_obstacle(plan, best)}"
        )
        yield f"{_job(plan, best)} would remove {money(best['benefit'] - job['benefit'])} more{but}."
    yield proof(plan.figures)


def _ruled_out(
    folder: Path, plan: PublishedPlan, asset: pd.Series, rules: set[str], options: pd.DataFrame
) -> tuple[str, list[str]] | None:
    """The reasons that hold whatever else the plan chose."""
    files = workings_files(folder, "interventions")
    fixed = [job for path in files for job in rows_of(path, "asset_id", asset["asset_id"]).itertuples()]
    category = asset["asset_register_category"]
    if fixed:
        work = listed([f'"{plan.action_name(job.action)}" in {plan.year_name(job.year.year)}' for job in fixed])
        return "fixed_work", [f", because its work is already fixed: the interventions extract has {work}."]
    if HAS_WORK in rules:
        advice = "That row was set aside, so the asset has no work at all. data_issues.csv says why. Mend or remove it."
        return "work_set_aside", [", because it has a row in the interventions extract.", advice]
    if MUST_NOT in rules:
        return "must_not", [", because [plan] must_not names it."]
    if not (folder / OPTIONS).exists() and category not in [
        each["asset_register_category"] for each in plan.figures["uncosted"]
    ]:
        return "not_recorded", [".", NOT_RECORDED]
    if options.empty:
        return "no_unit_cost", [f", because unit_costs has no cost for replacing or refurbishing {category}."]
    return None


def _left_out(plan: PublishedPlan, options: pd.DataFrame) -> tuple[str, list[str]]:
    if len(titles := options["obstacle"][options["obstacle"].str.startswith(_IN_A_PROJECT)]):
        project = titles.iloc[0].removeprefix(_IN_A_PROJECT)
        return "project_not_chosen", [
            f", because it is done only in {project}, which was not chosen.",
            proof(plan.figures),
        ]
    useful = options[options["benefit"] > 0]
    if useful.empty:
        return "no_benefit", [f", because no job with a unit cost would remove any of its risk {plan.objective}."]
    fits, worth = useful[useful["obstacle"].isna()], useful["benefit"] / useful["cost"]
    best = useful.loc[(worth[fits.index] if len(fits) else worth).idxmax()]
    figures = f"{_job(plan, best)} would cost {money(best['cost'])} and remove {money(best['benefit'])}"
    if best["cost"] > 0:
        figures += f", or {per_pound(best['benefit'], best['cost'])} for each £1"
    if len(fits) and "spend_bound" in plan.figures:
        return "not_needed", [", because the targets are met without it.", f"{figures}.", proof(plan.figures)]
    if len(fits):
        stopped = "The search stopped before it placed this job."
        return "within_gap", [", although it would fit.", f"{figures}. {stopped}", proof(plan.figures)]
    is_for_money = useful["obstacle"].str.startswith(A_BUDGET)
    room = (plan.budgets - plan.spend[FIXED])[useful["year"]].to_numpy()
    if is_for_money.all() and (useful["cost"] > room + 0.005).all() and "spend_bound" not in plan.figures:
        return "too_dear", [
            ", because it costs more than any year's budget has for new work.",
            f"Its cheapest useful job costs {money(useful['cost'].min())}, and no year has over {money(room.max())}.",
        ]
    limits = listed(list(dict.fromkeys(useful["obstacle"].mask(is_for_money, "that year's budget"))), "or")
    sentences = [
        ", because no year's budget has room left for it."
        if is_for_money.all()
        else ", because limits leave no room for it.",
        f"At best for the money, {figures}.{_last_pound(plan, best['year'])}",
        f"Added to the plan in any year, it would break {limits}.",
        proof(plan.figures),
    ]
    return "budget_spent" if is_for_money.all() else "limited", sentences


def _table(plan: PublishedPlan, options: pd.DataFrame) -> Table:
    def standing(option: pd.Series) -> str:
        if option["is_chosen"]:
            return "Chosen"
        return "Fits" if pd.isna(option["obstacle"]) else f"Breaks {_obstacle(plan, option)}"

    rows: list[list[Cell]] = [
        [
            plan.action_name(each["action"]),
            plan.year_name(each["year"]),
            standing(each),
            "–" if math.isnan(each["cost"]) else money(each["cost"]),
            money(each["benefit"]),
        ]
        for _, each in options.iterrows()
    ]
    heads = ["Action", "Year", "With the other jobs as they are", "Cost", "Risk removed"]
    return Table("options", "Every job that the planner weighed for it", heads, rows, words=3)
