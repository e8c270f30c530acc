"""The year whose prices a gas network's pounds are in (4.6.2), and the shipped figures restated in it."""

from collections.abc import Iterator
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.gas import seeds

FACTOR = "price_factor"
# A map, its part, an entry of that, and the entry's key.
Place = tuple[str, str, str, str]


def shipped_prices(tables: dict[str, dict[str, Any]]) -> set[Place]:
    """The figures in pounds that rest on no other figure in pounds. Restating these restates them all."""
    entries = {place: entry for name, table in tables.items() for place, entry in _in_pounds(name, table)}
    names = {row for _, part, row, _ in entries if part != "actions"}
    return {
        place
        for place, entry in entries.items()
        if place[3] in entry and not names & set(seeds.formula(str(entry[place[3]])).names)
    }


def _in_pounds(name: str, table: dict[str, Any]) -> Iterator[tuple[Place, dict[str, Any]]]:
    for part, key in (("inputs", "value"), ("nodes", "value"), ("actions", "cost")):
        for row, entry in table.get(part, {}).items():
            if part == "actions" or entry.get("kind") == "cost" or entry.get("unit", "").startswith("£"):
                yield (name, part, row, key), entry


def price_factor(year: str | None, index: dict[str, float], file: str) -> float:
    """What a pound at the methodology's prices is at those of `year`."""
    if year is None and index:
        raise InputError(f"{file}, price_index: say which of its years the pounds are in, with price_year.")
    if year in (None, seeds.PRICE_YEAR):
        return 1.0
    if not {year, seeds.PRICE_YEAR} <= index.keys():
        raise InputError(
            f"{file}, price_index: the shipped figures are at {seeds.PRICE_YEAR} prices. To restate them, give your "
            f'index for both years: price_index = {{ "{seeds.PRICE_YEAR}" = ..., "{year}" = ... }}.'
        )
    return index[str(year)] / index[seeds.PRICE_YEAR]


def factor_input(factor: float, year: str, file: str) -> dict[str, Any]:
    title = f"From {seeds.PRICE_YEAR} prices to {year} prices"
    return {"value": factor, "title": title, "source": f"{file}, price_index", "data_option": "A"}


def restate(tables: dict[str, dict[str, Any]], places: set[Place]) -> None:
    """The factor goes into each formula, so that an explanation shows it."""
    for name, part, row, key in places:
        entry = tables[name][part][row]
        entry[key] = f"({entry[key]}) * {FACTOR}"
