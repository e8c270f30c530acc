"""Fills the operator's own workbook, as their table of cells says."""

import re
from collections.abc import Iterator
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key
from assetrisk.electricity.movements.account import FIGURES
from assetrisk.electricity.movements.names import DELIVERY, TITLES
from assetrisk.electricity.movements.positions import PLACE
from assetrisk.electricity.returns.figures import Figures
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.small_files import read_small
from assetrisk.render.filling import Block, Place, Sheet, Template
from assetrisk.runs.returns import MOVEMENTS

_CHOICES = ["figure", *PLACE, "measure"]
COLUMNS = ["sheet", "cells", *_CHOICES, "labels", "multiply_by"]
_MOST_CELLS = 200_000
_OF_DELIVERY = (
    *("assumed", "earlier_years", "this_year", "reported_late", "period_delivered", "planned", "target"),
    *("remaining", "shortfall"),
)
_TEXTS = ("network", "period", "opening_date", "closing_date", "calibration_name", "return_id")


class Filling:
    """Reads both files at once, so that a fault in them is met before the figures are worked out."""

    def __init__(self, workbook: Path, cells: Path) -> None:
        self.template, self.cells_file, self.cells_content = Template(workbook), cells, cells.read_bytes()
        with TemporaryDirectory() as scratch:
            table = read_small(Inputs(cells.parent, Path(scratch)), cells.name, COLUMNS)
        for name in ("sheet", "cells"):
            if name not in table.columns:
                raise InputError(f'{cells}: the column "{name}" is missing.')
        if table.empty:
            raise InputError(f"{cells}: it names no cell to fill.")
        self.rows = table.reindex(columns=COLUMNS, fill_value="").to_dict("index")

    def write(self, figures: Figures, return_id: str, path: Path) -> None:
        values = _Values(figures, return_id)
        for number, row in self.rows.items():
            try:
                self._fill(row, values)
            except InputError as error:
                raise InputError(f"{self.cells_file}, row {number}: {error}") from None
        self.template.save(path)

    def _fill(self, row: dict[str, str], values: "_Values") -> None:
        sheet, block = self.template.sheet(row["sheet"]), Block.of(row["cells"])
        if (block.last.row - block.first.row + 1) * (block.last.column - block.first.column + 1) > _MOST_CELLS:
            raise InputError(f"{row['cells']} is more than {_MOST_CELLS:,} cells.")
        given = {name: values.label(name, row[name]) for name in _CHOICES if row[name]}
        factor, taken = _factor(row["multiply_by"]), set()
        for place in block:
            chosen = dict(given)
            for heading in _headings(row["labels"], place):
                name, label = values.recognised(sheet, heading)
                if name in chosen:
                    raise InputError(f"{sheet.name}!{heading} gives the {name}, which is given already.")
                chosen[name] = label
            if frozenset(chosen.items()) in taken:
                raise InputError(f"{sheet.name}!{place} would get the same figure as another cell. Check `labels`.")
            taken.add(frozenset(chosen.items()))
            value = values.of(chosen)
            sheet.fill(place, value * factor + 0.0 if isinstance(value, float) else value)


def _factor(text: str) -> float:
    try:
        if isfinite(factor := float(text or 1)):
            return factor
    except ValueError:
        pass
    raise InputError(f'multiply_by: "{text}" is not a number.')


def _headings(labels: str, place: Place) -> Iterator[Place]:
    """`A; 4` is the cell's own row in column A, and its own column in row 4. `B2` is that one cell."""
    for word in re.findall(r"[^;,\s]+", labels):
        if word.isdecimal():
            yield Place(Block.of(f"A{word}").first.row, place.column)
        elif word.isalpha():
            yield Place(place.row, Block.of(f"{word}1").first.column)
        else:
            yield Block.of(word).first


class _Values:
    def __init__(self, figures: Figures, return_id: str) -> None:
        self.figures, self.delivery = figures, figures.summary["delivery"]
        opening, closing = figures.opening.manifest, figures.closing.manifest
        period = figures.period.name if figures.period else None
        texts = (
            closing["network"],
            period,
            opening["as_of"],
            closing["as_of"],
            closing["calibration"]["name"],
            return_id,
        )
        self.texts = dict(zip(_TEXTS, texts, strict=True))
        names = {
            "figure": [*TITLES, "delivered", *_OF_DELIVERY, *_TEXTS],
            **figures.account.grid.axes,
            "measure": FIGURES,
        }
        self.labels = {name: {header_key(label): label for label in labels} for name, labels in names.items()}
        self.labels["figure"] |= {header_key(title): name for name, title in TITLES.items()}
        self._sums: dict[tuple[str, ...], dict[Any, dict[str, float]]] = {}

    def label(self, name: str, text: str) -> str:
        if header_key(text) not in self.labels[name]:
            raise InputError(f'{name}: the return has no "{text}".{did_you_mean(text, self.labels[name].values())}')
        return self.labels[name][header_key(text)]

    def recognised(self, sheet: Sheet, place: Place) -> tuple[str, str]:
        text = sheet.text(place)
        found = [(name, labels[header_key(text)]) for name, labels in self.labels.items() if header_key(text) in labels]
        if len(found) != 1:
            hint = did_you_mean(text, [label for labels in self.labels.values() for label in labels.values()])
            cause = (
                f"could be the {' or the '.join(name for name, _ in found)}."
                if found
                else f"names no figure, area, category, band or measure.{hint}"
            )
            raise InputError(f'the label in {sheet.name}!{place}, "{text}", {cause}')
        return found[0]

    def of(self, chosen: dict[str, str]) -> float | str | None:
        if "figure" not in chosen:
            raise InputError("neither the row nor its labels say which figure goes here.")
        figure, where = chosen["figure"], {name: chosen[name] for name in PLACE if name in chosen}
        if figure in self.texts:
            return self.texts[figure]
        if figure in _OF_DELIVERY:
            return self._of_delivery(figure, where, chosen.get("measure", self.delivery["measure"]))
        measure = chosen.get("measure", self.figures.measure)
        if measure not in ("quantity", *self.figures.account.measures):
            raise InputError(f"measure: one of the runs' editions has no {measure}.")
        if figure == "delivered":
            return -sum(self._of_movement(name, where, measure) for name in DELIVERY)
        return self._of_movement(figure, where, measure)

    def _of_movement(self, movement: str, where: dict[str, str], measure: str) -> float:
        by = ("movement", *where)
        if by not in self._sums:
            sums = self.figures.tables[MOVEMENTS].groupby(list(by), observed=True)[FIGURES].sum()
            self._sums[by] = sums.set_axis(pd.MultiIndex.from_frame(sums.index.to_frame())).to_dict("index")
        return float(self._sums[by].get((movement, *where.values()), {}).get(measure, 0))

    def _of_delivery(self, figure: str, where: dict[str, str], measure: str) -> float | None:
        if set(where) - {"licence_area"} or measure != self.delivery["measure"]:
            raise InputError(f"{figure} is known only by licence area, and in {self.delivery['measure']}.")
        rows = {row["licence_area"]: row for row in (*self.delivery["areas"], self.delivery["total"])}
        row = rows[where.get("licence_area", "")]
        if figure not in row:
            raise InputError(f"{figure} needs a [period] in the closing run's assetrisk.toml.")
        return row[figure]
