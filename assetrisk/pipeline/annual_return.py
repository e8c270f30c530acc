"""The stage that makes the return for the year to date, once a run has been published."""

from functools import partial
from pathlib import Path

from assetrisk.common.errors import InputError
from assetrisk.common.wording import MEASURE_NAMES, money
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import CONTEXT, PUBLISH, Output, Stage, TableSummary
from assetrisk.pipeline.step import Step
from assetrisk.runs.marks import submitted_runs
from assetrisk.runs.store import Run

_STAGE = "annual_return"


def _annual_return(method: Method, step: Step) -> Output:
    """The run is published by now, so a return that cannot be made is reported and stops nothing."""
    context, closing = step.context, Run(Path(step.result(PUBLISH).facts["folder"]))
    nothing, as_of = {_STAGE: TableSummary.of(0)}, closing.manifest["as_of"]
    if context.request.trial or context.request.replays:
        return Output(nothing, had_work=False)
    try:
        submitted = submitted_runs(context.results, closing.manifest["network"])
        earlier = [run for run in submitted if run.manifest["as_of"] < as_of]
        if not earlier:
            return Output(nothing, had_work=False)

        from assetrisk.runs.making_returns import make_return

        made = make_return(method.prepare_return, context.results, earlier[-1], closing)
    except InputError as error:
        return Output(nothing, lines=[f"No return was made: {error}"])
    manifest = made.manifest
    lines = [
        f"Since {manifest['opening']['as_of']}, work has delivered {money(manifest['delivered'])}: "
        f"{MEASURE_NAMES[manifest['measure']]}. Queries: {manifest['queries']:,}.",
        f"Return {made.id}: {made.path / 'report' / 'index.html'}",
    ]
    summary = TableSummary.of(len(manifest["outputs"]), [("file", "text"), ("sha256", "text")])
    return Output({_STAGE: summary}, {"folder": str(made.path)}, lines=lines)


def return_stage(method: Method) -> Stage:
    return Stage(
        _STAGE,
        "Making the return",
        "Movements and delivery since the last submitted run of an earlier date. With no such run, there is none.",
        partial(_annual_return, method),
        results=(PUBLISH,),
        settings=(CONTEXT,),
    )
