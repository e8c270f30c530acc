"""Brings a table's columns to the standard layout."""

from collections.abc import Collection, Iterator, Mapping

import pyarrow as pa

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key
from assetrisk.common.schema import Column, Layout
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.carried import ALWAYS_CARRIED, CARRIES
from assetrisk.extracts.config import Source
from assetrisk.extracts.gis.columns import GEOMETRY, PLACE
from assetrisk.extracts.match_rates import titles
from assetrisk.extracts.select import SOURCE
from assetrisk.extracts.shapes import headers_of
from assetrisk.extracts.table import ROW, Note


def wanted_headers(columns: dict[str, Column], source: Source) -> dict[str, str]:
    """Each column that is read from the table as it stands, and the header to look for."""
    filled = {*source.constants, *source.made, *(("item", "result") if source.unpivot else ())}
    wanted = {name: name for name in columns} | source.renamed
    inputs = {name: header for header, name in source.inputs.items() if not source.joined(header)}
    return {name: header for name, header in wanted.items() if name not in filled} | inputs


def needed_headers(columns: dict[str, Column], source: Source) -> dict[str, str]:
    wanted = wanted_headers(columns, source)
    optional = {name for name, column in columns.items() if not column.required} - source.renamed.keys()
    return {name: header for name, header in wanted.items() if name not in optional}


def find_column(title: str, header: list[str], names: list[str], wanted: str, is_named: bool) -> str | None:
    """Of two headers that differ only in punctuation, one that the operator named exactly is the one."""
    pairs = list(zip(header, names, strict=True))
    found = [name for given, name in pairs if given and header_key(given) == header_key(wanted)]
    if len(found) > 1 and is_named:
        found = [name for given, name in pairs if given == wanted] or found
    if len(found) > 1:
        raise InputError(f'{title}: the header has "{wanted}" more than once. Rename or remove one.')
    return found[0] if found else None


class ColumnMap:
    """`header` is the table's own, and `names` are its columns as batches call them."""

    def __init__(
        self, layout: Layout, extract: str, source: Source, title: str, header: list[str], names: list[str]
    ) -> None:
        self.extract, self.source, self.title, self.header, self.names = extract, source, title, header, names
        self.layout, standard = layout, layout.extracts[extract]
        needed = needed_headers(standard, source)
        has_lines = GEOMETRY.name in standard and (GEOMETRY.name in (*source.columns, *header))
        if has_lines and "length_km" not in source.renamed:
            needed.pop("length_km", None)
        self.columns = {
            name: found
            for name, wanted in wanted_headers(standard, source).items()
            if (found := self._find(wanted, name if name in needed else None))
        }
        if extract == CARRIES:
            self.columns = self._always_carried() | self.columns
        self.unread = [name for name in names if name not in self.columns.values()]
        self.items = self.unread if source.unpivot is True else [self._item(name) for name in source.unpivot]
        self.unread = [name for name in self.unread if name not in self.items]

    def _find(self, wanted: str, needed_for: str | None) -> str | None:
        is_named = wanted in self.source.renamed.values() or wanted in self.source.inputs
        # A place is not needed to score, so two columns of one such name are left unread, and are no reason to stop.
        if wanted in PLACE and not is_named and [*map(header_key, self.header)].count(header_key(wanted)) > 1:
            return None
        found = find_column(self.title, self.header, self.names, wanted, is_named)
        if found or not needed_for:
            return found
        advice = (
            f"To read {needed_for} from a column of another name, set it under [extracts.{self.extract}.columns]"
            if needed_for in self.layout.extracts[self.extract]
            else f"It is named under [extracts.{self.extract}]"
        )
        if "." in wanted and self.source.joins:
            advice += f', where a lookup\'s column is "JOIN.header" and the joins are {", ".join(self.source.joins)},'
        raise InputError(
            f'{self.title}: the column "{wanted}" is missing.{did_you_mean(wanted, self.header)} '
            f"The header has: {', '.join(self.header)[:400]}. {advice} in {FILE_NAME}."
        )

    def _always_carried(self) -> dict[str, str]:
        """Exports often have two columns called Description. Then neither is taken unless the operator names it."""
        keys = [header_key(given) for given in self.header]
        wanted = (name for name in ALWAYS_CARRIED if name not in self.source.carry)
        return {name: self.names[keys.index(header_key(name))] for name in wanted if keys.count(header_key(name)) == 1}

    @property
    def own_columns(self) -> dict[str, str]:
        """Less those that are read only to join, filter or make others."""
        return {name: found for name, found in self.columns.items() if name not in self.source.inputs.values()}

    def feeds(self) -> dict[str, list[str]]:
        """For each column that is filled, every header that it depends on. A lookup's is written `JOIN.header`."""
        source, feeds = self.source, {name: [found] for name, found in self.own_columns.items()}
        if self.items:
            feeds |= {"item": self.items, "result": self.items}
        for name, values in source.made.items():
            feeds[name] = list(dict.fromkeys(each for header in headers_of(values) for each in self.behind(header)))
        return feeds

    def behind(self, header: str) -> list[str]:
        """The header, and for a lookup's, the keys and filters of each join on the way to it."""
        if not (joined := self.source.joined(header)):
            return [self.columns[self.source.inputs[header]]]
        join = self.source.joins[joined[0]]
        keys = [f"{joined[0]}.{key}" for key in (*headers_of(self.source.key_of(join)), *join.filter_headers)]
        return [".".join(joined), *keys, *(each for key in headers_of(join.on) for each in self.behind(key))]

    def shown_headers(self, tables: Mapping[str, Collection[str]]) -> dict[str, str]:
        """What findings and explanations call each column. `tables` has the files of each join."""

        def shown(header: str) -> str:
            joined = self.source.joined(header)
            return f"{joined[1]} in {titles(list(tables[joined[0]]))}" if joined else self.behind(header)[0]

        return self.own_columns | {
            name: " or ".join(dict.fromkeys(shown(value.column) for value in values))
            for name, values in self.source.made.items()
        }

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
            # Rating is no misspelling of easting.
            hint = did_you_mean(name, [each for each in absent if each not in PLACE], cutoff=0.7)
            hint = hint or did_you_mean(name, [each for each in absent if each in PLACE], cutoff=0.85)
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
