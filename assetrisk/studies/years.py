"""Financial years. As in a run, each is numbered by the calendar year in which it ends."""

import re
from typing import Any

from assetrisk.common.errors import InputError

_SPLIT_YEAR = re.compile(r"(\d{4}) ?[/-] ?(\d\d|\d{4})")
_YEAR_KEYS = {"first_year", "year", "earliest_year", "growth_until", "profile_year", "poe10_profile_year"}
# The tables that say where inputs came from, and the origin that each gives them.
MARKS = {"sources": "given", "derived": "derived", "assumed": "assumed"}


def year_name(year: float, is_financial: bool) -> str:
    return f"{year - 1:.0f}/{year % 100:02.0f}" if is_financial else f"{year:.0f}"


def with_numbered_years(tables: dict[str, Any]) -> dict[str, Any]:
    """A study's tables, with 2027 for each "2026/27"."""

    def numbered(text: Any, place: tuple[str, ...]) -> Any:
        if not (found := isinstance(text, str) and _SPLIT_YEAR.fullmatch(text)):
            return text
        year = int(found[1]) + 1
        if not str(year).endswith(found[2]):
            raise InputError(f'{".".join(place)}: "{text}" is not a financial year, such as "2026/27".')
        if "financial_year_starts" not in tables:
            raise InputError(f'{".".join(place)}: "{text}" needs financial_year_starts, such as 4 for April.')
        return year

    def walked(node: Any, place: tuple[str, ...]) -> Any:
        if isinstance(node, list):
            return [walked(each, (*place, str(at))) for at, each in enumerate(node, 1)]
        if not isinstance(node, dict):
            key = place[-2] if place[-1] in ("summer", "winter") and len(place) > 1 else place[-1]
            return numbered(node, place) if key in _YEAR_KEYS and place[0] not in MARKS else node
        own = {}
        for name, value in node.items():
            # An option may be named for its year.
            key = name if isinstance(value, dict) or place == ("thresholds",) else str(numbered(name, place))
            if key in own:
                raise InputError(f"{'.'.join(place)}: the year {key} is there twice.")
            own[key] = walked(value, (*place, name))
        return own

    return walked(tables, ())
