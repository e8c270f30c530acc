"""A plan's jobs by year, by kind of work and by site, and the charts of its spend and of other budgets."""

import pandas as pd
from markupsafe import Markup

from assetrisk.common.wording import amount, money, plural, short_money
from assetrisk.plans.published import FIXED, PublishedPlan
from assetrisk.plans.tables import Cell, Link, Table
from assetrisk.render.charts import Rule, Series, bar_chart, line_chart

_SUMS = ["cost", "discounted_cost", "benefit"]
_CATEGORIES_DRAWN = 5


def ratio(benefit: float, cost: float) -> str:
    """A job that falls just short never shows as 1.00."""
    return f"{min(benefit / cost, 0.99) if benefit < cost else benefit / cost:,.2f}" if cost > 0 else "–"


def quantity_words(quantity: float, unit: str) -> str:
    if unit != "km":
        return amount(quantity)
    return f"{quantity:,.2f} km" if quantity >= 0.9995 else f"{1000 * quantity:.0f} m" if quantity >= 1e-3 else "< 1 m"


def is_flagged(jobs: pd.DataFrame) -> pd.Series:
    return jobs["discounted_cost"] > jobs["benefit"]


def by_year(plan: PublishedPlan) -> Table:
    spend = plan.spend.loc[:, plan.spend.any() | (plan.spend.columns == FIXED) | (not plan.spend.any(axis=None))]
    pounds = pd.concat([plan.budgets.rename("Budget"), spend], axis=1)
    pounds["Left"] = pounds["Budget"] - spend.sum(axis=1)
    own = plan.jobs.groupby("year")["benefit"].agg(["size", "sum"]).reindex(plan.years, fill_value=0)
    pounds["Risk removed"] = own["sum"]
    rows: list[list[Cell]] = [
        [Link(plan.year_name(year), {"year": str(year)}), amount(own["size"][year]), *map(money, pounds.loc[year])]
        for year in plan.years
    ]
    total: list[Cell] = [Link("All years", {}), amount(len(plan.jobs)), *map(money, pounds.sum())]
    return Table("spend", "By year", ["Year", "Jobs", *pounds], rows, total=total)


def by_kind(plan: PublishedPlan, jobs: pd.DataFrame) -> Table:
    groups = jobs.assign(flagged=is_flagged(jobs), jobs=1).groupby(["category", "action", "unit"], as_index=False)
    sums = groups[["jobs", "quantity", *_SUMS, "flagged"]].sum().sort_values("benefit", ascending=False)
    rows: list[list[Cell]] = [
        [
            Link(row.category, {"category": row.category, "action": row.action}),
            plan.action_name(row.action),
            amount(row.jobs),
            quantity_words(row.quantity, row.unit),
            *_worth(row.cost, row.discounted_cost, row.benefit),
            amount(row.flagged),
        ]
        for row in sums.itertuples()
    ]
    heads = [plan.terms.category.capitalize(), "Action", "Jobs", "Quantity", *_WORTH, "Flagged"]
    total: list[Cell] = ["All", "", amount(len(jobs)), "", *_worth(*jobs[_SUMS].sum()), amount(sums["flagged"].sum())]
    return Table("kinds", "By kind of work", heads, rows, plan.ratio_note, 2, total)


_WORTH = ["Cost", "Discounted cost", "Risk removed", "Ratio"]


def _worth(cost: float, discounted_cost: float, benefit: float) -> list[str]:
    return [money(cost), money(discounted_cost), money(benefit), ratio(benefit, discounted_cost)]


