"""Writes the files of an invented network."""

from pathlib import Path

import pyarrow as pa
import pyarrow.csv as arrow_csv

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME

CHUNK_ASSETS = 250_000
_NOTE = 'note = "Every asset, site, record and unit cost in this network is invented."\n'


def claim_folder(folder: Path, register: str, settings: str) -> None:
    """Only a folder that `synth` wrote, with the same kind of register, is written over."""
    config = folder / FILE_NAME
    is_ours = config.is_file() and _NOTE.encode().strip() in config.read_bytes()
    # A run of `synth` that was cut short may have written no register yet.
    has_records = any(path.stem != "unit_costs" for path in folder.glob("extracts/*.csv"))
    is_ours = is_ours and ((folder / "extracts" / f"{register}.csv").exists() or not has_records)
    if folder.exists() and any(folder.iterdir()) and not is_ours:
        raise InputError(f"{folder}: it already holds files. Give a new or empty folder.")
    (folder / "extracts").mkdir(parents=True, exist_ok=True)
    config.write_text(_NOTE + settings, encoding="utf-8")


def append_csv(table: pa.Table, path: Path, is_first: bool) -> None:
    with path.open("wb" if is_first else "ab") as file:
        arrow_csv.write_csv(table, file, arrow_csv.WriteOptions(include_header=is_first))
