"""Follows a record's values back to their cells as they were typed, and says each conversion on the way."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from math import isclose
from pathlib import Path
from typing import Any

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.labels import label_key
from assetrisk.common.row_groups import Cursor, Row, find_rows
from assetrisk.common.schema import Column, unit_scale
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import plain
from assetrisk.extracts.kept_cells import CELLS, MAPPINGS, SOURCES, TRACE
from assetrisk.extracts.select import SOURCE
from assetrisk.extracts.table import ROW
from assetrisk.extracts.units import UNIT_GAP, unit_factor

_ByPlace = dict[tuple[int, int], list[Row]]
_UNIT = re.compile(r"[\d)]\s*([^\d\s.,()][^\d]*)$")
_GUARDED = re.compile(r"""="(.*)"|'([-=+@0-9].*)""", re.DOTALL)


class SourceCells:
    """`keeps_files` holds each file in memory once it is read, for asking about many assets in turn."""

    def __init__(self, run: Path, cursor: Cursor = warehouse.cursor, keeps_files: bool = False) -> None:
        self.folder, self.cursor, self.keeps_files = run / CELLS, cursor, keeps_files
        self.are_kept = (self.folder / SOURCES).exists()
        self._kept: dict[str, _ByPlace] = {}
        self._sources = self._json(SOURCES)

    def name_sources(self, origins: list[Row], headers: list[Row]) -> None:
        """For an earlier release's run, which kept no cells: its tables of those names."""
        self._sources = {
            str(row["source_id"]): {"origin": [row["extract_name"], row["source"]], "headers": {}} for row in origins
        }
        for row in headers:
            self._sources[str(row["source_id"])]["headers"][row["column_name"]] = row["header"]

    def source_id(self, extract: str, title: str) -> int:
        return next(int(number) for number, each in self._sources.items() if each["origin"] == [extract, title])

    def _json(self, name: str) -> dict[str, Any]:
        try:
            return json.loads((self.folder / name).read_text(encoding="utf-8"))
        except FileNotFoundError:
            return {}
        except (OSError, ValueError) as error:
            raise InputError(f"{self.folder / name}: it is damaged ({error}).") from None

    @cached_property
    def mappings(self) -> dict[str, Any]:
        return self._json(MAPPINGS)

    @cached_property
    def _translations(self) -> dict[tuple[str, str], Row]:
        return {(row["column"], label_key(row["value"])): row for row in self.mappings.get("values", [])}

    def _find(self, name: str, records: Sequence[Row]) -> _ByPlace:
        if name in self._kept:
            return self._kept[name]
        found: _ByPlace = {}
        if (path := self.folder / f"{name}.parquet").exists():
            wanted = {SOURCE: {each["source_id"] for each in records}, ROW: {each["source_row"] for each in records}}
            for row in find_rows(path, {} if self.keeps_files else wanted, cursor=self.cursor):
                found.setdefault((row[SOURCE], row[ROW]), []).append(row)
        if self.keeps_files:
            self._kept[name] = found
        return found

    def of(self, extract: str, records: Sequence[Row], columns: Mapping[str, Column]) -> list[list[Row]]:
        """For each record, a cell for each of `columns` that was typed or has a value."""
        if not records:
            return []
        raw = self._find(extract, records)
        names = {self._source(each).get("traces") for each in records if self._source(each).get("made")}
        traces = {place: rows for name in names for place, rows in self._find(str(name), records).items()}
        listed = []
        for record in records:
            place = record["source_id"], record["source_row"]
            texts, trace = self._own_row(raw.get(place, []), record), traces.get(place, [{}])[0]
            listed.append(
                [
                    self._cell(record, column, texts.get(name), trace)
                    for name, column in columns.items()
                    if texts.get(name) is not None or record.get(name) is not None
                ]
            )
        return listed

    def selected_from(self, record: Row) -> dict[str, str]:
        """The cells that the operator's SELECT could read in the record's row, by their headers."""
        place = record["source_id"], record["source_row"]
        rows = self._find(f"selected.{place[0]}", [record]).get(place, [{}])
        return {name: cell for name, cell in rows[0].items() if name not in (SOURCE, ROW) and cell is not None}

    def _source(self, record: Row) -> dict[str, Any]:
        return self._sources.get(str(record["source_id"]), {})

    def _own_row(self, rows: list[Row], record: Row) -> Row:
        """One row of a wide sheet, or of a SELECT's source, may give several records."""

        def likeness(row: Row) -> list[bool]:
            names = (name for name in ("asset_id", "item", "result", "component") if name in row)
            return [label_key(self._standard(name, row[name] or "")) == label_key(record[name] or "") for name in names]

        return rows[0] if len(rows) == 1 else max(rows, key=likeness, default={})

    def _standard(self, name: str, text: str) -> str:
        row = self._translations.get((name, label_key(text := _unguarded(text))))
        return (row["standard_value"] or "") if row else text

    def _cell(self, record: Row, column: Column, text: str | None, trace: Row) -> Row:
        """`typed` is None where no cell gave the value, or the run did not keep it."""
        name, source, value = column.name, self._source(record), record.get(column.name)
        cell = {
            "column": name,
            "source": source["origin"][1],
            "row": record["source_row"],
            "header": source["headers"].get(name),
            "typed": text,
            "conversions": [],
            "value": value,
            "shown": shown(value, column, text),
        }
        if text is None:
            return cell
        conversions = cell["conversions"]
        if name in source.get("constants", ()):
            cell["typed"] = None
            conversions.append(f'{FILE_NAME} gives every row "{text}"')
        elif name in source.get("made", ()) and trace:
            way = source["made"][name][trace[f"{TRACE}{name}.way"]]
            cell |= {"header": way["header"], "typed": trace[f"{TRACE}{name}.cell"]}
            if way["files"]:
                cell |= {"source": way["files"][trace[f"{TRACE}{name}.file"]], "row": trace[f"{TRACE}{name}.row"]}
            if way["actions"]:
                conversions.append(f'{FILE_NAME} {", then ".join(way["actions"])}: "{text.replace(UNIT_GAP, " ")}"')
        elif source.get("is_selected"):
            cell["typed"] = None
            conversions.append(f'the SELECT in {FILE_NAME} gives "{text}"')
        elif source.get("is_unpivoted") and name in ("item", "result"):
            cell["header"] = None if name == "item" else record["item"]
        if cell["typed"] and UNIT_GAP in cell["typed"] and column.unit:
            cell["typed"], _, unit = cell["typed"].rpartition(UNIT_GAP)
            conversions.insert(0, f"the file gives its unit as {unit}")
        conversions += self._reading(column, text, value, source.get("units", {}).get(name))
        return cell

    def _reading(self, column: Column, text: str, value: Any, stated_unit: str | None) -> Iterator[str]:
        if not column.is_verbatim and (row := self._translations.get((column.name, label_key(_unguarded(text))))):
            text = row["standard_value"]
            yield f"{row['origin']} " + (f'maps it to "{text}"' if text else "says to ignore it")
        if value is None or not text:
            return
        if isinstance(value, float | int):
            yield from _number(column, text, value, stated_unit)
        elif text != (read := shown(value, column, text)):
            yield (
                f"read as the {'date' if '-' in str(read) else 'year'} {read}"
                if isinstance(value, date)
                else f'read as "{read}"'
            )


