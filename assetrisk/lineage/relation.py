"""What each column of a query's result reads.

The staging models hold every cell of every extract in one table, keyed by `extract_name` and `column_name`. So each
read carries the keys of the rows for which it holds, and a filter on those keys drops the other reads.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from assetrisk.lineage.dependence import ROWS, WHOLE, Dependence, dependences

EXTRACT_KEY, COLUMN_KEY, CELL = "extract_name", "column_name", "cell"
# A source belongs to one extract.
_WITHIN_AN_EXTRACT = {EXTRACT_KEY, "source_id"}


class Read(NamedTuple):
    """An empty key stands for any."""

    table: str
    column: str
    is_condition: bool = False
    extract_name: str = ""
    column_name: str = ""


Reads = frozenset[Read]
NOTHING: Reads = frozenset()


def union(parts: Iterable[Reads]) -> Reads:
    return NOTHING.union(*parts)


def as_conditions(reads: Reads) -> Reads:
    return frozenset(read if read.is_condition else Read(read[0], read[1], True, read[3], read[4]) for read in reads)


def summarised(reads: Reads, keys: Collection[str]) -> Reads:
    """Over each group of rows that share `keys`. A summary of many columns' cells reads the file as a whole."""
    keeps_extracts = not _WITHIN_AN_EXTRACT.isdisjoint(keys)

    def across(read: Read) -> Read:
        extract = read.extract_name if keeps_extracts else ""
        return read._replace(extract_name=extract) if COLUMN_KEY in keys else Read(read.table, WHOLE, True, extract)

    return frozenset(across(read) if read.column_name else read for read in reads)


@dataclass(frozen=True)
class Relation:
    """`columns` are in order, by names in lower case. `rows` decides which rows there are."""

    columns: tuple[tuple[str, Reads], ...]
    rows: Reads = NOTHING

    @classmethod
    def of_table(cls, table: str, names: Iterable[str]) -> "Relation":
        columns = tuple((name.lower(), frozenset({Read(table, name)})) for name in names)
        return cls(columns, frozenset({Read(table, ROWS, True)}))

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.columns]

    @property
    def reads(self) -> Reads:
        return union(reads for _, reads in self.columns) | self.rows

    @property
    def has_keyed_cells(self) -> bool:
        return any(read.column_name for read in self.reads)

    def get(self, name: str) -> Reads | None:
        return next((reads for own, reads in self.columns if own == name), None)

    def changed(self, change: Callable[[Reads], Reads]) -> "Relation":
        return Relation(tuple((name, change(reads)) for name, reads in self.columns), change(self.rows))

    def renamed(self, names: list[str]) -> "Relation":
        """The first few columns, as an alias does."""
        every = [*names, *self.names[len(names) :]]
        return Relation(tuple(zip(every, (reads for _, reads in self.columns), strict=True)), self.rows)

    def of_extract(self, extract: str) -> "Relation":
        return self.changed(lambda reads: frozenset(read._replace(extract_name=extract) for read in reads))

    def of_column(self, name: str) -> "Relation":
        """One column's cells, as an unpivot would give them."""
        sources = {read[:2] for read in self.get(CELL) or NOTHING if not read.is_condition}

        def keyed(read: Read) -> Read:
            return read._replace(column_name=name) if read[:2] in sources else read

        return self.changed(lambda reads: frozenset(map(keyed, reads)))

    def where(self, key: str, values: set[str]) -> "Relation":
        """The rows whose `key` is one of `values`. A key with one value left has done its job."""
        at, allowed = Read._fields.index(key), {"", *values}
        every = self.reads
        kept = {read for read in every if read[at] in allowed}
        if key == COLUMN_KEY:
            emptied = {read.extract_name for read in every - kept} - {
                read.extract_name for read in kept if read.column_name
            }
            kept = {read for read in kept if not read.extract_name or read.extract_name not in emptied}
        new = {read: Read._make([*read[:at], "", *read[at + 1 :]]) if len(values) == 1 else read for read in kept}
        return self.changed(lambda reads: frozenset(new[read] for read in reads & kept))


def listed(table: str, column: str, reads: Reads) -> list[Dependence]:
    values = {read[:2] for read in reads if not read.is_condition}
    return dependences(table, column, values, {read[:2] for read in reads})
