"""Keeps in a run the cells that its records came from, so that an explanation can show them as they were typed."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common.exports import write_json
from assetrisk.common.files import link_or_copy
from assetrisk.extracts.config import Source
from assetrisk.extracts.select import SOURCE
from assetrisk.extracts.shapes import Value
from assetrisk.extracts.table import ROW
from assetrisk.runs.store import WORKINGS

CELLS = f"{WORKINGS}/cells"
SOURCES, MAPPINGS = "sources.json", "mappings.json"
# Starts the name of a batch's column that says where a made column's cell came from.
TRACE = "_trace."


class KeptCells(ExitStack):
    """`run` is the folder of the files to publish. Each extract's cells are there under its name.

    A source that is reshaped has a further file, of the cells that went into the reshaping.
    """

    def __init__(self, run: Path, sources: dict[int, dict[str, Any]]) -> None:
        super().__init__()
        self.folder = run / CELLS
        self.folder.mkdir(parents=True, exist_ok=True)
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._sources = sources
        self.callback(write_json, self._sources, self.folder / SOURCES)

    def keep_extract(self, extract: str, raw: Path) -> None:
        link_or_copy(raw, self.folder / f"{extract}.parquet")

    def keep(self, name: str, rows: pa.Table) -> None:
        if name not in self._writers:
            writer = pq.ParquetWriter(self.folder / f"{name}.parquet", rows.schema, write_statistics=[SOURCE, ROW])
            self._writers[name] = self.enter_context(writer)
        self._writers[name].write_table(rows)

    def without_traces(self, name: str, rows: pa.Table) -> pa.Table:
        traces = [each for each in rows.column_names if each.startswith(TRACE)]
        if traces:
            self.keep(name, rows.select([SOURCE, ROW, *traces]))
        return rows.drop_columns(traces)

    def describe(
        self,
        source_id: int,
        origin: tuple[str, str],
        source: Source,
        traces: str,
        joined: Mapping[str, Mapping[str, Any]],
    ) -> None:
        """`origin` is its extract and its title. `joined` has the files of each join."""
        self._sources[source_id] = {
            "origin": origin,
            "headers": {},
            "units": source.units,
            "constants": list(source.constants),
            "is_selected": bool(source.select),
            "is_unpivoted": bool(source.unpivot),
            "traces": traces,
            "made": {name: [_way(source, each, joined) for each in values] for name, values in source.made.items()},
        }

    def name_headers(self, headers: list[tuple[int, str, str]]) -> None:
        for source_id, column, header in headers:
            self._sources[source_id]["headers"][column] = header


def _way(source: Source, value: Value, joined: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    join, header = source.joined(value.column) or (None, value.column)
    return {"header": header, "files": list(joined[join]) if join else [], "actions": list(_actions(value))}


def _actions(value: Value) -> Iterator[str]:
    cuts = {
        "after": value.after,
        "after the last": value.after_last,
        "before": value.before,
        "before the last": value.before_last,
        "that matches": value.pattern,
    }
    yield from (f'takes the part {words} "{mark}"' for words, mark in cuts.items() if mark)
    if value.bands:
        yield "puts it in its band"
    if value.prefix:
        yield f'puts "{value.prefix}" before it'


def keep_mappings(run: Path, mappings: dict[str, Any]) -> None:
    (run / CELLS).mkdir(parents=True, exist_ok=True)
    write_json(mappings, run / CELLS / MAPPINGS)