def shown(value: Any, column: Column, text: str | None = None) -> str | None:
    """A value with its unit. A year alone is held as its first day, which nobody typed."""
    if isinstance(value, float | int):
        return f"{plain(value)} {column.unit}".strip()
    if column.kind == "year" and isinstance(value, date) and (value.month, value.day) == (1, 1):
        return str(value) if text == str(value) else str(value.year)
    return None if value is None else str(value)


def cell_words(cell: Row, record: Row) -> str:
    """One line: `length_km: 1.85 km, from "1850" under LEN_M; converted from m to km, × 0.001`."""
    words = [f"{cell['column']}: {cell['shown'] or 'none'}"]
    is_elsewhere = (cell["source"], cell["row"]) != (record["source"], record["row"])
    where = f" under {cell['header']}" if cell["header"] not in (None, cell["column"]) else ""
    where += f" in {cell['source']}, row {cell['row']}" if is_elsewhere else ""
    if cell["typed"] is not None and (where or cell["conversions"]):
        words[0] += f', from "{cell["typed"]}"{where}'
    elif where and not cell["conversions"]:
        words[0] += f", read from the cell{where}"
    return "; ".join([*words, *cell["conversions"]])


def _unguarded(text: str) -> str:
    match = _GUARDED.fullmatch(text)
    return (match[1] or match[2] or "") if match else text


def _number(column: Column, text: str, value: float, stated_unit: str | None) -> Iterator[str]:
    figure, factor, conversion = text, 1.0, ""
    if (match := _UNIT.search(text)) and (found := unit_factor(column.unit, match[1])):
        figure, factor = text[: match.start(1)].strip(), found
        conversion = f"converted from {match[1].strip()}"
    elif stated_unit:
        factor, conversion = unit_scale(column, stated_unit), f"{FILE_NAME} gives its unit as {stated_unit}; converted"
    if not (re.fullmatch(r"-?\d+(\.\d+)?", figure) and isclose(float(figure) * factor, value)):
        yield f"read as the number {plain(value / factor)}"
    if factor != 1:
        yield f"{conversion} to {column.unit or 'a number'}, × {plain(factor)}"
