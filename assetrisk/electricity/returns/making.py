"""Writes an electricity return: its tables, its workbook, its pages and the operator's template."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.years import year_name
from assetrisk.common.exports import write_csv, write_parquet
from assetrisk.electricity.modifiers import listed_modifiers
from assetrisk.electricity.returns.figures import Figures, work_out
from assetrisk.electricity.returns.page import write_pages
from assetrisk.electricity.returns.template import Filling
from assetrisk.electricity.returns.workbook import write_workbook
from assetrisk.render.overrides import override_rows
from assetrisk.runs.delivery import CREDITS_FILE
from assetrisk.runs.making_returns import Template, Write
from assetrisk.runs.year import Year

_TEMPLATE, _CELLS = "inputs/template", "inputs/cells"


def prepare_return(year: Year, template: Template) -> Write:
    filling = Filling(*template) if template else None
    return partial(_write, work_out(year), filling)


def _write(figures: Figures, filling: Filling | None, heading: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Returns the manifest."""
    closing = figures.closing.manifest
    heading = heading | {
        "year": year_name(closing["as_of"][:4], closing["as_of"]),
        "template": _fill(filling, figures, heading["id"], folder) if filling else None,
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
