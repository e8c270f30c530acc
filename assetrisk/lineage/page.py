"""The lineage page, drawn from the graph that ran."""

from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from assetrisk.lineage.dependence import Dependence
from assetrisk.lineage.picker import picker
from assetrisk.render.pages import render

_WIDTH, _ROW_HEIGHT = 1120, 66
_PER_ROW = 7


def write_lineage(manifest: dict[str, Any], dependences: list[Dependence], path: Path) -> None:
    assets = manifest["lineage"]["assets"]
    idle = {node["name"] for node in assets if not node["had_work"]}
    nodes = {
        node["name"]: node | {"parents": [name for name in node["parents"] if name not in idle]}
        for node in assets
        if node["had_work"]
    }
    order = list(TopologicalSorter({name: node["parents"] for name, node in nodes.items()}).static_order())
    # Tables of settings feed nearly every model, and their lines would hide the way that the records go.
    drawn = [name for name in order if nodes[name]["carries_records"]]
    places = _layout({name: [parent for parent in nodes[name]["parents"] if parent in drawn] for name in drawn})
    edges = [(places[parent], places[name]) for name in drawn for parent in nodes[name]["parents"] if parent in places]
    height = max(y for _, y in places.values()) + _ROW_HEIGHT - 20
    context = {
        "places": places,
        "edges": edges,
        "size": (_WIDTH, height),
        "nodes": {name: nodes[name] for name in order},
        "idle": len(idle),
        "picker": picker(manifest, dependences),
    }
    render("lineage/lineage.html", path, run=manifest, **context)


def _layout(parents: dict[str, list[str]]) -> dict[str, tuple[float, float]]:
    """Each node goes in the first row with room below its parents, as nearly under them as it can."""
    depth: dict[str, int] = {}
    rows: list[list[str]] = []
    for name, own in parents.items():
        row = max((depth[parent] + 1 for parent in own), default=0)
        while row < len(rows) and len(rows[row]) >= _PER_ROW:
            row += 1
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row].append(name)
        depth[name] = row
    places: dict[str, tuple[float, float]] = {}
    for number, names in enumerate(rows):
        names.sort(key=lambda name: (sum(places[each][0] for each in parents[name]) / (len(parents[name]) or 1), name))
        places |= {
            name: (round(_WIDTH * (at + 0.5) / len(names)), 4 + number * _ROW_HEIGHT) for at, name in enumerate(names)
        }
    return places
