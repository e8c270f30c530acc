"""What the terminal says of a plan."""

from collections.abc import Iterator
from typing import Any

from assetrisk.common.wording import MEASURE_NAMES, money, plural
from assetrisk.render.terminal import printable

_MOST_NAMED = 5


def plan_lines(plan: dict[str, Any]) -> list[str]:
    return ["", *map(printable, [*_outcome(plan), *_parts(plan.get("programme")), *_margins(plan), *_cautions(plan)])]


def _outcome(plan: dict[str, Any]) -> Iterator[str]:
    spend = plan["programme"]["total_spend"] if "programme" in plan else plan["spend"]
    yield f"Plan: {plural(plan['jobs'], 'job')} for {money(spend)}, at up to {money(plan['budget'])} a year."
    removed, measure = money(plan["risk_pv_without"] - plan["risk_pv"]), MEASURE_NAMES[plan["measure"]]
    if "delivery" not in plan:
        yield f"It removes {removed} of discounted risk, within {plan['gap_pct']:.3f}% of the best. Measure: {measure}."
    else:
        yield (
            f"No plan below {money(plan['spend_bound'])} meets the targets, so it is within {plan['gap_pct']:.3f}% of "
            f"the least. Measure: {MEASURE_NAMES[plan['delivery']['measure']]}."
        )
        for area in plan["delivery"]["areas"]:
            yield (
                f"  {area['licence_area']}: it delivers {money(area['planned'])}, and {money(area['remaining'])} "
                f"remains of the target of {money(area['target'])}."
            )
    if "budget_bound" in plan:
        bound, target = money(plan["budget_bound"]), money(plan["target_risk"])
        yield f"No yearly budget below {bound} reaches the target of {target}."


def _parts(programme: dict[str, Any] | None) -> Iterator[str]:
    if not programme:
        return
    if programme["visit_spend"]:
        yield f"Visits: {programme['visits']:,}, for {money(programme['visit_spend'])} of that."
        if alone := programme["jobs_with_no_site"]:
            yield f"  With no site, and so charged a visit each: {plural(alone, 'job')}."
    if projects := programme["projects"]:
        chosen = [f"{each['project']} in {each['year']}" for each in projects if each["chosen"]]
        named = f": {', '.join(chosen)}" if 0 < len(chosen) <= _MOST_NAMED else ""
        yield f"Projects: {len(chosen):,} of {len(projects):,} chosen{named}."
    rows = [row for row in programme["resources"] if row["kind"] == "crew"]
    for name in dict.fromkeys(row["name"] for row in rows):
        own = [row for row in rows if row["name"] == name]
        used, days = sum(row["planned"] + row["fixed"] for row in own), sum(row["available"] for row in own)
        # A pool that covers every area counts the same days again.
        if len({row["licence_area"] is None for row in own}) == 1:
            yield f"Crew {name}: {used:,.0f} of {days:,.0f} days."
        if (dearest := max(own, key=lambda row: row["marginal_value"]))["marginal_value"] >= 0.5:
            where = f" in {dearest['licence_area']}" if dearest["licence_area"] else ""
            yield f"  One more day is worth up to {money(dearest['marginal_value'])},{where} in {dearest['year']}."


def _margins(plan: dict[str, Any]) -> Iterator[str]:
    values = [row for row in plan.get("marginal_values", []) if row["kind"] == "budget"]
    if values:
        buys = "saves" if "delivery" in plan else "removes risk of"
        yield (
            f"One more pound of budget {buys} "
            + ", ".join(f"£{row['value']:,.2f} in {row['year']}" for row in values)
            + "."
        )


def _cautions(plan: dict[str, Any]) -> Iterator[str]:
    gap = f"{plan.get('promised_gap_pct', 0.1):g}%"
    if plan.get("time_limit_reached"):
        yield "The search reached time_limit_seconds, so a faster machine or a longer limit may choose another plan."
    if not plan["is_proven"]:
        yield f"The search ended before it could prove a gap of {gap}. A longer time_limit_seconds may close it."
