"""Draws a risk map from left to right, with the money that flows through each node."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import sqrt
from statistics import fmean

from markupsafe import Markup

from assetrisk.common.wording import money, short_money
from assetrisk.gas.checks import flow_order
from assetrisk.gas.maps import RiskMap
from assetrisk.render.canvas import INK, Canvas, shortened

_BOX_WIDTH, _BOX_HEIGHT, _COLUMN, _ROW, _LANE, _TOP = 158, 34, 204, 41, 16, 26
FILLS = {
    "failure": "#fdf0d5",
    "emission": "#fdf0d5",
    "probability": "#f3f5f7",
    "quantity": "#dce8f1",
    "cost": "#ecf6f0",
}


# A node in its own column, or the lane that links to it take through an earlier one.
Stop = tuple[str, int]


def _routes(risk_map: RiskMap) -> tuple[dict[str, int], dict[tuple[str, str], list[Stop]]]:
    """Each node's column, with the costs last, and each link's stops."""
    nodes, column = risk_map.nodes, dict[str, int]()
    for name in flow_order(risk_map):
        column[name] = max((column[each] + 1 for each in nodes[name].after), default=0)
    column |= dict.fromkeys(risk_map.of_kind("cost"), max(column.values()))
    return column, {
        (earlier, name): [
            (earlier, column[earlier]),
            *((name, at) for at in range(column[earlier] + 1, column[name] + 1)),
        ]
        for name, node in nodes.items()
        for earlier in node.after
    }


def _heights(column: dict[str, int], routes: Iterable[list[Stop]]) -> dict[Stop, float]:
    """Costs are in the order of their branches, and the rest sit level with what follows them, if there is room."""
    onward, last = defaultdict[Stop, list[Stop]](list), max(column.values())
    for here, there in (step for route in routes for step in pairwise(route)):
        onward[here].append(there)
    seen: dict[Stop, None] = {}
    for start in column.items():
        waiting = [start]
        while waiting:
            if (stop := waiting.pop()) not in seen:
                seen[stop] = None
                waiting += reversed(onward[stop])
    heights: dict[Stop, float] = {}
    for at in reversed(range(last + 1)):
        wanted = {stop: fmean([heights[each] for each in onward[stop]] or [0]) for stop in seen if stop[1] == at}
        free = float(_TOP)
        for stop in sorted(wanted, key=wanted.__getitem__):
            room = _ROW if column[stop[0]] == at else _LANE
            heights[stop] = round(max(wanted[stop], free + room / 2), 1)
            free = heights[stop] + room / 2
    return heights


def _path(route: list[Stop], heights: dict[Stop, float]) -> str:
    parts: list[str] = []
    for here, there in pairwise(route):
        start, end, y1, y2 = 1 + here[1] * _COLUMN + _BOX_WIDTH, 1 + there[1] * _COLUMN, heights[here], heights[there]
        parts.append(
            f"{'L' if parts else 'M'}{start} {y1}C{(start + end) / 2} {y1} {(start + end) / 2} {y2} {end} {y2}"
        )
    return "".join(parts)


def draw_map(
    title: str, risk_map: RiskMap, through: Mapping[str, float], along: Mapping[tuple[str, str], float] | None = None
) -> Markup:
    """`through` and `along` are the pounds through each node and along each link."""
    column, routes = _routes(risk_map)
    heights = _heights(column, routes.values())
    places = {name: (1 + at * _COLUMN, heights[name, at] - _BOX_HEIGHT / 2) for name, at in column.items()}
    canvas = Canvas(title, max(max(x for x, _ in places.values()) + _BOX_WIDTH + 2, 600))
    most = max((along or {}).values(), default=0) or 1
    for link, route in routes.items():
        pounds = along[link] if along else None
        look = {
            "stroke": "#2c6a9e",
            "stroke_opacity": 0.35,
            "stroke_width": round(0.8 + 11 * sqrt((pounds or 0) / most), 1),
        }
        tip = " → ".join(link) + (f": {money(pounds)}" if along else "")
        canvas.add("path", tip, d=_path(route, heights), fill="none", **look)
    for name, (x, y) in places.items():
        node, size = risk_map.nodes[name], {"width": _BOX_WIDTH, "height": _BOX_HEIGHT, "rx": 4}
        canvas.add(
            "rect", f"{name}: {money(through[name])}", x=x, y=round(y, 1), fill=FILLS[node.kind], stroke=INK, **size
        )
        canvas.text(shortened(node.title or name, 26), x + 5, y + 14, style="font-size:11px", pointer_events="none")
        pounds_shown = f"£{through[name]:.2f}" if 0 < through[name] < 10 else short_money(through[name])
        canvas.text(pounds_shown, x + 5, y + 28, font_weight=600, pointer_events="none", data_node=name)
    canvas.top = max(heights.values()) + _BOX_HEIGHT / 2
    return Markup('<div class="scroll">{}</div>').format(canvas.finished())
