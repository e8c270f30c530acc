"""Plans side by side, and the jobs in which they differ."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.common.errors import InputError
from assetrisk.explorer.views.plans import plan_of
from assetrisk.methods import method_to_compare
from assetrisk.plans import page
from assetrisk.plans.changes import CHANGES
from assetrisk.plans.comparison import PlanComparison
from assetrisk.runs.marks import list_runs
from assetrisk.web.paging import Paged
from assetrisk.web.visit import Section, Visit, Visiting

router = APIRouter()
SECTION = Section(router)
_MOST_OTHERS, _PLACES_SHOWN, _RUNS_OFFERED = 8, 10, 30


class Compared(Paged):
    against: list[str] = Field([], max_length=_MOST_OTHERS, description="The other plans' runs. `run` is plan A.")


class Changed(Paged):
    against: str
    change: Literal["dropped", "added", "deferred", "brought_forward", "other_action", "revalued"] | None = None
    place: str | None = None
    by: Literal["job", "place"] = "job"


class Comparison(BaseModel):
    plans: list[dict[str, Any]]
    plan_changes: list[dict[str, Any]] = Field(description="For each other plan. Its two lists come a page at a time.")
    plan_cautions: list[str]


def _compared(visit: Visit, against: list[str]) -> PlanComparison:
    runs = [visit.run, *map(visit.results.find, against)]
    method = method_to_compare([run.stored for run in runs])
    return PlanComparison(
        [(plan_of(run), run.kept("planned delivery", partial(method.planned_delivery, run.stored))) for run in runs]
    )


def _link_to(visit: Visit, to: dict[str, str]) -> str:
    if "id" in to:
        return visit.url("/plan/why", **to)
    narrowed = {name: value for name, value in to.items() if name != "changes_in"}
    return visit.url("/plan/changes", run=visit.run.id, against=to["changes_in"], **narrowed)


@router.get("/api/plan/compare", summary="Plans side by side, and how their jobs differ")
def comparison(visit: Visiting, asked: Annotated[Compared, Query()]) -> Comparison:
    if not asked.against:
        raise InputError("against: name the run of at least one other plan.")
    return Comparison(**_compared(visit, asked.against).facts(asked.window))


@router.get("/plan/compare")
def comparison_page(visit: Visiting, asked: Annotated[Compared, Query()]) -> Response:
    context: dict[str, Any] = {"it": plan_of(visit.run), "plans": None, "chosen": []}
    if asked.against:
        plans = _compared(visit, asked.against)
        tables = [
            table
            for each in plans.differences
            for table in (each.total_table(), each.place_table(slice(_PLACES_SHOWN)))
        ]
        chosen = [side.plan.manifest["id"] for side in plans.sides[1:]]
        context |= page.side_by_side(plans) | {"tables": [each for each in tables if each.rows], "chosen": chosen}
    labels = {row["id"]: row["label"] for row in list_runs(visit.results)}
    others = [
        run
        for run in reversed(visit.results.runs())
        if run.manifest["plan"] and run.method == visit.run.stored.method and run.id != visit.run.id
    ]
    offered = [run for at, run in enumerate(others) if at < _RUNS_OFFERED or run.id in context["chosen"]]
    shown = {"offered": offered, "older": len(others) - len(offered), "labels": labels, "most": _MOST_OTHERS}
    return visit.page("explorer/plan_comparison.html", link_to=partial(_link_to, visit), **shown, **context)


@router.get("/plan/changes")
def changes_page(visit: Visiting, asked: Annotated[Changed, Query()]) -> Response:
    plans = _compared(visit, [asked.against])
    difference = plans.differences[0].narrowed(change=asked.change, place=asked.place)
    by_place = asked.by == "place"
    return visit.page(
        "explorer/plan_changes.html",
        it=plan_of(visit.run),
        plans=plans,
        asked=asked,
        changes=CHANGES,
        shown=difference.place_table(asked.window) if by_place else difference.job_table(difference.jobs[asked.window]),
        rows=len(difference.by_place if by_place else difference.jobs),
        sums={"jobs": len(difference.jobs), **difference.jobs[["cost", "benefit"]].sum()},
        link_to=partial(_link_to, visit),
    )
