"""A plan is not solved again, so its files are checked against each other and against the run's risk."""

from collections.abc import Callable, Iterator
from math import isclose

from assetrisk.common.wording import money, short_money
from assetrisk.runs import contents
from assetrisk.runs.contents import Table
from assetrisk.runs.differences import Comparer
from assetrisk.runs.store import Run

# The planner adds up its jobs' benefits, and the run its assets' risks.
_TOLERANCE = 1e-8
# plan.csv gives the category after the work, as `interventions` does. plan_jobs.csv has both.
_NAMES_AMONG_JOBS = {"asset_register_category": "new_category"}


def plan_differences(run: Run, plan_risks: Callable[[Run], dict[str, float]]) -> Iterator[str]:
    plan = run.manifest["plan"]
    if not plan and not (run.path / "plan.csv").exists():
        return
    jobs, chosen = (contents.csv_table(run.path / name) for name in ("plan_jobs.csv", "plan.csv"))
    yield from Comparer(verb="is in the manifest").values("plan.json", contents.read_json(run.path / "plan.json"), plan)
    same_columns = Table(chosen.names, lambda name: jobs.column(_NAMES_AMONG_JOBS.get(name, name)), 2)
    yield from Comparer(verb="is in plan.csv").tables("plan_jobs.csv", same_columns, chosen)
    yield from _sheet_differences(run, jobs)

    cost, benefit = (jobs.column(name).astype(float) for name in ("cost", "benefit"))
    totals = {"jobs": len(cost), "spend": cost.sum(), "risk_pv": plan["risk_pv_without"] - benefit.sum()}
    figures = [(key, plan[key], expected) for key, expected in (totals | plan_risks(run)).items()]
    for year, spend in plan.get("spend_by_year", {}).items():
        figures.append((f"spend_by_year.{year}", spend, cost[jobs.column("year") == year].sum()))
    if programme := plan.get("programme"):
        visits = jobs.column("visit_cost").astype(float).sum()
        figures.append(("programme.visit_spend", programme["visit_spend"], visits))
        figures.append(("programme.total_spend", programme["total_spend"], cost.sum() + visits))
    for key, published, expected in figures:
        if not isclose(published, expected, rel_tol=_TOLERANCE, abs_tol=1e-6):
            yield f"plan.json, {key}: it is {published}, and the run's jobs and results give {expected}."

    shown = contents.page_amounts(run.path / "report" / "plan.html")
    for amount in (plan["spend"], plan["budget"], plan["risk_pv_without"] - plan["risk_pv"]):
        if not shown & {money(amount), short_money(amount)}:
            yield f"report/plan.html: it does not show {money(amount)}, which plan.json gives."


def _sheet_differences(run: Run, jobs: Table) -> Iterator[str]:
    """The sheet of a long plan ends with a note of how many more there are."""
    sheet, count = contents.sheets(run.path / "risk_workbook.xlsx")["Plan"].frame(), len(jobs.column("cost"))
    if count:
        is_cut_short = " more " in sheet.iloc[-1, 0] and not sheet.iloc[-1, 1:].any()
        rows = len(sheet) - 1 if is_cut_short else max(count, len(sheet))
        tables = Table.of(sheet[:rows], 2), Table.of(jobs.frame()[:rows])
        yield from Comparer(True, "is in plan_jobs.csv").tables("risk_workbook.xlsx, sheet Plan", *tables)
