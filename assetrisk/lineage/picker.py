"""The column lineage in the compact form that the page's script walks."""

from typing import Any

from assetrisk.lineage.dependence import CONDITION, Column, Dependence, without_unfiltered_rows


def picker(manifest: dict[str, Any], dependences: list[Dependence]) -> dict[str, Any]:
    """The tables to choose from, by group, and the script's data. Tables that had nothing to do are left out."""
    assets = {node["name"].replace("/", "."): node for node in manifest["lineage"]["assets"]}
    idle = {name for name, node in assets.items() if not node["had_work"]}
    shown = without_unfiltered_rows([each for each in dependences if idle.isdisjoint((each.table, each.from_table))])
    # A table's own columns come first, in its own order.
    numbers: dict[Column, int] = {}
    for column in (*(each[:2] for each in shown), *(each[2:4] for each in shown)):
        numbers.setdefault(column, len(numbers))
    parents: list[list[int]] = [[] for _ in numbers]
    for each in shown:
        parents[numbers[each[:2]]].append(2 * numbers[each[2:4]] + (each.kind == CONDITION))
    tables = {table: at for at, table in enumerate(dict.fromkeys(table for table, _ in numbers))}
    files = sorted({each.from_table for each in shown if each.is_from_operator})
    results = [name for name, node in assets.items() if node["group"] in ("results", "operator") and name in tables]
    data = {
        "tables": list(tables),
        "columns": [(tables[table], name) for table, name in numbers],
        "parents": parents,
        "files": files,
        "results": results,
        "extracts": [f"raw.{each['extract']}" for each in manifest["lineage"]["rows"]],
    }
    others = sorted(tables.keys() - {*results, *files})
    return {"groups": {"Results": results, "Your files": files, "On the way": others}, "data": data}
