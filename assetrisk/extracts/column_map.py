"""Brings a table's columns to the standard layout."""

from collections.abc import Iterator

import pyarrow as pa

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key
from assetrisk.common.schema import Column, Layout
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.config import Source
from assetrisk.extracts.select import SOURCE
from assetrisk.extracts.table import ROW, Note


def wanted_headers(columns: dict[str, Column], source: Source) -> dict[str, str]:
    """Each standard column that is read from the table, and the header to look for."""
    filled = {*source.constants, *(("item", "result") if source.unpivot else ())}
    return {name: source.columns.get(name, name) for name in columns if name not in filled}


def needed_headers(columns: dict[str, Column], source: Source) -> dict[str, str]:
    wanted = wanted_headers(columns, source)
    return {name: header for name, header in wanted.items() if columns[name].required or name in source.columns}


class ColumnMap:
    """`header` is the table's own, and `names` are its columns as batches call them."""

    def __init__(
        self, layout: Layout, extract: str, source: Source, title: str, header: list[str], names: list[str]
    ) -> None:
        self.extract, self.source, self.title, self.header, self.names = extract, source, title, header, names
        self.layout, standard = layout, layout.extracts[extract]
        needed = needed_headers(standard, source)
        self.columns = {
            name: found
            for name, wanted in wanted_headers(standard, source).items()
            if (found := self._find(wanted, standard[name] if name in needed else None))
        }
        self.unread = [name for name in names if name not in self.columns.values()]
        self.items = self.unread if source.unpivot is True else [self._item(name) for name in source.unpivot]
        self.unread = [name for name in self.unread if name not in self.items]

    def _find(self, wanted: str, needed_for: Column | None) -> str | None:
        pairs = list(zip(self.header, self.names, strict=True))
        found = [name for given, name in pairs if given and header_key(given) == header_key(wanted)]
        if len(found) > 1 and wanted in self.source.columns.values():
            found = [name for given, name in pairs if given == wanted] or found
        if len(found) > 1:
            raise InputError(f'{self.title}: the header has "{wanted}" more than once. Rename or remove one.')
        if not found and needed_for:
            raise InputError(
                f'{self.title}: the column "{wanted}" is missing.{did_you_mean(wanted, self.header)} '
                f"The header has: {', '.join(self.header)[:400]}. To read {needed_for.name} from a column of "
                f"another name, set it under [extracts.{self.extract}.columns] in {FILE_NAME}."
            )
        return found[0] if found else None

    def _item(self, wanted: str) -> str:
        if found := self._find(wanted, None):
            return found
        raise InputError(f'{self.title}: there is no column "{wanted}" to unpivot.{did_you_mean(wanted, self.header)}')

    def notes(self) -> Iterator[Note]:
        """A misspelled header must not cost a column in silence."""
        extracts = self.layout.extracts
        absent = [name for name in wanted_headers(extracts[self.extract], self.source) if name not in self.columns]
        register = extracts[self.layout.registers[0]]
        for name in self.unread:
            hint = did_you_mean(name, absent, cutoff=0.7)
            cause = f"not a column of the standard layout, so it was not read.{hint}"
            if self.extract in self.layout.borrowed and header_key(name) in map(header_key, register):
                cause = hint = "work cannot change this column of the register, so it was not read."
            yield Note("warning" if hint else "info", "unread_column", self.title, cause, column=name)

    def apply(self, batch: pa.Table) -> pa.Table:
        columns = {SOURCE: batch[SOURCE], ROW: batch[ROW]}
        columns |= {name: batch[found] for name, found in self.columns.items()}
        columns |= {name: pa.repeat(value or None, len(batch)) for name, value in self.source.constants.items()}
        mapped = pa.table(columns)
        if not self.source.unpivot:
            return mapped
        parts = [
            mapped.append_column("item", pa.repeat(item, len(batch)))
            .append_column("result", batch[item])
            .filter(batch[item].is_valid())
            for item in self.items
        ]
        return pa.concat_tables(parts).sort_by(ROW) if parts else mapped.slice(0, 0)
