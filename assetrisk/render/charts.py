"""Charts as inline SVG. Each function returns markup that a template prints as it is."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal, ParamSpec

from markupsafe import Markup

from assetrisk.render.canvas import COLOURS, GRID, INK, LETTER, SOFT, Axis, Canvas, Format, figure, shortened

Numbers = Any  # A list, an array or a column. None and NaN leave a gap.
P = ParamSpec("P")
_PHONE_WIDTH = 350
_HALO = {"stroke": "#fff", "stroke_width": 3, "paint_order": "stroke"}


@dataclass(frozen=True)
class Series:
    """`low` and `high` shade a band around a line, or give points their error bars.

    A step holds each value until the next x. Series with the same `colour` number share a colour, and one with no name
    stays out of the legend.
    """

    name: str
    x: Numbers
    y: Numbers
    style: Literal["line", "step", "points"] = "line"
    dashed: bool = False
    low: Numbers = None
    high: Numbers = None
    colour: int | None = None


@dataclass(frozen=True)
class Rule:
    """A named reference line: upright at `x`, or level at `y`."""

    name: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Swing:
    """A tornado's row: the result with one input at its low value and at its high one."""

    name: str
    at_low: float
    at_high: float


def _for_any_screen(draw: Callable[P, Canvas]) -> Callable[P, Markup]:
    """Shrunk to a phone, a chart's text is unreadable. So it is drawn again at that width, and style.css shows one."""

    @wraps(draw)
    def both(*given: P.args, **named: P.kwargs) -> Markup:
        canvas = draw(*given, **named)
        if canvas.width <= _PHONE_WIDTH:
            return canvas.finished()
        named["width"] = _PHONE_WIDTH
        size = "chart large" if canvas.width > 2 * _PHONE_WIDTH else "chart"
        return Markup('<span class="{}">{}{}</span>').format(size, canvas.finished(), draw(*given, **named).as_image())

    return both


@_for_any_screen
def line_chart(
    title: str,
    series: Sequence[Series],
    *,
    x_label: str = "",
    y_label: str = "",
    x_format: Format = "{:g}".format,
    y_format: Format = figure,
    rules: Sequence[Rule] = (),
    log_x: bool = False,
    log_y: bool = False,
    from_zero: bool = True,
    width: int = 540,
    height: int = 220,
) -> Canvas:
    canvas = Canvas(title, width)
    colours = [COLOURS[(at if each.colour is None else each.colour) % len(COLOURS)] for at, each in enumerate(series)]
    marks = ["points" if each.style == "points" else "dashed" if each.dashed else "line" for each in series]
    canvas.legend([(each.name, *look) for each, *look in zip(series, colours, marks, strict=True) if each.name])  # type: ignore[misc]
    xs = [value for each in series for value in _floats(each.x)] + _floats([rule.x for rule in rules])
    ys = [value for each in series for part in (each.y, each.low, each.high) for value in _floats(part)]
    x = Axis(xs, log_x, tight=True, whole=all(value.is_integer() for value in xs if not math.isnan(value)))
    y = Axis(ys + _floats([rule.y for rule in rules]) + ([0.0] if from_zero else []), log_y)
    x.start, x.end = canvas.upright(y, y_label, y_format, height) + 4, width - 20
    canvas.across([(x(tick), x_format(tick)) for tick in x.ticks], x_label)
    for each, colour in zip(series, colours, strict=True):
        if each.style == "points":
            _draw_points(canvas, each, colour, x, y, x_format, y_format)
        else:
            _draw_line(canvas, each, colour, x, y)
    for at, rule in enumerate(rules):
        if rule.x is not None and x.holds(rule.x):
            canvas.stroke(f"M{x(rule.x)} {y.start}V{y.end}", INK, dashed=True)
            shift, anchor = (-4, "end") if x(rule.x) > 0.6 * width else (4, "start")
            canvas.text(rule.name, x(rule.x) + shift, y.end + 12 + 14 * at, anchor, False, **_HALO)
        if rule.y is not None and y.holds(rule.y):
            canvas.stroke(f"M{x.start} {y(rule.y)}H{x.end}", INK, dashed=True)
            canvas.text(rule.name, x.end, y(rule.y) - 4, "end", False, **_HALO)
    return canvas


@_for_any_screen
def bar_chart(
    title: str,
    categories: Sequence[object],
    series: Mapping[str, Numbers],
    *,
    stacked: bool = False,
    x_label: str = "",
    y_label: str = "",
    y_format: Format = figure,
    width: int = 540,
    height: int = 220,
) -> Canvas:
    """Upright bars, one for each series in each category: side by side, or stacked (negative values downwards)."""
    canvas, names = Canvas(title, width), [str(each) for each in categories]
    canvas.legend([(name, COLOURS[at % len(COLOURS)], "box") for at, name in enumerate(series) if name])
    reached: dict[tuple[int, bool], float] = {}
    bars = []
    for at, (name, values) in enumerate(series.items()):
        for place, value in enumerate(_floats(values)):
            if math.isfinite(value):
                foot = reached.get((place, value < 0), 0.0) if stacked else 0.0
                reached[place, value < 0] = foot + value
                bars.append((at, place, foot, foot + value, f"{name} {names[place]}: {y_format(value)}".strip()))
    y = Axis([0.0, *(bar[3] for bar in bars)])
    left = canvas.upright(y, y_label, y_format, height)
    room = (width - 16 - left) / max(len(names), 1)
    thick = min(0.8 * room / (1 if stacked else max(len(series), 1)), 64)
    for at, place, foot, head, tip in bars:
        start = left + room * (place + 0.5) + thick * (-0.5 if stacked else at - len(series) / 2)
        canvas.box((start, start + thick), (y(foot), y(head)), COLOURS[at % len(COLOURS)], tip)
    # Short names such as years are thinned out; long ones are cut.
    letters = max(int(room / LETTER), 8)
    every = math.ceil((LETTER * min(max(map(len, names), default=0), letters) + 16 * (letters == 8)) / room) or 1
    canvas.across(
        [(left + room * (at + 0.5), shortened(names[at], letters)) for at in range(0, len(names), every)], x_label
    )
    return canvas


