"""What a plan's page shows, in a run's report and in the explorer."""

from pathlib import Path
from typing import Any

from markupsafe import Markup

from assetrisk.common.wording import plural, short_money
from assetrisk.plans import breakdowns
from assetrisk.plans.comparison import PlanComparison
from assetrisk.plans.published import JOBS_FILE, PublishedPlan
from assetrisk.render.charts import Series, bar_chart, line_chart

# A page of these is about half a megabyte.
JOBS_SHOWN, PLACES_SHOWN = 2000, 500


def summary(plan: PublishedPlan) -> dict[str, Any]:
    """The context of `plans/summary.html`."""
    has_curve = len(plan.curve) > 1
    return {
        "it": plan,
        "plan": plan.figures,
        "year_name": plan.year_name,
        "flagged": int(breakdowns.is_flagged(plan.jobs).sum()),
        "years": breakdowns.by_year(plan),
        "has_projects": bool(plan.jobs["project"].fillna("").astype(bool).any()),
        "spend_chart": breakdowns.spend_chart(plan, plan.jobs) if len(plan.jobs) else None,
        "curve_chart": breakdowns.curve_chart(plan) if has_curve else None,
        "curve_table": breakdowns.curve_table(plan) if has_curve else None,
    }


def whole_plan(plan: PublishedPlan) -> dict[str, Any]:
    """The context of `plans/whole.html`."""
    jobs = plan.jobs
    note = f"All {plural(len(jobs), 'job')}, those that remove the most risk first."
    if len(jobs) > JOBS_SHOWN:
        rest = f"The other {len(jobs) - JOBS_SHOWN:,} are in {JOBS_FILE}, and in the explorer (assetrisk serve)."
        note = f"The {JOBS_SHOWN:,} of {plural(len(jobs), 'job')} that remove the most risk. {rest}"
    return summary(plan) | {
        "styles": _styles(),
        "kinds": breakdowns.by_kind(plan, jobs),
        "categories": breakdowns.across_years(plan, jobs, "category", slice(None)),
        "places": breakdowns.across_years(plan, jobs, "place", slice(PLACES_SHOWN)),
        "jobs": breakdowns.job_list(plan, jobs.nlargest(JOBS_SHOWN, "benefit"), note),
    }


def side_by_side(comparison: PlanComparison) -> dict[str, Any]:
    """The context of `plans/side_by_side.html`."""
    sides, first = comparison.sides, comparison.sides[0].plan
    years = sorted({year for side in sides for year in side.plan.years})
    spend = {side.name: side.plan.own_spend.reindex(years) for side in sides}
    charts = [bar_chart("Spend in each year", list(map(first.year_name, years)), spend, y_format=short_money)]
    if len({(side.plan.objective, side.plan.figures["measure"]) for side in sides}) == 1:
        points = [Series(side.name, [side.plan.own_spend.sum()], [side.plan.removed], "points") for side in sides]
        order = sorted(points, key=lambda point: point.x)
        line = Series("", [point.x[0] for point in order], [point.y[0] for point in order], dashed=True, colour=-1)
        looks: dict[str, Any] = {"x_format": short_money, "y_format": short_money, "from_zero": False}
        charts.append(line_chart("Risk removed against spend", [*points, line], x_label="Spend", **looks))
    return {"plans": comparison, "plan_charts": charts}


def whole_comparison(comparison: PlanComparison) -> dict[str, Any]:
    """The context of `plans/comparison.html`."""
    most, tables = JOBS_SHOWN // max(len(comparison.differences), 1), []
    for each in comparison.differences:
        tables.append(each.total_table())
        if count := len(each.jobs):
            rest = f" The other {count - most:,} are in the explorer, and in compare --json." if count > most else ""
            note = f"Those that change the risk removed most come first.{rest}"
            tables += [each.place_table(slice(PLACES_SHOWN)), each.job_table(each.jobs[:most], note)]
    return side_by_side(comparison) | {"differences": tables, "styles": _styles()}


def _styles() -> Markup:
    """The explorer links to this file, and a page that stands alone holds it."""
    return Markup((Path(__file__).parent / "static" / "plans.css").read_text(encoding="utf-8"))
