"""The commands that read published plans: `why`, and `compare` when every run has a plan."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assetrisk.methods import method_of
from assetrisk.plans import page
from assetrisk.plans.comparison import PlanComparison
from assetrisk.plans.published import require_plan
from assetrisk.render import comparison as risk_views
from assetrisk.render.pages import render
from assetrisk.runs import marks
from assetrisk.runs.store import Results, Run
from dagster_project.cli.results import print_json

_PLACES_PRINTED = 10


def why(arguments: Namespace) -> int:
    run = marks.find_run(Results(arguments.out), arguments.run)
    require_plan(run)
    method = method_of(run)
    answer = method.why_planned(run, method.read_plan(run), arguments.asset_id)
    if arguments.json:
        print_json({"run": run.id, **answer.facts()})
    else:
        print(f"Run {run.id}", *answer.lines(), sep="\n")
    return 0


def compare_plans(runs: Sequence[Run], arguments: Namespace, share_scores: bool = False) -> int:
    """Unless the runs are known to share their scores, it also says why risk moved between the first two."""
    for run in runs:
        require_plan(run)
    method = method_of(runs[0])
    plans = PlanComparison([(method.read_plan(run), method.planned_delivery(run)) for run in runs])
    lines = list(plans.lines(0 if share_scores else _PLACES_PRINTED))
    moved, context = dict[str, Any](), {"run": runs[0].manifest | _cautions(runs)}
    if not share_scores:
        moved, words = method.compare(runs[0], runs[1])
        if risk_views.has_moved(moved, words):
            lines += ["\nWhy risk without work moved from plan A's run to plan B's", *risk_views.as_lines(moved, words)]
            context = risk_views.page_context(moved, words)
    path: Path = arguments.html or arguments.out / "comparisons" / f"{_file_name(runs)}.html"
    if arguments.html or not arguments.json:
        render("plans/comparison.html", path, **context, **page.whole_comparison(plans))
    if arguments.json:
        print_json(moved | plans.facts())
    else:
        print(*lines, f"\nPage: {path.resolve()}", sep="\n")
    return 0


def _cautions(runs: Sequence[Run]) -> dict[str, Any]:
    """The page names each trial itself, so its banner is for when all of them are."""
    return {"trial": all(run.manifest["trial"] for run in runs)}


def _file_name(runs: Sequence[Run]) -> str:
    return "_to_".join([runs[0].id, *(run.id.split("-")[0] for run in runs[1:-1]), runs[-1].id])