@_for_any_screen
def tornado(
    title: str, swings: Sequence[Swing], base: float, *, x_label: str = "", x_format: Format = figure, width: int = 540
) -> Canvas:
    """Level bars either side of `base`, the widest first."""
    canvas = Canvas(title, width)
    canvas.legend([("Input low", COLOURS[0], "box"), ("Input high", COLOURS[1], "box")])
    values = [base, *(value for each in swings for value in (each.at_low, each.at_high))]
    x = Axis(values, whole=all(float(value).is_integer() for value in values))
    letters = min(max((len(each.name) for each in swings), default=0), int(0.42 * width / LETTER))
    x.start, x.end = LETTER * letters + 16, width - 24
    top, canvas.top = canvas.top + 8, canvas.top + 12 + 22 * len(swings)
    for tick in x.ticks:
        canvas.stroke(f"M{x(tick)} {top}V{canvas.top}", GRID)
    ranked = sorted(
        swings, key=lambda each: min(each.at_low, each.at_high, base) - max(each.at_low, each.at_high, base)
    )
    for row, each in enumerate(ranked):
        y = top + 22 * row
        canvas.text(shortened(each.name, letters), x.start - 8, y + 15, "end")
        # Two results on one side of the base would hide each other.
        split = 8 * ((each.at_low - base) * (each.at_high - base) > 0)
        for at, (end, value) in enumerate((("low", each.at_low), ("high", each.at_high))):
            ys = (y + 3 + split * at, y + 19 - split * (1 - at))
            canvas.box((x(base), x(value)), ys, COLOURS[at], f"{each.name}, {end}: {x_format(value)}")
    canvas.stroke(f"M{x(base)} {top}V{canvas.top}", INK, tip=x_format(base))
    canvas.stroke(f"M{x.start:.1f} {canvas.top}H{x.end}", SOFT)
    canvas.across([(x(tick), x_format(tick)) for tick in x.ticks], x_label)
    return canvas


def _floats(values: Numbers) -> list[float]:
    return [] if values is None else [math.nan if value is None else float(value) for value in values]


def _traces(xs: Numbers, ys: Numbers, stepped: bool, x: Axis, y: Axis) -> list[list[str]]:
    """The corners of each unbroken stretch, less those that fall on one pixel."""
    traces: list[list[str]] = [[]]
    last = (-9.0, -9.0)
    for across, up in zip(_floats(xs), _floats(ys), strict=True):
        if not x.holds(across) or math.isnan(up):
            traces.append([])
        elif not traces[-1] or max(abs(x(across) - last[0]), abs(y(up) - last[1])) >= 0.5:
            if stepped and traces[-1]:
                traces[-1].append(f"{x(across)},{last[1]}")
            traces[-1].append(f"{x(across)},{y(up)}")
            last = (x(across), y(up))
    return [each for each in traces if each]


def _draw_line(canvas: Canvas, series: Series, colour: str, x: Axis, y: Axis) -> None:
    stepped = series.style == "step"
    if series.low is not None and series.high is not None:
        low, high = (
            [corner for trace in _traces(series.x, edge, stepped, x, y) for corner in trace]
            for edge in (series.low, series.high)
        )
        canvas.add("polygon", points=" ".join(low + high[::-1]), fill=colour, opacity=0.17)
    shown = [value if y.holds(value) else None for value in _floats(series.y)]
    path = "".join("M" + " ".join(trace) for trace in _traces(series.x, shown, stepped, x, y))
    canvas.stroke(path, colour, 2, series.dashed, series.name)


def _draw_points(canvas: Canvas, series: Series, colour: str, x: Axis, y: Axis, *formats: Format) -> None:
    low, high = _floats(series.low), _floats(series.high)
    for at, (across, up) in enumerate(zip(_floats(series.x), _floats(series.y), strict=True)):
        if not (x.holds(across) and y.holds(up)):
            continue
        tip = f"{series.name} {formats[0](across)}: {formats[1](up)}".strip()
        if low and high and not (math.isnan(low[at]) or math.isnan(high[at])):
            canvas.stroke(f"M{x(across) - 3:.1f} {y(low[at])}h6m-3 0V{y(high[at])}m-3 0h6", colour, 1.2)
            tip += f" ({formats[1](low[at])} to {formats[1](high[at])})"
        canvas.add("circle", tip, cx=x(across), cy=y(up), r=3.5, fill=colour)
