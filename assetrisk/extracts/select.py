"""Runs the operator's own SELECT over what was read."""

import re
from collections.abc import Iterator
from pathlib import Path

import duckdb
import pyarrow as pa

from assetrisk.common import warehouse
from assetrisk.common.confinement import confine, refuse_system_functions
from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.warehouse import quoted
from assetrisk.extracts import limits
from assetrisk.extracts.cells import column_text, trimmed
from assetrisk.extracts.dates import HOME_ZONE
from assetrisk.extracts.select_joins import sql_of, syntax_tree
from assetrisk.extracts.table import ROW

SOURCE = "_source"
_CHANGING = re.compile(
    r"\b((now|today|age|random|\w*uuid\w*|get_current_\w+|transaction_timestamp)\s*\("
    r"|current_(date|(local)?time)|localtime|using\s+sample|tablesample)",
    re.IGNORECASE,
)


def names_in(select: str) -> set[str]:
    """Header keys of the words that could be columns."""
    return {header_key(word) for word in re.findall(r'"[^"]+"|\w+', re.sub(r"'[^']*'|--.*", "", select))}


def reads_the_clock(select: str) -> bool:
    """Or draws at random. Then the same files may give other rows next time."""
    return bool(_CHANGING.search(select))


class Selection:
    """A database of its own, in which the SELECT sees its tables and nothing else."""

    def __init__(self, extract: str, select: str, path: Path) -> None:
        self.place, self.select = f"{FILE_NAME}, extracts.{extract}.select", select
        refuse_system_functions(self.place, select)
        self.connection = warehouse.connect(path)
        # A moment's day is then the one that the reader of dates would give it, on any machine.
        confine(self.connection, HOME_ZONE)
        self.columns: dict[str, dict[str, str]] = {}

    def declare(self, table: str, names: list[str]) -> None:
        """Files that share a table may differ in their columns, and in how they spell them."""
        if table not in self.columns:
            carried = f"{SOURCE} smallint, {ROW} integer" if table == "source" else "_lookup_row integer"
            self.connection.execute(f"create table {quoted(table)} ({carried})")
        for name in names:
            if _key(name) not in self.columns.setdefault(table, {}):
                self.columns[table][_key(name)] = name
                self.connection.execute(f"alter table {quoted(table)} add column {quoted(name)} varchar")

    def add(self, table: str, rows: pa.Table) -> None:
        known = self.columns[table]
        names = [name if name in (SOURCE, ROW) else known[_key(name)] for name in rows.column_names]
        warehouse.insert(self.connection, quoted(table), rows.rename_columns(names))

    def run(self) -> tuple[list[str], Iterator[pa.Table]]:
        """The result's columns and rows. They lack the source and row if it groups or merges rows."""
        try:
            statements = self.connection.extract_statements(self.select)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                raise InputError(f"{self.place}: it must be one SELECT statement.")
            result = self._with_source_and_row(self.connection.sql(self.select))
            result.create("_result")
        except duckdb.Error as error:
            cause = str(error).split("\n\nLINE")[0].replace("\n", " ")
            columns = ", ".join(self.columns["source"].values())
            raise InputError(f"{self.place}: {cause}\nThe table source has the text columns: {columns}.") from None
        return self.connection.table("_result").columns, self._batches()

    def _with_source_and_row(self, plain: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
        tree = syntax_tree(self.connection, self.select)
        missing = [name for name in (SOURCE, ROW) if name not in plain.columns]
        if tree["error"] or not missing:
            return plain
        extra = syntax_tree(self.connection, f"select {', '.join(missing)}")
        node = tree["statements"][0]["node"]
        merges_rows = any(modifier["type"] == "DISTINCT_MODIFIER" for modifier in node["modifiers"])
        if node["type"] != "SELECT_NODE" or merges_rows or node["aggregate_handling"] != "STANDARD_HANDLING":
            return plain
        node["select_list"] += extra["statements"][0]["node"]["select_list"]
        try:
            return self.connection.sql(sql_of(self.connection, tree))
        except duckdb.BinderException:
            return plain

    def _batches(self) -> Iterator[pa.Table]:
        for batch in self.connection.sql("from _result").to_arrow_reader(limits.BATCH_ROWS):
            columns = zip(batch.schema.names, batch.columns, strict=True)
            yield pa.table(
                {name: each if name in (SOURCE, ROW) else trimmed(column_text(each)) for name, each in columns}
            )

    def close(self) -> None:
        self.connection.close()


def _key(name: str) -> str:
    return " ".join(name.lower().replace("_", " ").split())
