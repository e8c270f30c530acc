"""The units that a cell may carry, however they are spelled, and wherever a file gives them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.labels import header_key
from assetrisk.common.schema import CONVERTIBLE_UNITS

# Beside those of the standard layout: what load traces, fits and money come in.
_FAMILIES: list[dict[str, float]] = [
    *CONVERTIBLE_UNITS,
    {"MW": 1000, "kW": 1},
    {"MWh": 1000, "kWh": 1},
    {"years": 12, "months": 1},
    {"£": 1, "£k": 1e3, "£m": 1e6},
    {"mg KOH/g": 1},
]
_SPELLINGS = {
    "km": "kms kilometre kilometres kilometer kilometers",
    "m": "metre metres meter meters mtr mtrs",
    "mm": "millimetre millimetres",
    "in": 'ins inch inches "',
    "mi": "mile miles",
    "yd": "yds yard yards",
    "ft": "foot feet",
    "V": "volts",
    "%": "pct percent",
    "ppm": "mg/kg µl/l μl/l ul/l",
    "years": "year yr yrs",
    "months": "month",
    "£": "gbp",
    "£k": "£000 £000s £'000 £'000s £’000 £’000s £,000 k£ £thousand £thousands",
    "£m": "£mn £million £millions",
}
# Goes between a cell and a unit that is added to it. Nobody types a figure space, so the cell can be told apart.
UNIT_GAP = "\u2007"
# Units that no column is in, and prices by any length but the kilometre.
_OTHER_UNIT = r"amps?|w|va|[km]var|cm|hours|days|weeks|[€$]k?|eur|usd|£[km]?(/|per)(m|metre|meter|ft|yd|mi|mile)"
_UNIT_HEADER = "(base)?(units?|uom|unitofmeasure(ment)?|bun|un)"
# What a row of units says under a column that has none.
_NO_UNIT = r"(?i)[-–]+|units?|n/?a|none|text|id|code|date|no\.?|number|count|[dmyh/.: -]{4,}"


@dataclass(frozen=True)
class Measure:
    """A column's own unit, and whether the user has said which unit its bare figures are in."""

    unit: str
    is_stated: bool = False


def _key(unit: str) -> str:
    return unit.lower().replace(" ", "")


def conversions() -> Iterator[tuple[str, str, float]]:
    """A column's unit, a spelling that its cells may use, and what that multiplies the figure by."""
    # A factor or a probability may be shown as a percentage.
    yield "", "%", 0.01
    for sizes in _FAMILIES:
        for own in sizes:
            for given, size in sizes.items():
                for spelling in (_key(given), *_SPELLINGS.get(given, "").split()):
                    yield own, spelling, size / sizes[own]


@cache
def _spellings(own: str | None = None) -> dict[str, float]:
    return {spelling: factor for unit, spelling, factor in conversions() if own in (None, unit)}


def unit_factor(own: str, given: str) -> float | None:
    """What a figure in the unit `given` is multiplied by to be in `own`, if it can be."""
    return _spellings(own).get(_key(given.replace(UNIT_GAP, "")))


def names_units(header: str) -> bool:
    """Whether a column is called just Unit, or the like."""
    return bool(re.fullmatch(_UNIT_HEADER + r"\d*", header_key(header)))


def is_unit(text: str) -> bool:
    return _key(text) in _spellings()


def row_of_units(row: Sequence[str | None], next_row: Sequence[str | None]) -> dict[int, str]:
    """By position, if the first row under a header holds units and not a record."""
    given = {at: cell for at, cell in enumerate(row) if cell and not re.fullmatch(_NO_UNIT, cell.strip("()[] "))}
    units = {at: cell.strip("()[] ") for at, cell in given.items()}
    likely = [at for at, cell in given.items() if is_unit(units[at]) or cell[0] in "(["]
    if any(re.match(r"[-+(]?\d", cell) for cell in given.values()) or len(likely) < len(given) / 2:
        return {}
    return units if any(re.match(r"[-+(£<]?[.,]?\d|$", next_row[at] or "") for at in likely) else {}


def unit_columns(names: Sequence[str], figures: Collection[str]) -> dict[str, str]:
    """For each column of figures, the column that may give each row's unit."""
    found, bare = {}, [name for name in names if names_units(name)]
    for name in figures:
        stems = {header_key(name), header_key(re.split(r"[\W_]", name.strip())[0])} - {""}
        pattern = "|".join(f"{re.escape(stem)}{_UNIT_HEADER}|(units?of|uom){re.escape(stem)}" for stem in stems)
        named = [other for other in names if pattern and re.fullmatch(pattern, header_key(other))]
        beside = [other for other in names[names.index(name) + 1 :][:1] if other in bare]
        if named or beside:
            found[name] = (named or beside)[0]
    loose = [name for name in bare if name not in found.values()]
    # A lone column called Unit belongs to the only measure, or to the length, as in SAP.
    measures = [name for name in figures if len(figures) == 1 or "length" in name.lower()]
    return found | ({measures[0]: loose[0]} if len(loose) == len(measures) == 1 and measures[0] not in found else {})


def with_units(rows: pa.Table, under_header: Mapping[str, str], measures: Mapping[str, Measure]) -> pa.Table:
    """Writes after each figure the unit that its row, the row under the header, or the header itself gives it.

    The reader of numbers then converts it, or reports it. Where the user has stated a unit, only a row overrules it.
    """
    columns = unit_columns(rows.column_names, measures)
    for name, measure in measures.items():
        own = measure.unit
        given = under_header.get(name) or _unit_in_header(name, own) or own
        unit = pa.scalar(None if measure.is_stated or _spellings(own).get(_key(given)) == 1 else given, pa.string())
        if name in columns and _holds_units(columns[name], rows[columns[name]], own):
            unit = pc.coalesce(rows[columns[name]], unit)
        elif not unit.is_valid:
            continue
        joined = pc.binary_join_element_wise(rows[name], unit, UNIT_GAP)
        is_bare = pc.and_(pc.match_substring_regex(rows[name], r"\d[-)]?$"), joined.is_valid())
        rows = rows.set_column(rows.column_names.index(name), name, pc.if_else(is_bare, joined, rows[name]))
    return rows


def _unit_in_header(header: str, own: str) -> str | None:
    """Its last word, or what is in brackets, as in `Cost (£k, 2020/21 prices)`. A sign of £ may be anywhere."""
    bracketed = [part for inside in re.findall(r"[(\[]([^()\[\]]+)[)\]]", header) for part in inside.split(", ")]
    last_word = re.findall(r"[ _(\[/]([^ _()\[\]]+)[)\]]?$", header)
    money = re.findall(r"£ ?[,'’]?\w+", header)
    usable = (each for each in (*money, *last_word, *bracketed) if _key(each) in _spellings(own))
    # One that cannot be converted is given too, so that the figures are reported and not taken for the column's own.
    unusable = (each for each in bracketed if is_unit(each) or re.fullmatch(_OTHER_UNIT, _key(each)))
    return next((each.strip() for each in chain(usable, unusable)), None)


def _holds_units(name: str, cells: pa.ChunkedArray, own: str) -> bool:
    """A column called just Unit may number transformers, and a cost's unit may be "each"."""
    is_sure = not names_units(name) and own != "£"
    return is_sure or any(_key(cell) in _spellings(own) for cell in cells.drop_null().unique().to_pylist())
