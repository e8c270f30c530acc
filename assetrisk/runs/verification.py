"""Checks a run's files against its manifest, and every figure in them against a recomputation."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from assetrisk.common.wording import money, plural
from assetrisk.runs import contents
from assetrisk.runs.comparing import Comparison, readable
from assetrisk.runs.corrections import Correction, is_of_earlier_release, made_since
from assetrisk.runs.manifest import file_hashes
from assetrisk.runs.plan_checks import plan_differences
from assetrisk.runs.store import MANIFEST, Run

# Leads from a published total to the one that follows from the run's main result.
OWN_RESULTS = "is, by the run's own results,"
_LEFT_BY_FILE_BROWSERS = (".DS_Store", "Thumbs.db", "desktop.ini")
# A place is a file, or "file:part". A part is a column, a sheet, a sheet's "sheet:column", or a JSON value's path.
# What a recomputation cannot repeat. The copies of the inputs are checked as they are read.
_UNREPEATABLE = (
    "inputs/*",
    *(f"{MANIFEST}:{key}" for key in ("seconds", "reused", "outputs", "inputs.patterns", "source_sha256")),
)
# An earlier release's findings, and its account of its own steps. Its plan is checked by `plan_differences`.
_NOT_ASKED_OF_EARLIER = (
    *("quality/*", "data_issues.csv", "unmapped_*", "gaps_by_*", "workings/*findings*", "column_lineage.csv"),
    "workings/cells/*",
    *("plan.json", "plan_*.csv", "report/plan.html", "risk_workbook.xlsx:Plan", "risk_workbook.xlsx:Inputs"),
    *(f"{MANIFEST}:{key}" for key in ("format_version", "corrections", "findings", "record_counts", "gates")),
    *(f"{MANIFEST}:{key}" for key in ("lineage", "inputs", "further_pages", "unusable_studies", "plan")),
    # A study's cautions, and the choice of figures on its page. The figures themselves are in its other files.
    *("studies/*/study.xlsx:Summary", "studies/*/report.html"),
)
# What no correction to an asset moves.
_UNMOVED = ("plan.csv", *(f"{MANIFEST}:{key}" for key in ("calibration", "delivery_target")))


@dataclass(frozen=True)
class ResultFiles:
    """What `verify` needs to know of a method's runs. Every file is compared, whether or not it is named here."""

    # The main result, what its rows are of, and the columns that hold a row's id.
    main: str
    noun: str
    id_columns: tuple[str, ...]
    # Sums of some rows of `main`, in pounds, by name. They are a correction's effect.
    risks: Callable[[pd.DataFrame], dict[str, float]]
    # The figures of plan.json that the run's own results also give.
    plan_risks: Callable[[Run], dict[str, float]]
    # The rest is for an earlier release's run.
    corrections: tuple[Correction, ...]
    # Checks the run's totals against its own `main`. It is given an empty folder.
    total_differences: Callable[[Run, Path], Iterator[str]]
    # By place, the columns of `main` that rows are grouped by. A correction moves only its own assets' groups, and
    # nothing in a place with no columns. The first pattern that fits counts.
    groups: Mapping[str, tuple[str, ...]]
    # Places that only the wording or the layout of a release has changed.
    not_asked_of_earlier: tuple[str, ...] = ()


@dataclass
class Verdict:
    differences: list[str] = field(default_factory=list)
    # Each correction that explains some difference, with its effect.
    explained: list[str] = field(default_factory=list)
    # The files whose totals a correction moves, which so could not be held to the recomputation.
    moved: list[str] = field(default_factory=list)


def hash_differences(run: Run) -> Iterator[str]:
    recorded, found = run.manifest["outputs"], file_hashes(run.path)
    for name in sorted(recorded.keys() | found.keys()):
        if name not in found:
            yield f"{name}: it is missing."
        elif name not in recorded and not name.endswith(_LEFT_BY_FILE_BROWSERS):
            yield f"{name}: the run did not write it."
        elif name in recorded and recorded[name] != found[name]:
            yield f"{name}: it has changed since it was published."


def compare_figures(run: Run, recomputed: Run, files: ResultFiles) -> Verdict:
    verdict, is_earlier = Verdict(list(_own_differences(run, files))), is_of_earlier_release(run, files.corrections)
    skipped = _UNREPEATABLE + (_NOT_ASKED_OF_EARLIER + files.not_asked_of_earlier if is_earlier else ())
    comparison = Comparison(run.path, recomputed.path, is_earlier, skipped)
    found = comparison.differences(_files_that_differ(run, recomputed, is_earlier))
    if is_earlier:
        unexplained = _unexplained(comparison, run, recomputed, files, verdict)
        found = readable("The corrections", unexplained) if next(found, None) else found
    verdict.differences += found
    return verdict


