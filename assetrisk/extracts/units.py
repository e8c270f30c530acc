"""The units that a cell may carry, however they are spelled, and wherever a file gives them."""

from collections.abc import Iterator

from assetrisk.common.schema import CONVERTIBLE_UNITS

# Beside those of the standard layout: what load traces, fits and money come in.
_FAMILIES: list[dict[str, float]] = [
    *CONVERTIBLE_UNITS,
    {"MW": 1000, "kW": 1},
    {"MWh": 1000, "kWh": 1},
    {"years": 12, "months": 1},
    {"£": 1},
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
}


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