def across_years(plan: PublishedPlan, jobs: pd.DataFrame, column: str, shown: slice) -> Table:
    """The cost of the jobs in each year, by `place` or `category`, the dearest first. One row holds those not shown."""
    noun = getattr(plan.terms, column)
    sums = jobs.groupby([column, "year"])["cost"].sum().unstack().reindex(columns=plan.years)
    sums = sums.join(jobs.groupby(column).agg(cost=("cost", "sum"), jobs=("cost", "size"), benefit=("benefit", "sum")))
    sums = sums.sort_values("cost", ascending=False, kind="stable")

    def row(title: str, own: pd.Series, to: dict[str, str] | None) -> list[Cell]:
        def linked(text: str, **more: str) -> Cell:
            return text if to is None else Link(text, to | more)

        years = ["–" if pd.isna(own[year]) else linked(money(own[year]), year=str(year)) for year in plan.years]
        return [linked(title), amount(own["jobs"]), *years, money(own["cost"]), money(own["benefit"])]

    rows = [row(name, own, {column: name}) for name, own in sums[shown].iterrows()]
    if len(rest := sums.drop(sums.index[shown])):
        rows.append(row(plural(len(rest), f"other {noun}"), rest.sum(min_count=1), None))
    heads = [noun.capitalize(), "Jobs", *map(plan.year_name, plan.years), "Cost", "Risk removed"]
    total = row("All", sums.sum(min_count=1), {}) if len(sums) else []
    return Table(f"by-{column}", f"By {noun} and year", heads, rows, "The cost of the jobs.", total=total)


def job_list(plan: PublishedPlan, jobs: pd.DataFrame, note: str = "") -> Table:
    """In the order given."""
    terms = plan.terms
    rows: list[list[Cell]] = []
    for job in jobs.itertuples():
        action = plan.action_name(job.action) + (f", with {job.becomes}" if job.becomes else "")
        cost, _, benefit, worth = _worth(job.cost, job.discounted_cost, job.benefit)
        rows.append(
            [
                Link(job.id, {"id": job.id}),
                plan.year_name(job.year),
                Link(job.place, {"place": job.place}),
                job.category,
                action + (f" (project {job.project})" if job.project else ""),
                quantity_words(job.quantity, job.unit),
                cost,
                benefit,
                f"! {worth}" if job.discounted_cost > job.benefit else worth,
            ]
        )
    names = (terms.noun, "year", terms.place, terms.category, "action", "quantity", "cost", "risk removed", "ratio")
    return Table("jobs", "The jobs", [name.capitalize() for name in names], rows, note, 5)


def spend_chart(plan: PublishedPlan, jobs: pd.DataFrame) -> Markup:
    largest = jobs.groupby("category")["cost"].sum().nlargest(_CATEGORIES_DRAWN).index
    names = jobs["category"].where(jobs["category"].isin(largest), "Others")
    sums = jobs.groupby([names, "year"])["cost"].sum().unstack(fill_value=0).reindex(columns=plan.years, fill_value=0)
    series = {name: sums.loc[name] for name in (*largest, "Others") if name in sums.index}
    years = list(map(plan.year_name, plan.years))
    return bar_chart("Cost of the jobs in each year", years, series, stacked=True, y_format=short_money)


def curve_chart(plan: PublishedPlan) -> Markup:
    budgets, removed, own = plan.curve["budget"], plan.curve["removed"], plan.budgets.mean()
    return line_chart(
        "Risk removed at other budgets",
        [Series("", budgets, removed, colour=0), Series("", budgets, removed, "points", colour=0)],
        x_label="Budget a year" if plan.budgets.nunique() == 1 else "Mean budget a year",
        x_format=short_money,
        y_format=short_money,
        rules=[Rule(f"This plan: {short_money(plan.removed)}", x=own)],
    )


def curve_table(plan: PublishedPlan) -> Table:
    rows: list[list[Cell]] = []
    for budget, removed in plan.curve[["budget", "removed"]].to_numpy():
        is_own = abs(budget - plan.budgets.mean()) < 0.005
        rows.append([money(budget), money(removed), "This plan" if is_own else signed(removed - plan.removed)])
    note = "The others are real plans, solved less finely. assetrisk sweep makes whole plans at any budgets."
    return Table("other-budgets", "Other budgets", ["Budget a year", "Risk removed", "Against this plan"], rows, note)


def signed(pounds: float) -> str:
    return f"+{money(pounds)}" if pounds >= 0.5 else money(pounds)
