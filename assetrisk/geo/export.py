"""Writes a run's rows, with their places, to a file of the user's choosing."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.errors import InputError
from assetrisk.common.extras import check_installed
from assetrisk.common.wording import plural
from assetrisk.geo.published import LOCATIONS_FILE
from assetrisk.render.listing import GEOPACKAGE, PLACE, WRITERS, Listing
from assetrisk.render.overrides import calibration_words
from assetrisk.runs.contents import read_json, read_parquet
from assetrisk.runs.store import MANIFEST, Run


def export(run: Run, read: Callable[[], Listing], path: Path, overwrites: bool) -> tuple[Listing, list[str]]:
    """Returns what was written, and notes on it. The file is whole or absent, and one that was there is never lost."""
    suffix, target = path.suffix.lower(), path.resolve()
    _check_target(path, suffix, overwrites)
    listing = _with_places(read(), run)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{os.getpid()}.draft{suffix}")
    try:
        notes = WRITERS[suffix](listing, _about(run, listing), draft)
        _check_target(path, suffix, overwrites)
        draft.replace(target)
    except PermissionError:
        raise InputError(f"{path}: it cannot be written. Its folder is read-only, or a program has it open.") from None
    finally:
        draft.unlink(missing_ok=True)
    return listing, [*listing.notes, *notes]


def _check_target(path: Path, suffix: str, overwrites: bool) -> None:
    if suffix not in WRITERS:
        raise InputError(f"{path}: the name's ending gives the format. Use one of {', '.join(WRITERS)}.")
    for folder in filter(_is_published, path.resolve().parents):
        raise InputError(f"{path}: it is inside {folder}, which is published and never changes. Choose another folder.")
    if path.is_dir():
        raise InputError(f"{path}: it is a folder. Name a file.")
    if path.exists() and not overwrites:
        raise InputError(f"{path}: it is there already. Choose another name, or give --overwrite.")
    if suffix == GEOPACKAGE:
        check_installed("pyogrio", "geo", "A GeoPackage")
        # SQLite would play the old file's log into the new one.
        if Path(f"{path.resolve()}-wal").exists():
            raise InputError(f"{path}: a GIS has it open, since {path.name}-wal is there. Close it first.")


def _is_published(folder: Path) -> bool:
    with suppress(OSError, ValueError, TypeError):
        return {"format_version", "outputs"} <= set(read_json(folder / MANIFEST))
    return False


def _with_places(listing: Listing, run: Run) -> Listing:
    rows = listing.rows
    if "asset_id" not in rows.column_names or not (run.path / LOCATIONS_FILE).exists():
        return listing
    known = read_parquet(run.path / LOCATIONS_FILE, ["asset_id", *PLACE])
    places = known.take(pc.index_in(*(each["asset_id"].cast(pa.string()) for each in (rows, known))))
    unplaced = places[PLACE[0]].null_count
    if unplaced == len(rows) > 0:
        return listing
    rows = rows.drop_columns([name for name in PLACE if name in rows.column_names])
    for name in PLACE:
        rows = rows.append_column(name, places[name])
    notes = [f"Listed with no place, and so on no map: {plural(unplaced, listing.noun)}."] if unplaced else []
    return replace(listing, rows=rows, notes=[*listing.notes, *notes], has_places=True)


def _about(run: Run, listing: Listing) -> dict[str, str]:
    manifest, calibration = run.manifest, run.manifest["calibration"]
    facts = {
        "Network": manifest["network"],
        "Run": run.id + (" (a trial, not the official result)" if manifest["trial"] else ""),
        "Label": manifest["label"],
        "Calibration": calibration_words(manifest),
        "As of": manifest["as_of"],
        "Horizon": plural(manifest["horizon"], "year"),
        "Prices of risk": calibration["price_year"],
        "Rows": plural(len(listing.rows), listing.noun),
        "Notes": " ".join(filter(None, [manifest["note"], *listing.notes])),
    }
    return {item: value for item, value in facts.items() if value}
