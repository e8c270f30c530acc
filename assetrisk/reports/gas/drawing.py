"""Draws a risk map from left to right, with the money that flows through each node."""

from collections import defaultdict
from collections.abc import Mapping
from math import sqrt

from markupsafe import Markup

from assetrisk.gas.checks import flow_order
from assetrisk.gas.maps import RiskMap
from assetrisk.reports.canvas import INK, Canvas, shortened
from assetrisk.wording import money, short_money

_BOX_WIDTH, _BOX_HEIGHT, _COLUMN, _ROW, _TOP = 158, 34, 196, 41, 30
FILLS = {
    "failure": "#fdf0d5",
    "emission": "#fdf0d5",
    "probability": "#f3f5f7",
    "quantity": "#dce8f1",
    "cost": "#ecf6f0",
}


def _places(risk_map: RiskMap) -> dict[str, tuple[int, float]]:
    """Column and row. Costs are last, in the order of their branches, and the rest sit level with what follows them."""
    nodes, onward = risk_map.nodes, defaultdict(list)
    column: dict[str, int] = {}
    for name in flow_order(risk_map):
        column[name] = max((column[each] + 1 for each in nodes[name].after), default=0)
    for name, node in nodes.items():
        for earlier in node.after:
            onward[earlier].append(name)
    seen: dict[str, None] = {}

    def follow(name: str) -> None:
        if name not in seen:
            seen[name] = None
            for each in onward[name]:
                follow(each)

    for name in (name for name, node in nodes.items() if not node.after):
        follow(name)
    last = max(column.values())
    places = {name: (last, float(row)) for row, name in enumerate(each for each in seen if nodes[each].kind == "cost")}
    for at in reversed(range(last)):
        own = [name for name in seen if column[name] == at and name not in places]
        wanted = {name: sum(places[each][1] for each in onward[name]) / len(onward[name]) for name in own}
        row = -1.0
        for name in sorted(own, key=wanted.__getitem__):
            places[name] = (at, row := max(wanted[name], row + 1))
    return places


def draw_map(
    title: str, risk_map: RiskMap, through: Mapping[str, float], along: Mapping[tuple[str, str], float] | None = None
) -> Markup:
    """`through` and `along` are the pounds through each node and along each link."""
    places = {name: (1 + column * _COLUMN, _TOP + row * _ROW) for name, (column, row) in _places(risk_map).items()}
    canvas = Canvas(title, max(max(x for x, _ in places.values()) + _BOX_WIDTH + 2, 600))
    most = max((along or {}).values(), default=0) or 1
    for name, node in risk_map.nodes.items():
        for earlier in node.after:
            (x1, y1), (x2, y2) = ((x, round(y + _BOX_HEIGHT / 2, 1)) for x, y in (places[earlier], places[name]))
            start, pounds = x1 + _BOX_WIDTH, along[earlier, name] if along else None
            canvas.add(
                "path",
                f"{earlier} → {name}" + (f": {money(pounds)}" if along else ""),
                d=f"M{start} {y1}C{(start + x2) / 2} {y1} {(start + x2) / 2} {y2} {x2} {y2}",
                fill="none",
                stroke="#2c6a9e",
                stroke_opacity=0.35,
                stroke_width=round(0.8 + 11 * sqrt((pounds or 0) / most), 1),
            )
    for name, (x, y) in places.items():
        node, size = risk_map.nodes[name], {"width": _BOX_WIDTH, "height": _BOX_HEIGHT, "rx": 4}
        canvas.add(
            "rect", f"{name}: {money(through[name])}", x=x, y=round(y, 1), fill=FILLS[node.kind], stroke=INK, **size
        )
        canvas.text(shortened(node.title or name, 27), x + 5, y + 14, style="font-size:11px", pointer_events="none")
        pounds_shown = f"£{through[name]:.2f}" if 0 < through[name] < 10 else short_money(through[name])
        canvas.text(pounds_shown, x + 5, y + 28, font_weight=600, pointer_events="none", data_node=name)
    canvas.top = max(y for _, y in places.values()) + _BOX_HEIGHT
    return canvas.finished()
