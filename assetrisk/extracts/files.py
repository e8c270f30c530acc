"""Opens whatever a source names as tables of text."""

import hashlib
from collections.abc import Collection, Iterator

import pandas as pd
import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.common.exports import unguarded
from assetrisk.common.labels import header_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.config import Reading
from assetrisk.extracts.delimited import read_delimited
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.parquet import read_parquet
from assetrisk.extracts.table import FAULT, ROW, TextTable
from assetrisk.extracts.workbook import read_workbook

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


def standard_file(inputs: Inputs, folder: str, stem: str) -> str | None:
    """The one file called `stem` in a subfolder, whatever its format."""
    wanted = {f"{folder}/{stem}{suffix}" for suffix in SUFFIXES}
    names = [name for name in inputs.find(f"{folder}/*") if name.lower() in wanted]
    if len(names) > 1:
        choose = f", or set files under [extracts.{stem}] in {FILE_NAME}" if folder == "extracts" else ""
        raise InputError(f"{' and '.join(names)} are both there. Remove one{choose}.")
    return names[0] if names else None


def open_tables(
    inputs: Inputs, title: str, reading: Reading, expected: Collection[str] = (), needed: Collection[str] = ()
) -> Iterator[TextTable]:
    """`expected` and `needed` are header keys, which tell the header from a title and pick the sheet."""
    if reading.query is not None and reading.url_env is not None:
        from assetrisk.extracts.database import write_query_result

        url_env, query, name = reading.url_env, reading.query, f"{title} query on {reading.url_env}"
        stored = f"queries/{hashlib.sha256(f'{url_env} {query}'.encode()).hexdigest()[:16]}.parquet"
        yield read_parquet(inputs.fetch(stored, lambda path: write_query_result(url_env, query, name, path)), name)
    files: dict[str, None] = {}
    for pattern in reading.files:
        if not (found := inputs.find(pattern)):
            raise InputError(f'{FILE_NAME}, {title}: no file matches "{pattern}" in {inputs.folder}.')
        files |= dict.fromkeys(found)
    for file in files:
        path, name = inputs.open(file), file.removeprefix("extracts/")
        # By content, since exports are often named for another format than they hold.
        with path.open("rb") as stream:
            mark = stream.read(4)
        if mark == b"PAR1":
            yield read_parquet(path, name, reading.keeps_times)
        elif mark in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            yield from read_workbook(path, name, reading, expected, needed)
        else:
            yield read_delimited(path, name, reading, expected, inputs.scratch)


def read_small(inputs: Inputs, file: str, known: Collection[str], spare_cells_allowed: bool = False) -> pd.DataFrame:
    """A mapping or calibration file, whole: text indexed by row, under the `known` spelling of its headers."""
    spelling = {header_key(name): name for name in known}
    table = next(open_tables(inputs, file, Reading(files=[file]), spelling))
    names = [spelling.get(header_key(name), name) for name in table.header]
    for name in {name for name in names if name in known and names.count(name) > 1}:
        raise InputError(f'{file}: the header has "{name}" twice.')
    batches = list(table.batches())
    if not batches:
        return pd.DataFrame(columns=names, dtype=str)
    rows = pa.concat_tables(batches).to_pandas().set_index(ROW)
    for row in rows.index[(rows[FAULT] == "too_many_cells") & (not spare_cells_allowed)]:
        raise InputError(f"{file}, row {row}: more cells than the header. Put text that holds a comma in quotes.")
    rows = rows[~rows[FAULT].isin(["summary_row", "repeated_header"])][table.names].fillna("")
    return rows.map(unguarded).set_axis(names, axis=1)
