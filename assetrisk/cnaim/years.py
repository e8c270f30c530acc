"""How the years of a forecast are named. Year N ends on the as-of date's anniversary in N."""

from datetime import date

_MARCH = 3


def year_name(year: int | str, as_of: date | str) -> str:
    """With a March date each year is a regulatory year, so 2028 is 2027/28."""
    number, month = int(year), date.fromisoformat(str(as_of)).month
    return f"{number - 1}/{number % 100:02d}" if month == _MARCH else str(number)
