"""`sweep`: a plan for each of several budgets, from one reading of the extracts and one valuation of the jobs."""

import sys
from argparse import Namespace

from assetrisk.common.errors import InputError
from assetrisk.common.wording import money, plain, plural
from assetrisk.optimise.config import MEASURE_KEYS
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.context import Request
from assetrisk.pipeline.stage import PLAN
from assetrisk.plans.comparison import MOST_PLANS
from assetrisk.runs.store import Run
from dagster_project.cli.arguments.plans import Budget
from dagster_project.cli.plans import compare_plans
from dagster_project.refresh import Refresh, start_refresh

_FLAGS = ("folder", "out", "edition", "as_of", "horizon", "scheduler")


def sweep(arguments: Namespace) -> int:
    goals = _goals(arguments.budgets, MEASURE_KEYS[arguments.measure], arguments.label)
    request = Request(**{name: getattr(arguments, name) for name in _FLAGS}, trial=True)
    progress, runs = sys.stderr if arguments.json else sys.stdout, list[Run]()
    with start_refresh(request) as refresh:
        for label, goal in goals.items():
            refusal = _refusal(refresh, goal, label)
            if refresh.failed_gates:
                print(*(f"Stopped: {gate.verdict}" for gate in refresh.failed_gates), sep="\n", file=sys.stderr)
                print(f"Quality report: {refresh.results.dashboard}", file=progress)
                return 1
            if refusal:
                print(f"{label}: no plan, since {refusal}", file=sys.stderr)
            elif run := refresh.published:
                runs.append(run)
                print(f"{label}: {plural(run.manifest['plan']['jobs'], 'job')}, in trial run {run.id}", file=progress)
            progress.flush()
        if not runs:
            raise InputError("none of the budgets has a plan.")
        refresh.failure = None
    print(file=progress)
    return compare_plans(runs, arguments, share_scores=True)


def _refusal(refresh: Refresh, goal: Goal, label: str) -> str | None:
    """Plans for a goal. A budget that is too small for the required work does not stop the others."""
    from dagster_project.execute import execute

    refresh.turn_to(goal, label)
    try:
        execute(refresh)
    except InputError as error:
        if PLAN in refresh.stage_results or not refresh.shared:
            raise
        return str(error)
    return None


def _goals(budgets: list[Budget], measure: str, label: str) -> dict[str, Goal]:
    """By the label that each run gets."""
    whole, goals = next((each.amount for each in budgets if not each.is_percent), None), {}
    for each in budgets:
        if each.is_percent and whole is None:
            name, goal = f"{plain(each.amount)}% of the budgets", Goal(measure, budget_share=each.amount / 100)
        else:
            goal = Goal(measure, round((whole or 0) * each.amount / 100, 2) if each.is_percent else each.amount)
            name = f"{money(goal.budget)} a year"
        goals[f"{label}, {name}" if label else name] = goal
    if not 2 <= len(goals) <= MOST_PLANS:
        raise InputError(f"--budgets: give from 2 to {MOST_PLANS} different budgets. `assetrisk plan` takes one.")
    return goals
