"""A row of `column_lineage.csv`, and the questions that are asked of many."""

import csv
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

from assetrisk.common.exports import guarded

COLUMN_LINEAGE = "column_lineage.csv"
# Stand in for a column: which rows a table has, and a record or file that is looked at as a whole.
ROWS, WHOLE = "(rows)", "(whole)"
# A condition decides whether a row or a value counts. It is no part of the calculation.
VALUE, CONDITION = "value", "condition"
# Its "columns" are the methodology's tables.
CALIBRATION = "calibration"
_STORED = "lineage.json"

Column = tuple[str, str]
Node = TypeVar("Node")


class Dependence(NamedTuple):
    table: str
    column: str
    from_table: str
    from_column: str
    kind: str = VALUE

    @property
    def is_from_operator(self) -> bool:
        """Then `from_table` is one of their files or queries, which only these schemas are filled from."""
        return self.table.startswith(("raw.", "reference."))


def dependences(
    table: str, column: str, values: Iterable[Column], conditions: Iterable[Column] = ()
) -> list[Dependence]:
    """A column that is both a value and a condition is listed as a value."""
    kinds = dict.fromkeys(conditions, CONDITION) | dict.fromkeys(values, VALUE)
    return [Dependence(table, column, *source, kind) for source, kind in sorted(kinds.items())]


def columns_of(table: str, *names: str) -> list[Column]:
    return [(table, name) for name in names]


def of_table(
    table: str, values: Mapping[str, list[Column]], conditions: Mapping[str, list[Column]]
) -> list[Dependence]:
    """Both are by column."""
    return [each for name in values for each in dependences(table, name, values[name], conditions.get(name, ()))]


@dataclass(frozen=True)
class Lineage:
    dependences: list[Dependence] = field(default_factory=list)
    # Why a table's SQL could not be followed. Each of its columns is then put down to all that it reads.
    untraced: dict[str, str] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Iterable["Lineage"]) -> "Lineage":
        whole = cls()
        for part in parts:
            whole.dependences.extend(part.dependences)
            whole.untraced.update(part.untraced)
        return whole

    @classmethod
    def from_json(cls, text: str) -> "Lineage":
        rows, untraced = json.loads(text)
        return cls(list(map(Dependence._make, rows)), untraced)

    def to_json(self) -> str:
        return json.dumps([self.dependences, self.untraced])

    def store(self, folder: Path) -> None:
        """Beside a stage's tables."""
        (folder / _STORED).write_text(self.to_json(), encoding="utf-8")

    @classmethod
    def stored(cls, folder: Path) -> "Lineage":
        path = folder / _STORED
        return cls.from_json(path.read_text(encoding="utf-8")) if path.exists() else cls()


def reached(links: Mapping[Node, Iterable[Node]], starts: Iterable[Node]) -> set[Node]:
    found = set(starts)
    waiting = list(found)
    while waiting:
        new = [node for node in links.get(waiting.pop(), ()) if node not in found]
        found.update(new)
        waiting += new
    return found


def fed_by(rows: Iterable[Dependence], tables: set[str]) -> set[str]:
    """The tables that any of `tables` feed, at any remove."""
    children = defaultdict(list)
    for each in rows:
        children[each[2:4]].append(each[:2])
    return {table for table, _ in reached(children, (column for column in children if column[0] in tables))}


def without_unfiltered_rows(rows: list[Dependence]) -> list[Dependence]:
    """To depend on a table's rows says nothing where no column decides them."""
    while True:
        filtered = {each.table for each in rows if each.column == ROWS}
        kept = [each for each in rows if each.from_column != ROWS or each.from_table in filtered]
        if len(kept) == len(rows):
            return kept
        rows = kept


def write_column_lineage(rows: list[Dependence], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Dependence._fields)
        safe = {text: guarded(text) for text in {text for row in rows for text in row}}
        writer.writerows([safe[text] for text in row] for row in rows)
