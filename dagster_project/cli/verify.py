"""`verify`: checks a run's hashes, then runs the same job on its stored inputs and compares."""

from argparse import Namespace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from assetrisk.common.errors import InputError
from assetrisk.methods import method_of
from assetrisk.pipeline.context import Request
from assetrisk.runs.manifest import versions
from assetrisk.runs.marks import find_run
from assetrisk.runs.store import DamagedRun, Results, Run
from assetrisk.runs.verification import figure_differences, hash_differences
from dagster_project.refresh import start_refresh


def verify(arguments: Namespace) -> int:
    run = find_run(Results(arguments.out), arguments.run)
    try:
        differences = list(hash_differences(run))
        if not differences:
            print(f"Run {run.id}: all {len(run.manifest['outputs'])} files have their recorded hashes.", flush=True)
            differences = _recomputed_differences(run)
    except DamagedRun as error:
        differences = [str(error)]
    if not differences:
        print(
            f"Recomputed from the stored inputs, the figures of all {run.manifest['totals']['assets']:,} assets agree."
        )
        return 0
    print(f"Run {run.id} does not verify:", *differences, sep="\n  ")
    return 1


def _recomputed_differences(run: Run) -> list[str]:
    from dagster_project.execute import execute

    manifest = run.manifest
    for name, version in versions().items():
        if manifest["versions"].get(name, version) != version:
            print(f"It was made with {name} {manifest['versions'][name]}, and this is {version}.")
    with TemporaryDirectory(prefix="assetrisk-") as out:
        as_of = date.fromisoformat(manifest["as_of"])
        # A new results folder has no stored results, so nothing is reused.
        request = Request(None, Path(out), manifest["edition"], as_of, manifest["horizon"], replays=run)
        try:
            with start_refresh(request) as refresh:
                execute(refresh)
        except InputError as error:
            return [f"The stored inputs could not be used: {error}"]
        if refresh.published is None:
            return [f"The recomputation was stopped: {gate.verdict}" for gate in refresh.failed_gates]
        return list(figure_differences(run, refresh.published, method_of(run).result_files()))
