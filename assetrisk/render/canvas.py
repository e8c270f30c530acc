"""What every chart is drawn with: axes, a legend, and SVG elements whose text is always escaped."""

import base64
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from xml.etree import ElementTree

from markupsafe import Markup

Format = Callable[[float], str]

# Told apart with the commoner kinds of colour blindness.
COLOURS = ("#2c6a9e", "#c4571f", "#1c7f5b", "#8a4f9e", "#b08900", "#56a8d6", "#a3261b", "#16324f", "#cc79a7", "#7d8790")
INK, SOFT, GRID = "#1b2733", "#55626f", "#e3e7eb"
LETTER = 6.6  # The mean width of a letter at the pages' 12px.
_LINE = 17


def figure(value: float, digits: int = 6) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}".replace("-", "−", int(value < 0))


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "…"


def _wrapped(text: str, letters: int) -> list[str]:
    return [text] if len(text) <= letters else textwrap.wrap(text, letters, max_lines=3, placeholder="…")


class Axis:
    """Round ticks that cover the values. `tight` ends the axis at the values and not at the next tick."""

    def __init__(self, values: Iterable[float], log: bool = False, tight: bool = False, whole: bool = False) -> None:
        self.log = log
        known = [self._scaled(value) for value in values if self.holds(value)] or [0.0]
        low, high = min(known), max(known)
        if high - low <= 1e-9 * abs(high):
            low, high = (low - 1, high + 1) if low else (0, 1)
        rough = (high - low) / (7 if tight or log else 5)
        unit = 10.0 ** math.floor(math.log10(rough))
        step = max(next(each * unit for each in (1, 2, 5, 10) if each * unit >= rough), float(whole or log))
        if log or not tight:
            low, high = step * math.floor(low / step + 1e-9), step * math.ceil(high / step - 1e-9)
        steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        self.ticks = [10 ** (each * step) if log else each * step for each in steps]
        self.low, self.high = low, high
        self.start, self.end = 0.0, 1.0

    def _scaled(self, value: float) -> float:
        return math.log10(value) if self.log else float(value)

    def holds(self, value: float | None) -> bool:
        return value is not None and math.isfinite(value) and (value > 0 or not self.log)

    def __call__(self, value: float) -> float:
        """The pixel of a value. What lies off the axis is drawn at its end."""
        share = 0.0 if self.log and value <= 0 else (self._scaled(value) - self.low) / (self.high - self.low)
        return round(self.start + min(max(share, 0), 1) * (self.end - self.start), 1)


class Canvas:
    """Filled from the top down: `top` is the first row of pixels that is still free."""

    def __init__(self, title: str, width: int) -> None:
        self.width, self.top = width, 5.0
        self.svg = ElementTree.Element("svg", {"role": "img", "aria-label": title, "width": str(width)})
        for line in _wrapped(title, int(width / 7.2)):
            self.text(line, 0, self.top + 8, font_weight=600)
            self.top += _LINE

    def add(self, tag: str, tip: str = "", **attributes: object) -> ElementTree.Element:
        named = {name.replace("_", "-"): str(value) for name, value in attributes.items() if value is not None}
        element = ElementTree.SubElement(self.svg, tag, named)
        if tip:
            ElementTree.SubElement(element, "title").text = tip
        return element

    def text(self, text: str, x: float, y: float, anchor: str = "start", faint: bool = False, **more: object) -> None:
        look = {"class": "faint" if faint else None, **more}
        self.add("text", "", x=round(x, 1), y=round(y, 1), text_anchor=anchor, **look).text = text

    def stroke(self, path: str, colour: str, width: float = 1, dashed: bool = False, tip: str = "") -> None:
        dashes = "5 4" if dashed else None
        self.add("path", tip, d=path, fill="none", stroke=colour, stroke_width=width, stroke_dasharray=dashes)

    def box(self, xs: Sequence[float], ys: Sequence[float], colour: str, tip: str = "") -> None:
        width, height = (round(abs(each[1] - each[0]), 1) for each in (xs, ys))
        self.add("rect", tip, x=round(min(xs), 1), y=round(min(ys), 1), width=width, height=height, fill=colour)

    def legend(self, entries: Sequence[tuple[str, str, str]]) -> None:
        """Each entry is a name, a colour and a mark: line, dashed, points or box."""
        x = 0.0
        for whole_name, colour, mark in entries:
            name = shortened(whole_name, int((self.width - 40) / LETTER))
            room = 36 + LETTER * len(name)
            if x and x + room > self.width:
                x, self.top = 0.0, self.top + _LINE
            if mark == "box":
                self.box((x + 6, x + 17), (self.top + 2, self.top + 13), colour)
            elif mark == "points":
                self.add("circle", cx=x + 12, cy=self.top + 8, r=3.5, fill=colour)
            else:
                self.stroke(f"M{x:.1f} {self.top + 8}h17", colour, 2.2, mark == "dashed")
            self.text(name, x + 22, self.top + 12)
            x += room
        self.top += _LINE if entries else 0

    def upright(self, axis: Axis, label: str, written: Format, height: float) -> float:
        """Draws the vertical axis and its grid, and returns the plot's left edge."""
        for line in _wrapped(label, int(self.width / LETTER)) if label else ():
            self.text(line, 0, self.top + 13, faint=True)
            self.top += _LINE
        axis.end, axis.start = self.top + 12, self.top + 12 + height
        left = round(10 + 7.2 * max(len(written(tick)) for tick in axis.ticks))
        for tick in axis.ticks:
            self.stroke(f"M{left} {axis(tick)}H{self.width - 16}", GRID if tick else SOFT)
            self.text(written(tick), left - 6, axis(tick) + 4, "end", faint=True)
        self.top = axis.start
        return left

    def across(self, marks: Sequence[tuple[float, str]], label: str) -> None:
        """A name that would run into the one before it is left out."""
        free_from = -math.inf
        for x, text in marks:
            self.stroke(f"M{x:.1f} {self.top}v4", SOFT)
            half = LETTER * len(text) / 2
            if (middle := min(x, self.width - half)) - half >= free_from - LETTER / 2:
                self.text(text, middle, self.top + _LINE, "middle", faint=True)
                free_from = middle + half
        self.top += _LINE
        for line in _wrapped(label, int(self.width / LETTER)) if label else ():
            self.top += _LINE
            self.text(line, self.width / 2, self.top, "middle", faint=True)

    def finished(self) -> Markup:
        self.svg.set("viewBox", f"0 0 {self.width} {self.top + 8:.0f}")
        return Markup(ElementTree.tostring(self.svg, encoding="unicode"))

    def as_image(self) -> Markup:
        """An `img`, which the page's styles do not reach. Its text is not found twice beside another drawing's."""
        self.svg.set("xmlns", "http://www.w3.org/2000/svg")
        style = f"text{{font-size:12px;font-family:system-ui,sans-serif;fill:{INK}}}.faint{{fill:{SOFT}}}"
        ElementTree.SubElement(self.svg, "style").text = style
        # XML cannot hold control characters.
        content = re.sub(r"[\x00-\x1f]", " ", str(self.finished()))
        source = f"data:image/svg+xml;base64,{base64.b64encode(content.encode()).decode()}"
        return Markup('<img alt="{}" src="{}"/>').format(self.svg.get("aria-label"), source)
