"""Measures the joins in an operator's SELECT, by running each again with a count in place of the columns."""

import json
from collections.abc import Collection, Iterator
from typing import Any

import duckdb

from assetrisk.common import warehouse
from assetrisk.common.warehouse import quoted
from assetrisk.extracts.match_rates import EXAMPLES

Node = dict[str, Any]
# The records, those matched and those with no key, and examples of keys that missed.
Counts = tuple[int, int, int, list[str]]


def syntax_tree(connection: warehouse.Connection, sql: str) -> Node:
    return json.loads(warehouse.scalar(connection, "select json_serialize_sql(?::varchar)", [sql]))


def sql_of(connection: warehouse.Connection, tree: Node) -> str:
    return warehouse.scalar(connection, "select json_deserialize_sql(?::json)", [json.dumps(tree)])


class SelectJoins:
    def __init__(self, connection: warehouse.Connection, select: str, lookups: Collection[str]) -> None:
        self.connection, self.tree = connection, syntax_tree(connection, select)
        self.lookups = {name.lower(): name for name in lookups}

    @property
    def lookups_read(self) -> set[str]:
        return {self.lookups[name] for name in _table_names(self.tree) & self.lookups.keys()}

    def counts(self) -> Iterator[tuple[str, Counts]]:
        """By the lookup's name. Leaves out a join that cannot be run alone, such as one in a correlated subquery."""
        for select in (node for node in _nodes(self.tree) if node.get("type") == "SELECT_NODE"):
            for join in reversed(_joins(select)):
                side = "right" if self._lookup_in(join["right"]) else "left"
                name = self._lookup_in(join[side])
                if name and (counts := self._count(select, join, side)):
                    yield name, counts

    def _lookup_in(self, table: Node) -> str | None:
        """The lookup that a table is, or that a subquery or a WITH clause draws on alone."""
        named = {each["key"].lower(): each["value"] for node in _nodes(self.tree) for each in node.get("map", ())}
        names = _table_names(table)
        while defined := names & named.keys():
            names = (names - defined) | _table_names([named.pop(name) for name in defined])
        found = sorted(names & self.lookups.keys())
        return self.lookups[found[0]] if found and "source" not in names else None

    @property
    def _root(self) -> Node:
        return self.tree["statements"][0]["node"]

    def _count(self, select: Node, join: Node, side: str) -> Counts | None:
        if (columns := self._match_and_key(join, side)) is None:
            return None
        # A filter on the lookup's own columns would hide the misses.
        lookup = _alias(join[side]).lower()
        filtered = {
            node["column_names"][0].lower() for node in _nodes(select["where_clause"]) if "column_names" in node
        }
        where = None if lookup in filtered else select["where_clause"]
        # The filter may need a table that is joined later.
        for condition in (where, None):
            tree = syntax_tree(self.connection, "select 1")
            ctes = select["cte_map"] if select["cte_map"]["map"] else self._root["cte_map"]
            tree["statements"][0]["node"] |= {
                "select_list": columns,
                "from_table": join | {"join_type": "LEFT" if side == "right" else "RIGHT"},
                "where_clause": condition,
                "cte_map": ctes,
            }
            try:
                ((records, matched, without_key, examples),) = self.connection.sql(
                    f"""select count(*), count(*) filter (hit), count(*) filter (hit is not true and key is null),
                            min(distinct key::varchar, {EXAMPLES}) filter (hit is not true)
                        from ({sql_of(self.connection, tree)}) as probed (hit, key)"""
                ).fetchall()
            except duckdb.Error:
                continue
            return records, matched, without_key, examples or []
        return None

    def _match_and_key(self, join: Node, side: str) -> list[Node] | None:
        """After an outer join, its condition holds only on rows that matched."""
        if join["join_type"] not in ("LEFT", "INNER", "RIGHT", "FULL", "OUTER"):
            return None
        if join["condition"]:
            equality = next((node for node in _nodes(join["condition"]) if node.get("type") == "COMPARE_EQUAL"), None)
            _, key = self._columns("1, coalesce(a::varchar, b::varchar)" if equality else "1, '?'")
            if equality:
                key["children"][0]["child"], key["children"][1]["child"] = equality["left"], equality["right"]
            return [join["condition"], key]
        lookup = quoted(_alias(join[side]))
        if join["using_columns"]:
            column = quoted(join["using_columns"][0])
            return self._columns(f"{lookup}.{column} is not null, {column}")
        return self._columns(f"{lookup}.rowid is not null, '?'") if join["ref_type"] == "NATURAL" else None

    def _columns(self, text: str) -> list[Node] | Any:
        tree = syntax_tree(self.connection, f"select {text}")
        return None if tree["error"] else tree["statements"][0]["node"]["select_list"]


def _nodes(tree: Any) -> Iterator[Node]:
    if isinstance(tree, dict):
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes(child)


def _joins(select: Node) -> list[Node]:
    """The last first."""
    joins, waiting = [], [select["from_table"]]
    while waiting:
        if (table := waiting.pop())["type"] == "JOIN":
            joins.append(table)
            waiting += [table["left"], table["right"]]
    return joins


def _table_names(tree: Any) -> set[str]:
    return {node["table_name"].lower() for node in _nodes(tree) if node.get("type") == "BASE_TABLE"}


def _alias(table: Node) -> str:
    return table.get("alias") or table.get("table_name") or ""
