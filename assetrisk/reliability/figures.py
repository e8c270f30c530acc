"""Numbers as people type them, outside the pipeline. The dbt model `stg_numbers` does this for extracts."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.arrays import Flags, Floats

_EXPONENT = "(e[-+]?[0-9]+)?"
_GROUPED_BY = {",": ".", ".": ","}
_EITHER = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_WRITTEN_WITH = {
    mark: rf"^[-+]?(([0-9]+|[1-9][0-9]{{0,2}}([{group}][0-9]{{3}})+)([{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}$"
    for mark, group in _GROUPED_BY.items()
}
_TIDYING = (
    ("−", "-"),
    (r"^\((.*)\)$", r"-\1"),
    (r"^(.*[0-9])-$", r"-\1"),
    (r" *(years?|yrs?)$", ""),
    *[("([0-9])[ '’\u00a0\u202f]([0-9]{3})\\b", r"\1\2")] * 2,
)


class Figures:
    """One column of text. `1,234` and `1.234` could be read with either decimal mark."""

    def __init__(self, text: pa.Array) -> None:
        if pc.any(pc.match_substring_regex(text, "[^0-9.,]")).as_py():
            text = pc.utf8_lower(text)
            for pattern, replacement in _TIDYING:
                text = pc.replace_substring_regex(text, pattern, replacement)
        self.text = text
        self.ambiguous = self._matches(_EITHER)
        self.fits = {mark: self._matches(pattern) for mark, pattern in _WRITTEN_WITH.items()}

    def _matches(self, pattern: str) -> Flags:
        return pc.match_substring_regex(self.text, pattern).fill_null(False).to_numpy(False)

    def shows(self, mark: str) -> bool:
        """Whether some value makes sense only with this decimal mark."""
        return bool((self.fits[mark] & ~self.fits[_GROUPED_BY[mark]]).any())

    def values(self, mark: str | None) -> Floats:
        """NaN for what is not a number. With no mark known, each value must show its own."""
        numbers = np.full(len(self.text), np.nan)
        for own, group in _GROUPED_BY.items():
            wanted = self.fits[own] & (True if own == mark else ~self.ambiguous) & np.isnan(numbers)
            plain = pc.replace_substring(self.text.filter(wanted), group, "")
            plain = pc.utf8_ltrim(pc.replace_substring(plain, own, "."), "+")
            numbers[wanted] = plain.cast(pa.float64()).to_numpy()
        return np.where(np.isfinite(numbers), numbers, np.nan)


def decimal_mark(columns: list[Figures], separator: str) -> str | None:
    """The mark that a file's numbers show, or None if they leave it open."""
    point, comma = (any(column.shows(mark) for column in columns) for mark in ".,")
    if point != comma:
        # One mistyped 2,5 in a comma-separated file must not turn 5.976 into 5976.
        return "." if point else "," if separator != "," or not _any_like(columns, ".") else None
    return "." if not comma and separator != ";" and not _any_like(columns, ",") else None


def _any_like(columns: list[Figures], mark: str) -> bool:
    return any(
        pc.any(pc.match_substring_regex(each.text.filter(each.ambiguous), re.escape(mark))).as_py() for each in columns
    )