def judge_refusal(run: Run, message: str, files: ResultFiles) -> Verdict:
    """For a run whose stored inputs are now refused, or stopped by a gate."""
    causes = [each for each in made_since(run, files.corrections) if each.refuses(run, message)]
    if not causes:
        return Verdict([f"The stored inputs could not be used: {message}"])
    explained = [f"{each.name}: {each.description} The stored inputs are now refused: {message}" for each in causes]
    return Verdict(list(_own_differences(run, files)), explained)


def _own_differences(run: Run, files: ResultFiles) -> Iterator[str]:
    """Where the run does not agree with itself."""
    yield from readable("The plan", plan_differences(run, files.plan_risks))
    if is_of_earlier_release(run, files.corrections):
        with TemporaryDirectory(prefix="assetrisk-") as folder:
            yield from readable("The run's totals", files.total_differences(run, Path(folder)))


def _files_that_differ(run: Run, recomputed: Run, is_earlier: bool) -> list[str]:
    ours, theirs = run.manifest["outputs"], recomputed.manifest["outputs"]
    names = ours if is_earlier else ours | theirs
    differing = [name for name in names if ours.get(name) != theirs.get(name)]
    # A batch that an earlier run lacks is still part of a table that it has.
    batches = [name for name in theirs if name not in ours and re.sub(r"-\d{4}\.", "-0000.", name) in ours]
    return [*sorted(differing + batches), MANIFEST]


def _unexplained(
    comparison: Comparison, run: Run, recomputed: Run, files: ResultFiles, verdict: Verdict
) -> Iterator[str]:
    """The differences outside what the corrections touch. The rest go into `verdict`."""
    touched = {each: set(each.touches(run, recomputed)) for each in made_since(run, files.corrections)}
    names, ids = _files_that_differ(run, recomputed, is_earlier=True), set().union(*touched.values())
    if not ids:
        yield from comparison.differences(names)
        return
    sides = [_rows_of(each, ids, files) for each in (run, recomputed)]
    further = pd.DataFrame([row for each in touched for row in each.brings_in(recomputed)])
    rows = pd.concat([*sides, further, pd.DataFrame(dict.fromkeys(files.id_columns, sorted(ids)))])

    def touched_groups(place: str) -> pd.DataFrame | None:
        groups = {**dict.fromkeys(_UNMOVED, ()), **files.groups}
        columns = next((columns for pattern, columns in groups.items() if fnmatchcase(place, pattern)), None)
        return None if columns is None else rows[list(columns)].dropna().drop_duplicates()

    yield from comparison.differences(names, touched_groups, verdict.moved)
    effects = {each: _effect(comparison, sides, own, files) for each, own in touched.items() if own}
    no_effect = f"It changes workings or totals, and no {files.noun}'s result."
    for each, effect in effects.items():
        if effect or not any(effects.values()):
            verdict.explained.append(f"{each.name}: {each.description} {effect or no_effect}")


def _rows_of(run: Run, ids: set[str], files: ResultFiles) -> pd.DataFrame:
    table = contents.parquet_table(run.path / files.main)
    wanted = table.frame(list(files.id_columns)).isin(ids).any(axis=1)
    return pd.DataFrame({name: table.column(name)[wanted] for name in table.names})


def _effect(comparison: Comparison, sides: list[pd.DataFrame], ids: set[str], files: ResultFiles) -> str | None:
    """On the assets whose results differ. One that two corrections touch counts under both."""
    key = files.id_columns[0]
    old, new = (rows[rows[list(files.id_columns)].isin(ids).any(axis=1)] for rows in sides)
    counts = [rows[key].value_counts() for rows in (old, new)]
    changed = set(counts[0].sub(counts[1], fill_value=0).loc[lambda each: each != 0].index)
    before, after = (rows[~rows[key].isin(changed)] for rows in (old, new))
    for name in before.columns.intersection(after.columns):
        changed.update(before[key][comparison.comparer(files.main).unequal(before[name], after[name])])
    if not changed:
        return None
    was, now = (files.risks(rows[rows[key].isin(changed)]) for rows in (old, new))
    examples = ", ".join(sorted(changed)[:3]) + (", …" if len(changed) > 3 else "")
    moves = "; ".join(f"{name} from {money(was[name])} to {money(now[name])}" for name in was)
    return f"It changes {plural(len(changed), files.noun)} ({examples}): {moves}."
