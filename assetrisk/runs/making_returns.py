"""Makes a return and stores it, and checks one that is stored. Each method works out and writes its own."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.runs import returns
from assetrisk.runs.comparing import Comparison
from assetrisk.runs.manifest import source_digest
from assetrisk.runs.marks import submitted_returns
from assetrisk.runs.store import MANIFEST, Results, Run
from assetrisk.runs.verification import Verdict
from assetrisk.runs.year import Year, year_between

# The operator's workbook, and their table of which figure goes in which of its cells.
Template = tuple[Path, Path] | None
# Writes a return that has been worked out, under a heading, to a folder. Gives its manifest.
Write = Callable[[dict[str, Any], Path], dict[str, Any]]
Prepare = Callable[[Year, Template], Write]

_SOURCE = "source_sha256"
_REVALUED = (
    "planned-delivery: Planned work is valued as its own return will value it, and was valued on the forecast. "
    f"So {returns.PLANNED} was taken as it stands. Make the return again for today's planned work and shortfall."
)


def make_return(prepare: Prepare, results: Results, opening: Run, closing: Run, template: Template = None) -> Run:
    year = year_between(opening, closing, submitted_returns(results, closing.manifest["network"]))
    write = prepare(year, template)
    with returns.draft_return(results) as draft, returns.next_return_id(results) as return_id:
        made = {"id": return_id, "made_at": datetime.now(UTC).isoformat(timespec="seconds")}
        content = write(made | _heading(year, results), draft) | {_SOURCE: source_digest()}
        return returns.publish_return(results, draft, content)


def _heading(year: Year, results: Results) -> dict[str, Any]:
    return {
        **{key: year.closing.manifest[key] for key in ("network", "note", "edition", "as_of", "calibration")},
        "trial": year.opening.manifest["trial"] or year.closing.manifest["trial"],
        **{
            word: returns.reference_to(run, results) | {"as_of": run.manifest["as_of"]}
            for word, run in (("opening", year.opening), ("closing", year.closing))
        },
        "earlier_returns": [returns.reference_to(each, results) for each in year.earlier],
        "period": year.period.model_dump(mode="json") if year.period else None,
    }


def verdict_on(prepare: Prepare, stored: Run) -> Verdict:
    """Compares a stored return with the same one made again."""
    found = _differences(prepare, stored)
    may_be_revalued = _is_of_earlier_release(stored) and any(each.startswith(returns.PLANNED) for each in found)
    if may_be_revalued and not _differences(prepare, stored, stored.path / returns.PLANNED):
        return Verdict(explained=[_REVALUED])
    return Verdict(found)


def _is_of_earlier_release(stored: Run) -> bool:
    return stored.manifest.get(_SOURCE) != source_digest()


def _differences(prepare: Prepare, stored: Run, planned_file: Path | None = None) -> list[str]:
    with TemporaryDirectory(prefix="assetrisk-") as folder:
        try:
            _remake(prepare, stored, again := Path(folder), planned_file)
        except InputError as error:
            return [str(error)]
        ours, theirs = stored.manifest["outputs"], Run(again).manifest["outputs"]
        skipped = tuple(f"{MANIFEST}:{key}" for key in ("format_version", "outputs", "versions", _SOURCE))
        names = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
        # Styles and wording change, so an earlier release's pages are held to their amounts, as a run's are.
        pages = sorted(name for name in names if _is_of_earlier_release(stored) and name.endswith(".html"))
        return [
            *Comparison(stored.path, again, True).differences(pages),
            *Comparison(stored.path, again, False, skipped).differences([*sorted(set(names) - set(pages)), MANIFEST]),
        ]


def _remake(prepare: Prepare, stored: Run, folder: Path, planned_file: Path | None) -> None:
    """Writes it again from the runs and the earlier returns that it names, whatever has been submitted since."""
    manifest, results = stored.manifest, Results(stored.path.parents[1])
    named = (manifest["opening"], manifest["closing"], *manifest["earlier_returns"])
    opening, closing, *earlier = (returns.referred_to(each, stored) for each in named)
    year, files = replace(year_between(opening, closing, earlier), planned_file=planned_file), manifest["template"]
    write = prepare(year, (stored.path / files["workbook"], stored.path / files["cells"]) if files else None)
    made = {key: manifest[key] for key in ("id", "made_at")}
    returns.write_manifest(folder, write(made | _heading(year, results), folder))
