"""Joins, filters and makes the columns of a source that asks for any of that, in a database of its own."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.schema import Column, Layout
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.warehouse import quoted
from assetrisk.common.wording import plural
from assetrisk.extracts import expressions, limits
from assetrisk.extracts.config import Lookup, Source
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.kept_cells import TRACE
from assetrisk.extracts.lookups import JoinedLookup
from assetrisk.extracts.match_rates import EXAMPLES, MatchRate, titles
from assetrisk.extracts.recoding import Cells, Writing
from assetrisk.extracts.select import SOURCE
from assetrisk.extracts.shapes import Join, Value
from assetrisk.extracts.table import FAULT, FAULT_TEXT, ROW, Note
from assetrisk.extracts.units import Measure

_IDS = ("asset_id", "cohort_id")
_IS_KEPT = f"{FAULT_TEXT} is null"


@dataclass(frozen=True)
class _Recoding:
    """The table `name` gives what each cell of the expression `text` becomes. `join` is where the cells are from."""

    name: str
    join: str | None
    text: str
    value: Value
    column: Column | None


def measures_of(columns: dict[str, Column], source: Source) -> dict[str, Measure]:
    """Of each column that has a unit, and of each input that goes into one whole, by the name that batches give it."""
    measures = {name: Measure(column.unit, name in source.units) for name, column in columns.items() if column.unit}
    return measures | {
        source.inputs[value.column]: measures[name]
        for name, values in source.made.items()
        for value in values
        if name in measures and not (value.bands or value.takes_a_part)
    }


class Shaping:
    """Takes the batches of a `ColumnMap`, which hold each header in `Source.inputs` under the name given there."""

    def __init__(self, layout: Layout, extract: str, source: Source, path: Path) -> None:
        self.extract, self.source = extract, source
        self.layout, self.is_register = layout.extracts[extract], extract in layout.registers
        self.place, self.inputs = f"{FILE_NAME}, extracts.{extract}", source.inputs
        # In memory, which is quicker than a file, and spills to `path` if it must.
        self._cleanup = ExitStack()
        self.connection = self._cleanup.enter_context(warehouse.empty_database(path))
        self.connection.execute(f"create table records (_at bigint, {SOURCE} smallint, {ROW} integer)")
        self.count = 0
        self.recodings: list[_Recoding] = []
        self.columns: list[str] = []
        self._add_columns([name for header, name in self.inputs.items() if not source.joined(header)])
        # How each of the source's files is written, by its source id.
        self.files: dict[int, Writing] = {}
        self.lookups: dict[str, JoinedLookup] = {}
        self.notes: list[Note] = []
        self.rates: list[MatchRate] = []

    def close(self) -> None:
        self._cleanup.close()

    def add(self, rows: pa.Table) -> None:
        self._add_columns([name for name in rows.column_names if name not in (SOURCE, ROW, *self.columns)])
        numbered = rows.append_column("_at", [np.arange(self.count, self.count + len(rows))])
        warehouse.insert(self.connection, "records", numbered)
        self.count += len(rows)

    def _add_columns(self, names: list[str]) -> None:
        for name in names:
            self.connection.execute(f"alter table records add column {quoted(name)} varchar")
        self.columns += names

    @property
    def title(self) -> str:
        return titles(list(dict.fromkeys(file.title for file in self.files.values())))

    def load_lookups(self, inputs: Inputs, readings: dict[str, Lookup]) -> None:
        for at, (name, join) in enumerate(self.source.joins.items()):
            taken = {
                joined[1]: column
                for header, column in self.inputs.items()
                if (joined := self.source.joined(header)) and joined[0] == name
            }
            reading = readings[join.lookup or name]
            self.lookups[name] = JoinedLookup(name, join, reading, self.source.key_of(join), taken, f"lookup{at}")
            self.lookups[name].load(self.connection, inputs, measures_of(self.layout, self.source))
            self.notes += self.lookups[name].notes

    def run(self) -> Iterator[pa.Table]:
        """A row that is filtered out keeps only its id, so that its asset's records are known as history."""
        self._join()
        for lookup in self.lookups.values():
            self._refuse_repeats(lookup)
            self.rates.append(self._match_rate(lookup))
        self._note_filters()
        self._note_values_never_found()
        plain = {name: f"joined.{quoted(name)}" for name in self.columns if name not in self.inputs.values()}
        made = {name: [self._expression(name, each) for each in values] for name, values in self.source.made.items()}
        self._note_missing_parts()
        cells = plain | {name: f"coalesce({', '.join(choices)})" for name, choices in made.items()}
        columns = [
            f"{cell if name in _IDS else f'if({_IS_KEPT}, {cell}, null)'} as {quoted(name)}"
            for name, cell in cells.items()
        ]
        columns += [each for name, choices in made.items() for each in self._traces(name, choices)]
        fault = "filtered_out" if self.is_register else "filtered_record"
        recoded = "".join(map(self._recode, (None, *self.lookups)))
        query = f"""select {SOURCE}, {ROW}, if({_IS_KEPT}, null, '{fault}') as {FAULT}, {FAULT_TEXT},
                        {", ".join(columns)}
                    from joined{recoded} order by _at"""
        for batch in self.connection.sql(query).to_arrow_reader(limits.BATCH_ROWS):
            yield pa.Table.from_batches([batch])

    def _traces(self, name: str, choices: list[str]) -> Iterator[str]:
        """Which of a made column's values each row took, its cell, and for a lookup's, its file and row."""
        values = self.source.made[name]
        joins = [self.source.joined(value.column) for value in values]
        tables = [joined and self.lookups[joined[0]].table for joined in joins]
        parts = {"way": list(map(str, range(len(values)))), "cell": [self.inputs[value.column] for value in values]}
        if any(tables):
            parts |= {part: [f"_{each}_{part}" if each else "null" for each in tables] for part in ("file", "row")}
        for part, (*earlier, last) in parts.items():
            cases = "".join(
                f"when {made} is not null then {each} " for made, each in zip(choices, earlier, strict=False)
            )
            yield f"{f'case {cases}else {last} end' if cases else last} as {quoted(f'{TRACE}{name}.{part}')}"

    def _key_parts(self, join: Join) -> list[str]:
        return [expressions.prefixed(value, expressions.part_of(value, self.inputs)) for value in join.on]

    def _join(self) -> None:
        query = "from records"
        for lookup in self.lookups.values():
            table, key = lookup.table, expressions.join_key(self._key_parts(lookup.join), lookup.join.ignore)
            query = f"""select own.*, {table}.file as _{table}_file, {table}.source_row as _{table}_row
                            {"".join(f", {name}" for name in lookup.taken.values())}
                        from (select *, {key} as _{table}_key from ({query})) as own
                        left join {table} on {table}.key = own._{table}_key"""
        why = expressions.why_left_out(self.source, self.inputs)
        self.connection.execute(f"create table joined as select *, {why} as {FAULT_TEXT} from ({query})")
        self.connection.execute("drop table records")

    def _shown_key(self, join: Join) -> str:
        return " || ', ' || ".join(self._key_parts(join))

    def _refuse_repeats(self, lookup: JoinedLookup) -> None:
        # A filter on a lookup's column cannot be trusted to leave out a row whose match is in doubt.
        matters = "true" if any(map(self.source.joined, self.source.filter_headers)) else _IS_KEPT
        ((keys, key, places),) = self.connection.sql(
            f"""select count(distinct repeats.key), arg_min({self._shown_key(lookup.join)}, _at),
                    arg_min(repeats.places, _at)
                from joined inner join {lookup.table}_repeats as repeats on repeats.key = _{lookup.table}_key
                where repeats.disagree and {matters}"""
        ).fetchall()
        if keys:
            others = f" {keys - 1:,} more keys are like it." if keys > 1 else ""
            raise InputError(
                f'{self.place}.joins.{lookup.name}: the join would multiply rows. The key "{key}" matches '
                f"{lookup.places(places)}, which disagree.{others} Keep one row for each key, add a column to "
                "on and key, or give the join a keep or a drop."
            )

    def _match_rate(self, lookup: JoinedLookup) -> MatchRate:
        table, join = lookup.table, lookup.join
        ((records, matched, without_key, examples),) = self.connection.sql(
            f"""select count(*), count(_{table}_file), count(*) - count(_{table}_key),
                    (select min(distinct {self._shown_key(join)}, {EXAMPLES}) from joined
                     where {_IS_KEPT} and _{table}_file is null)
                from joined where {_IS_KEPT}"""
        ).fetchall()
        hint = ""
        if matched + without_key < records and len(set(join.ignore)) < 2 and len(join.on) == 1:
            ours, theirs = (expressions.join_key([key], ("padding", "case")) for key in (f"_{table}_key", "key"))
            missed = f"select {ours} as loose from joined where {_IS_KEPT} and _{table}_file is null"
            query = f"select count(*) from ({missed}) where loose in (select {theirs} from {table})"
            if more := warehouse.scalar(self.connection, query):
                hint = f' With ignore = ["padding", "case"], {more:,} more would match.'
        counts = (records, matched, without_key, examples or [])
        least = lookup.reading.min_match_pct
        return MatchRate(self.extract, lookup.name, self.title, titles(lookup.titles), *counts, least, hint)

    def _note_filters(self) -> None:
        reasons = self.connection.sql(
            f"select {FAULT_TEXT}, count(*) from joined where not {_IS_KEPT} group by 1 order by 2 desc, 1"
        ).fetchall()
        if not reasons:
            return
        listed = "; ".join(f"{why[:120]} in {count:,}" for why, count in reasons[:12])
        more = f"; and {len(reasons) - 12:,} other values" if len(reasons) > 12 else ""
        left_out = sum(count for _, count in reasons)
        cause = f"the filter left out {left_out:,} of {self.count:,} records: {listed}{more}."
        self.notes.append(Note("info", "rows_filtered", self.title, cause))
        for header, values in self.source.keep.items():
            if (count := dict(reasons).get(f"{header} is empty")) and "*" not in values:
                cause = f"it is empty in {plural(count, 'record')}, which keep left out."
                self.notes.append(Note("warning", "filtered_for_no_value", self.title, cause, column=header))

    def _note_values_never_found(self) -> None:
        """A misspelled status must not let rows in, or keep them out, in silence."""
        wheres = [value.where for values in self.source.made.values() for value in values]
        sought = {
            (header, value): expressions.is_one_of(self.inputs[header], [value])
            for conditions in (self.source.keep, self.source.drop, *wheres)
            for header, values in conditions.items()
            for value in values
            if value.strip("* ")
        }
        for (header, value), test in sought.items():
            if self.count and not self.connection.sql(f"select 1 from joined where {test} limit 1").fetchall():
                cause = f'no row has "{value}", which {FILE_NAME} looks for.'
                self.notes.append(Note("warning", "value_never_found", self.title, cause, column=header))

    def _note_missing_parts(self) -> None:
        for name, values in self.source.made.items():
            for value in (value for value in values if value.takes_a_part):
                cell = expressions.cell_of(value, self.inputs)
                parts = ", ".join(expressions.part_of(each, self.inputs) for each in values)
                ((count, examples),) = self.connection.sql(
                    f"""select count(*), min(distinct {cell}, {EXAMPLES}) from joined
                        where {_IS_KEPT} and {cell} is not null and coalesce({parts}) is null"""
                ).fetchall()
                if count:
                    shown = ", ".join(f'"{example[:60]}"' for example in examples)
                    cause = (
                        f"the part that {name} is taken from is missing in {plural(count, 'cell')}, such as {shown}."
                    )
                    self.notes.append(Note("warning", "part_not_found", self.title, cause, column=value.column))

    def _expression(self, name: str, value: Value) -> str:
        text, column = expressions.part_of(value, self.inputs), self.layout.get(name)
        joined = self.source.joined(value.column)
        if value.bands or (joined and column and column.is_number_or_date):
            self.recodings.append(
                _Recoding(f"_recoded{len(self.recodings)}", joined and joined[0], text, value, column)
            )
            text = f"{self.recodings[-1].name}.text"
        return expressions.prefixed(value, text)

    def _recode(self, join: str | None) -> str:
        """Reads the distinct cells of a lookup, or of the source, by each file's own conventions. Returns the joins."""
        own, file_column, files = [each for each in self.recodings if each.join == join], SOURCE, self.files
        if join:
            lookup = self.lookups[join]
            setting, file_column = f"lookups.{lookup.join.lookup or join}", f"_{lookup.table}_file"
            files = {
                at: Writing(each.source, each.separator, lookup.reading, setting, each.is_1904)
                for at, each in enumerate(lookup.files)
            }
        by_file: dict[int, dict[str, Cells]] = {}
        for each in own:
            self.connection.execute(f"create table {each.name} (file smallint, cell varchar, text varchar)")
            query = f"""select {file_column}, list(distinct {each.text}) from joined
                        where {_IS_KEPT} and {each.text} is not null group by 1"""
            for file, cells in zip(*self.connection.sql(query).to_arrow_table().columns, strict=True):
                by_file.setdefault(file.as_py(), {})[each.name] = Cells(cells.values, each.value, each.column)
        for file, columns in by_file.items():
            for (name, given), texts in zip(columns.items(), files[file].recode(columns), strict=True):
                rows = pa.table({"file": pa.repeat(file, len(texts)), "cell": given.cells, "text": texts})
                warehouse.insert(self.connection, name, rows)
        return "".join(
            f" left join {each.name} on {each.name}.file = {file_column} and {each.name}.cell = {each.text}"
            for each in own
        )
