"""Loads every extract into the warehouse's `raw` schema: each cell as text, with its source and row."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import astuple, dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.common.schema import Layout, unit_scale
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import plural
from assetrisk.extracts.carried import CarriedTable
from assetrisk.extracts.checkpoints import Checkpoints
from assetrisk.extracts.column_map import ColumnMap, needed_headers, wanted_headers
from assetrisk.extracts.config import ExtractsConfig, Source
from assetrisk.extracts.files import open_tables, standard_file
from assetrisk.extracts.gis.columns import PLACE
from assetrisk.extracts.gis.geometry_cells import with_line_lengths
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.kept_cells import KeptCells
from assetrisk.extracts.loaded import Loaded, Origin
from assetrisk.extracts.lookups import lookup_rows
from assetrisk.extracts.match_rates import MatchRate, titles
from assetrisk.extracts.raw import RawTable, create_raw_view
from assetrisk.extracts.recoding import Writing
from assetrisk.extracts.reshaping import Headers, Reshaping
from assetrisk.extracts.select import SOURCE, Selection, names_in, reads_the_clock
from assetrisk.extracts.select_joins import SelectJoins
from assetrisk.extracts.shaping import Shaping, measures_of
from assetrisk.extracts.table import FAULT, FAULT_TEXT, ROW, Note, TextTable
from assetrisk.extracts.units import unit_columns, with_units


@dataclass
class _Found:
    """What loading one source came upon: each column map with its file, and the tables that it drew on."""

    maps: list[tuple[ColumnMap, Origin]] = field(default_factory=list)
    tables: dict[str, Headers] = field(default_factory=dict)


class Ingest:
    # The extract that is being loaded.
    raw: RawTable
    cells: KeptCells

    def __init__(
        self, connection: warehouse.Connection, inputs: Inputs, config: ExtractsConfig, layout: Layout, folder: Path
    ) -> None:
        """Each extract's rows go to a Parquet file in `folder`."""
        self.layout, self.folder = layout, folder
        self.connection, self.inputs, self.config = connection, inputs, config
        self.extracts, self.registers = layout.extracts, layout.registers
        self.loaded = Loaded()

    def run(self, published: Path | None = None, checkpoints: Checkpoints | None = None) -> Loaded:
        """The cells as typed go under `published`, or else beside the extracts."""
        if checkpoints:
            self.loaded = checkpoints.resume()
        with KeptCells(published or self.folder, self.loaded.cell_sources) as self.cells:
            self._run(checkpoints)
            self.cells.name_headers(self.loaded.headers)
        return self.loaded

    def _run(self, checkpoints: Checkpoints | None) -> None:
        self.connection.execute("create schema if not exists raw")
        self.carried = CarriedTable(self.connection)
        for extract, layout in self.extracts.items():
            if extract in self.loaded.extracts:
                create_raw_view(self.connection, extract, self.folder)
                continue
            with RawTable(self.connection, extract, layout, self.folder) as self.raw:
                for source in self._sources(extract):
                    self._load(extract, source)
            if extract == self.registers[-1]:
                self._check_rows()
            self.loaded.extracts.append(extract)
            if self.raw.count:
                self.cells.keep_extract(extract, self.raw.path)
                if checkpoints:
                    checkpoints.add(self.loaded)
        self.loaded.notes += [rate.note() for rate in self.loaded.match_rates]
        self._describe()

    def _sources(self, extract: str) -> Iterator[Source]:
        for source in self.config.extracts.get(extract) or [Source()]:
            if source.files or source.query is not None:
                yield source
            elif file := standard_file(self.inputs, "extracts", extract):
                yield source.model_copy(update={"files": [file]})
            elif (extract,) == self.registers or extract in self.config.extracts:
                raise InputError(
                    f"{self.inputs.folder}: there is no extracts/{extract}.csv (or .xlsx, .parquet and so on). "
                    f"Put it there, or set files under [extracts.{extract}] in {FILE_NAME}."
                )

    def _origin(self, extract: str, source: Source, title: str, separator: str) -> Origin:
        origin = Origin(len(self.loaded.origins), extract, title, separator, source.decimal, source.date_order)
        self.loaded.origins.append(origin)
        layout = self.extracts[extract]
        self.loaded.scales += [
            (origin.source_id, name, unit_scale(layout[name], unit)) for name, unit in source.units.items()
        ]
        return origin

    def _records(
        self, table: TextTable, origin: Origin, id_column: str | None, is_for_select: bool = False
    ) -> Iterator[pa.Table]:
        """The table's sound rows. The others go straight to `raw`, to be reported."""
        for batch in table.batches():
            origin.rows_read += len(batch)
            batch = batch.append_column(SOURCE, [np.full(len(batch), origin.source_id, np.int16)])
            if batch[FAULT].null_count < len(batch):
                faulty = batch.filter(batch[FAULT].is_valid())
                ids = faulty[id_column] if id_column else pa.nulls(len(faulty))
                faulty = faulty.select([SOURCE, ROW, FAULT, FAULT_TEXT])
                self.raw.add(faulty.append_column("asset_id", ids) if id_column else faulty)
                batch = batch.filter(batch[FAULT].is_null())
            yield batch.drop_columns([FAULT, FAULT_TEXT])
        self.loaded.notes += table.notes_for_select() if is_for_select else table.notes
        if not origin.rows_read:
            self.loaded.notes.append(Note("warning", "no_rows", table.source, "there is a header, but no rows."))

    def _load(self, extract: str, source: Source) -> None:
        found, first_id, lengths_of_lines = _Found(), len(self.loaded.origins), 0
        places: set[str] = set()
        batches = (self._selected if source.select else self._mapped)(extract, source, found)
        for batch in self._shaped(extract, source, batches, found) if source.inputs else batches:
            first, batch = self.raw.count, self.cells.without_traces(f"made.{first_id}", batch)
            with_lengths, count = with_line_lengths(batch)
            self.raw.add(with_lengths)
            lengths_of_lines += count
            names = batch.column_names
            places |= {name for name in names if name in PLACE and batch[name].null_count < len(batch)}
            if carried := [name for name in names if name not in self.raw.schema.names or name in source.carry]:
                self.carried.add(batch.select(carried), range(first, self.raw.count))
        if lengths_of_lines:
            title = titles([origin.source for origin in self.loaded.origins[first_id:]])
            cause = f"it is empty in {plural(lengths_of_lines, 'row')} with a line, whose length was derived from it."
            self.loaded.notes.append(Note("info", "length_from_line", title, cause, column="length_km"))
        for origin in self.loaded.origins[first_id:]:
            self.cells.describe(origin.source_id, (extract, origin.source), source, f"made.{first_id}", found.tables)
            if places:
                crs = self._crs(source, found) if "easting" in places else source.crs
                writing = {"title": origin.source, "separator": origin.separator, "decimal": source.decimal}
                self.loaded.place_sources.append({"source_id": origin.source_id, **writing, "crs": crs})
        for column_map, origin in found.maps:
            tables = found.tables if source.select else found.tables | {"source": {origin.source: column_map.names}}
            self.loaded.reshapings.append(Reshaping.of(column_map, tables, source.select))
            if not source.select:
                self.loaded.headers += [(origin.source_id, *pair) for pair in column_map.shown_headers(tables).items()]

    def _crs(self, source: Source, found: _Found) -> str | None:
        """Of a source's eastings and northings, which may be a lookup's."""
        joins = [joined[0] for each in source.made.get("easting", []) if (joined := source.joined(each.column))]
        names = found.tables.keys() - {"source"} if source.select else [source.joins[at].lookup or at for at in joins]
        stated = {self.config.lookups[name].crs for name in names} - {None}
        if len(stated) > 1 and not source.crs:
            raise InputError(f"{FILE_NAME}: a source of assets has lookups that differ in crs. Set the source's own.")
        return (source.crs if source.select and source.crs else next(iter(stated), None)) or source.crs

    def _mapped(self, extract: str, source: Source, found: _Found) -> Iterator[pa.Table]:
        expected = [header_key(name) for name in wanted_headers(self.extracts[extract], source).values()]
        needed = [header_key(name) for name in needed_headers(self.extracts[extract], source).values()]
        for table in open_tables(self.inputs, f"extracts.{extract}", source, expected, needed):
            column_map = ColumnMap(self.layout, extract, source, table.source, table.header, table.names)
            origin = self._origin(extract, source, table.source, table.separator)
            wanted = measures_of(self.extracts[extract], source)
            measures = {own: wanted[name] for name, own in column_map.columns.items() if name in wanted}
            of_units = unit_columns(table.names, measures).values()
            self.loaded.notes += [note for note in column_map.notes() if note.column not in of_units]
            found.maps.append((column_map, origin))
            for batch in self._records(table, origin, column_map.columns.get("asset_id")):
                yield column_map.apply(with_units(batch, table.units, measures))

    def _selected(self, extract: str, source: Source, found: _Found) -> Iterator[pa.Table]:
        assert source.select
        self.inputs.has_live_source |= reads_the_clock(source.select)
        expected = names_in(source.select) | {header_key(name) for name in self.extracts[extract]}
        path = self.inputs.scratch / f"select{len(self.loaded.origins)}.duckdb"
        with closing(Selection(extract, source.select, path)) as selection:
            files = found.tables["source"] = {}
            for table in open_tables(self.inputs, f"extracts.{extract}", source, expected, as_held=True):
                origin = self._origin(extract, source, table.source, table.separator)
                files[table.source] = table.names
                selection.declare("source", table.names)
                for batch in self._records(table, origin, None, is_for_select=True):
                    selection.add("source", batch)
                    named = [name for name in table.names if header_key(name) in expected]
                    self.cells.keep(f"selected.{origin.source_id}", batch.select([SOURCE, ROW, *named]))
            lookups = self._add_lookups(selection, expected)
            found.tables |= lookups
            names, batches = selection.run()
            if lookups:
                self._measure_joins(extract, selection, titles(list(files)), lookups)
            title = f"the SELECT on {', '.join(files)}"
            header = [name for name in names if name not in (SOURCE, ROW)]
            column_map = ColumnMap(self.layout, extract, source, title, header, header)
            self.loaded.notes += column_map.notes()
            found.maps.append((column_map, origin))
            if not {SOURCE, ROW} <= set(names):
                batches = _numbered(batches, header, self._origin(extract, source, title, origin.separator))
            yield from map(column_map.apply, batches)

    def _measure_joins(self, extract: str, selection: Selection, title: str, lookups: dict[str, Headers]) -> None:
        joins = SelectJoins(selection.connection, selection.select, lookups)
        measured = list(joins.counts())
        for name, counts in measured:
            least = self.config.lookups[name].min_match_pct
            self.loaded.match_rates.append(MatchRate(extract, name, title, titles(list(lookups[name])), *counts, least))
        for name in sorted(joins.lookups_read - dict(measured).keys()):
            cause = f"the SELECT reads {name} other than by a plain join, so the share that matched is not known."
            severity = "info" if self.config.lookups[name].min_match_pct is None else "warning"
            self.loaded.notes.append(Note(severity, "join_not_measured", title, cause))

    def _add_lookups(self, selection: Selection, mentioned: set[str]) -> dict[str, Headers]:
        added: dict[str, Headers] = {}
        for name, reading in self.config.lookups.items():
            if header_key(name) not in mentioned:
                continue
            for table in open_tables(self.inputs, f"lookups.{name}", reading, mentioned, as_held=True):
                selection.declare(name, table.names)
                added.setdefault(name, {})[table.source] = table.names
                for batch in lookup_rows(table):
                    selection.add(name, batch.select(table.names))
                self.loaded.notes += table.notes_for_select()
        return added

    def _shaped(self, extract: str, source: Source, batches: Iterator[pa.Table], found: _Found) -> Iterator[pa.Table]:
        first = len(self.loaded.origins)
        with closing(Shaping(self.layout, extract, source, self.inputs.scratch / f"shape{first}")) as shaping:
            for batch in batches:
                shaping.add(batch)
            shaping.files = {
                each.source_id: Writing(each.source, each.separator, source, f"extracts.{extract}")
                for each in self.loaded.origins[first:]
            }
            shaping.load_lookups(self.inputs, self.config.lookups)
            found.tables |= {
                name: {file.source: file.names for file in each.files} for name, each in shaping.lookups.items()
            }
            yield from shaping.run()
            self.loaded.notes += shaping.notes
            self.loaded.match_rates += shaping.rates

    def _check_rows(self) -> None:
        query = f"select count(*) from raw.{{}} where {FAULT} is null or {FAULT} = 'too_many_cells'"
        if any(warehouse.scalar(self.connection, query.format(register)) for register in self.registers):
            return
        if not self.loaded.origins:
            files = ", ".join(f"extracts/{register}.csv" for register in self.registers)
            raise InputError(f"{self.inputs.folder}: there is no register. It needs one of {files}.")
        sources = [source for name in self.registers for source in self.config.extracts.get(name, [])]
        after = " after the SELECT" if any(source.select for source in sources) else ""
        if not any(origin.rows_read for origin in self.loaded.origins):
            after = ""
        for note in (note for note in self.loaded.notes if note.rule == "rows_filtered"):
            after = f", since {note.cause.removesuffix('.')}"
        names = ", ".join(origin.source for origin in self.loaded.origins)
        raise InputError(f"{names}: the asset register has no rows{after}.")

    def _describe(self) -> None:
        tables = {
            "origins": (
                "source_id smallint, extract_name varchar, source varchar, separator varchar, "
                "decimal_mark varchar, date_order varchar, rows_read bigint",
                [astuple(origin) for origin in self.loaded.origins],
            ),
            "scales": ("source_id smallint, column_name varchar, scale double", self.loaded.scales),
            "headers": ("source_id smallint, column_name varchar, header varchar", self.loaded.headers),
            "notes": (
                "severity varchar, rule varchar, source varchar, cause varchar, source_row integer, "
                "column_name varchar",
                [astuple(note) for note in self.loaded.notes],
            ),
        }
        for name, (columns, rows) in tables.items():
            warehouse.create_table(self.connection, f"raw.{name}", columns, rows)


def _numbered(batches: Iterator[pa.Table], header: list[str], origin: Origin) -> Iterator[pa.Table]:
    """Rows that cannot be traced to one source row are numbered by their place in the result."""
    row = 2
    for batch in batches:
        numbered = batch.select(header).append_column(ROW, [np.arange(row, row + len(batch))])
        yield numbered.append_column(SOURCE, [np.full(len(batch), origin.source_id)])
        row += len(batch)
