"""`verify`: checks a run's hashes, then runs the same job on its stored inputs and compares."""

from argparse import Namespace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from assetrisk.common.errors import InputError
from assetrisk.methods import method_of
from assetrisk.pipeline.context import Request
from assetrisk.render.terminal import printable
from assetrisk.runs.approvals import check_names
from assetrisk.runs.corrections import is_of_earlier_release
from assetrisk.runs.manifest import versions
from assetrisk.runs.marks import find_stored
from assetrisk.runs.returns import FOLDER, is_return
from assetrisk.runs.store import DamagedRun, Results, Run
from assetrisk.runs.verification import Verdict, compare_figures, hash_differences, judge_refusal
from dagster_project.refresh import start_refresh


def verify(arguments: Namespace) -> int:
    results = Results(arguments.out)
    run = find_stored(results, arguments.run)
    subject = f"{'Return' if run.path.parent.name == FOLDER else 'Run'} {run.id}"
    try:
        verdict = Verdict(list(hash_differences(run)))
        names = check_names(results, run, arguments.public_keys)
        verdict.differences += names.faults
        if not verdict.differences:
            hashes = f"{subject}: all {len(run.manifest['outputs'])} files have their recorded hashes."
            print(hashes, *map(printable, names.lines), sep="\n", flush=True)
            verdict = _remade_verdict(run) if is_return(run) else _recomputed_verdict(run)
    except DamagedRun as error:
        verdict = Verdict([str(error)])
    if verdict.explained:
        print("Corrections made since it was published:", *verdict.explained, sep="\n  ")
    if verdict.moved:
        print(f"They also move totals in {', '.join(verdict.moved)}, which cannot be held to the recomputation.")
    if verdict.differences:
        print(f"{subject} does not verify:", *verdict.differences, sep="\n  ")
        return 1
    if verdict.explained:
        print("Nothing else differs, and its matrices, workbook and totals agree with its own results.")
    elif is_return(run):
        print(f"Made again from runs {run.manifest['opening']['id']} and {run.manifest['closing']['id']}, it agrees.")
    else:
        assets = run.manifest["totals"]["assets"]
        print(f"Recomputed from the stored inputs, the figures of all {assets:,} assets agree.")
    return 0


def _remade_verdict(stored: Run) -> Verdict:
    from assetrisk.runs.making_returns import verdict_on

    return verdict_on(method_of(stored).prepare_return, stored)


def _recomputed_verdict(run: Run) -> Verdict:
    files = method_of(run).result_files()
    if is_of_earlier_release(run, files.corrections):
        print("An earlier release made it, so its findings and the wording of its pages are not compared.")
    for name, version in versions().items():
        if run.manifest["versions"].get(name, version) != version:
            print(f"It was made with {name} {run.manifest['versions'][name]}, and this is {version}.")
    with TemporaryDirectory(prefix="assetrisk-") as out:
        try:
            recomputed = recompute(run, Path(out))
        except InputError as error:
            return judge_refusal(run, str(error), files)
        return compare_figures(run, recomputed, files)


def recompute(run: Run, out: Path) -> Run:
    """`out` is a new results folder, which has no stored results, so nothing is reused."""
    from dagster_project.execute import execute

    manifest = run.manifest
    terms = (manifest["edition"], date.fromisoformat(manifest["as_of"]), manifest["horizon"])
    with start_refresh(Request(None, out, *terms, manifest["label"], manifest["trial"], replays=run)) as refresh:
        execute(refresh)
    if refresh.published is None:
        raise InputError(" ".join(["A gate stopped the recomputation.", *refresh.causes]))
    return refresh.published
