"""Finds where today's reading of an earlier run's files can differ from that release's, by the two runs' findings."""

import re
from dataclasses import dataclass

import pandas as pd

from assetrisk.runs.store import Run

CELLS = (
    "cells-read-whole",
    "A cell is read only if all of it is understood. Units in cells are converted, and placeholders, "
    "spreadsheets' errors and years typed into date cells are reported and not used.",
)
HEADERS = (
    "units-in-headers",
    "A unit anywhere in a header's brackets is converted. If it cannot be, the figures under it are reported and "
    "not used. A planned job's two-digit year lies ahead.",
)
ROWS = (
    "files-read-as-shown",
    "Rows are read under their own header, wherever the table starts, and a workbook's cells as they are shown.",
)
_OF_CELLS = [
    *("not_a_number", "not_a_date", "not_a_year", "placeholder_date", "placeholder_number", "unit_converted"),
    *("error_cell", "unsaved_formula", "mangled_id", "year_as_date", "short_end_date", "day_in_uk_time"),
    *("serial_from_1904", "unmapped_code"),
    # Gas work that was dated with a two-digit year.
    *("work_outside_horizon", "unusable_last_year"),
]
_OF_ROWS = ["repeated_header", "summary_row", "header_changes", "no_header", "shown_units", "far_cells"]
_NEW_REFUSALS = re.compile(
    "could be thousands or a decimal|is not a number|its cells repeat|a sheet reaches to|too large to calculate"
    "|Asset rows with errors|that are unusable|Assets that can be scored"
)


@dataclass(frozen=True)
class Reread:
    """The assets, and the whole files, that are read differently."""

    asset_ids: set[str]
    sources: set[str]

    def __bool__(self) -> bool:
        return bool(self.asset_ids or self.sources)


def findings(run: Run) -> pd.DataFrame:
    with (run.path / "data_issues.csv").open("rb") as file:
        rows = pd.read_csv(file, dtype=str, keep_default_na=False)
    return rows.assign(
        **{name: rows[name].str.replace(r"^'(?=[-=+@])", "", regex=True) for name in ("asset_id", "source")}
    )


def _differing(old: Run, recomputed: Run, rules: list[str]) -> pd.DataFrame:
    sides = [
        findings(run)[["rule", "source", "row", "column", "asset_id"]].drop_duplicates() for run in (old, recomputed)
    ]
    both = pd.concat(sides)
    return both[both["rule"].isin(rules)].drop_duplicates(["rule", "source", "row", "column"], keep=False)


def reread_cells(old: Run, recomputed: Run) -> Reread:
    found = _differing(old, recomputed, _OF_CELLS)
    return Reread(set(found["asset_id"]) - {""}, set(found["source"][found["asset_id"] == ""]))


def _has_cells_correction(run: Run) -> bool:
    """In a run from before `CELLS`, what `HEADERS` changes is put down to that."""
    return CELLS[0] in run.manifest.get("corrections", [])


def reread_cells_again(old: Run, recomputed: Run) -> Reread:
    return reread_cells(old, recomputed) if _has_cells_correction(old) else Reread(set(), set())


def reread_rows(old: Run, recomputed: Run) -> Reread:
    return Reread(set(), set(_differing(old, recomputed, _OF_ROWS)["source"]))


def is_refused_by_reading(old: Run, message: str) -> bool:
    """What is now reported may be enough to stop a gate."""
    return bool(_NEW_REFUSALS.search(message))


def is_refused_for_a_header(old: Run, message: str) -> bool:
    return _has_cells_correction(old) and is_refused_by_reading(old, message)
