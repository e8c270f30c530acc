"""Makes a return and stores it, and checks one that is stored."""

from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.years import year_name
from assetrisk.common.errors import InputError
from assetrisk.common.exports import write_csv, write_parquet
from assetrisk.electricity.modifiers import listed_modifiers
from assetrisk.electricity.returns.earlier import CREDITS_FILE
from assetrisk.electricity.returns.figures import Figures, work_out
from assetrisk.electricity.returns.page import write_pages
from assetrisk.electricity.returns.template import Filling
from assetrisk.electricity.returns.workbook import write_workbook
from assetrisk.render.overrides import override_rows
from assetrisk.runs import returns
from assetrisk.runs.comparing import Comparison
from assetrisk.runs.marks import submitted_returns
from assetrisk.runs.store import MANIFEST, Results, Run

_TEMPLATE, _CELLS = "inputs/template", "inputs/cells"


def make_return(results: Results, opening: Run, closing: Run, template: tuple[Path, Path] | None = None) -> Run:
    """`template` is the operator's workbook, and their table of which figure goes in which of its cells."""
    filling = Filling(*template) if template else None
    figures = work_out(opening, closing, submitted_returns(results, closing.manifest["network"]))
    with returns.draft_return(results) as draft, returns.next_return_id(results) as return_id:
        made = {"id": return_id, "made_at": datetime.now(UTC).isoformat(timespec="seconds")}
        return returns.publish_return(results, draft, _write(figures, made, results, filling, draft))


def _write(
    figures: Figures, made: dict[str, str], results: Results, filling: Filling | None, folder: Path
) -> dict[str, Any]:
    """Returns the manifest."""
    opening, closing = figures.opening.manifest, figures.closing.manifest
    heading = {
        **made,
        **{key: closing[key] for key in ("network", "note", "edition", "as_of", "calibration")},
        "year": year_name(closing["as_of"][:4], closing["as_of"]),
        "trial": opening["trial"] or closing["trial"],
        **{
            word: returns.reference_to(run, results) | {"as_of": run.manifest["as_of"]}
            for word, run in (("opening", figures.opening), ("closing", figures.closing))
        },
        "earlier_returns": [returns.reference_to(each, results) for each in figures.earlier],
        "period": figures.period.model_dump(mode="json") if figures.period else None,
        "template": _fill(filling, figures, made["id"], folder) if filling else None,
    }
    listed = {"modifiers": listed_modifiers(figures.closing.path), "overrides": pd.DataFrame(override_rows(closing))}
    listed = {name: table for name, table in listed.items() if len(table.columns)}
    for name, table in (figures.tables | {f"{name}.csv": table for name, table in listed.items()}).items():
        write_csv(_as_text(table), folder / name)
    write_parquet(pa.Table.from_pandas(figures.credits, preserve_index=False), folder / CREDITS_FILE)
    write_workbook(
        figures, heading, {name.capitalize(): table for name, table in listed.items()}, folder / "return.xlsx"
    )
    write_pages(figures, heading, listed["modifiers"], folder / "report")
    return heading | figures.summary


def _as_text(table: pd.DataFrame) -> pa.Table:
    """Only a column of plain text is guarded against being taken for a formula."""
    arrow = pa.Table.from_pandas(table, preserve_index=False)
    kinds = {each.name: pa.string() if pa.types.is_dictionary(each.type) else each.type for each in arrow.schema}
    return arrow.cast(pa.schema(kinds))


def _fill(filling: Filling, figures: Figures, return_id: str, folder: Path) -> dict[str, str]:
    workbook, cells = filling.template.path.name, filling.cells_file.name
    files = {"workbook": f"{_TEMPLATE}/{workbook}", "cells": f"{_CELLS}/{cells}", "filled": f"filled/{workbook}"}
    for name in files.values():
        (folder / name).parent.mkdir(parents=True)
    (folder / files["workbook"]).write_bytes(filling.template.content)
    (folder / files["cells"]).write_bytes(filling.cells_content)
    filling.write(figures, return_id, folder / files["filled"])
    return files


def differences(stored: Run) -> list[str]:
    """Between a stored return and the same one made again."""
    with TemporaryDirectory(prefix="assetrisk-") as folder:
        try:
            _remake(stored, again := Path(folder))
        except InputError as error:
            return [str(error)]
        ours, theirs = stored.manifest["outputs"], Run(again).manifest["outputs"]
        comparison = Comparison(stored.path, again, False, (f"{MANIFEST}:outputs", f"{MANIFEST}:versions"))
        names = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
        return list(comparison.differences([*sorted(names), MANIFEST]))


def _remake(stored: Run, folder: Path) -> None:
    """Writes it again from the runs and the earlier returns that it names, whatever has been submitted since."""
    manifest, results = stored.manifest, Results(stored.path.parents[1])
    named = (manifest["opening"], manifest["closing"], *manifest["earlier_returns"])
    opening, closing, *earlier = (returns.referred_to(each, stored) for each in named)
    files = manifest["template"]
    filling = Filling(stored.path / files["workbook"], stored.path / files["cells"]) if files else None
    made = {key: manifest[key] for key in ("id", "made_at")}
    returns.write_manifest(folder, _write(work_out(opening, closing, earlier), made, results, filling, folder))
