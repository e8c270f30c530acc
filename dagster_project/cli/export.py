"""`export`: a run's assets, or its plan's jobs, for a GIS or a spreadsheet."""

from argparse import Namespace
from functools import partial

from assetrisk.common.wording import plural
from assetrisk.geo import export as exporting
from assetrisk.methods import method_of
from assetrisk.plans.published import require_plan
from assetrisk.runs import marks
from assetrisk.runs.store import Results


def export(arguments: Namespace) -> int:
    run = marks.find_run(Results(arguments.out), arguments.run)
    if arguments.plan:
        require_plan(run)
    read = partial(method_of(run).listing, run, arguments.plan, arguments.pipes)
    listing, notes = exporting.export(run, read, arguments.file, arguments.overwrite)
    print(
        f"Wrote {plural(len(listing.rows), listing.noun)} of run {run.id} to {arguments.file.resolve()}",
        *notes,
        sep="\n",
    )
    return 0
