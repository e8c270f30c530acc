"""Reads coordinates from text: degrees, eastings and northings, and Ordnance Survey grid references."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.arrays import Floats
from assetrisk.extracts.values import Numbers, read_numbers

_NOTHING = r"(?i)^(n/?a|\(?null\)?|nan|none|--?|\\n)$"
_PLAIN = r"^-?[0-9]+([.,][0-9]+)?$"
_MAY_BE_THOUSANDS = r"^-?[0-9]{1,3}[.,][0-9]{3}$"
_FIGURE = r"[0-9]+(?:[.,][0-9]+)?"
_SEXAGESIMAL = (
    rf"^(?P<before>[-+−NSEW]?) ?(?P<degrees>{_FIGURE})(?:[°º:D ] ?(?:(?P<minutes>{_FIGURE})"
    rf"""(?:['’′: ] ?(?:(?P<seconds>{_FIGURE})(?:["”″]|'')?)?)?)?)? ?(?P<after>[-NSEW]?)$"""
)
_GRID_REFERENCE = r"^(?P<square>[HJNOST][A-HJ-Z]) ?(?:(?P<east>[0-9]{2,5})[ ,]+(?P<north>[0-9]{2,5})|(?P<both>[0-9]+))$"
_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
# Each 100 km square's south-west corner. The letters run in rows of five from the north-west, and SV is the origin.
_SQUARES = {
    large + small: (5e5 * (first % 5 - 2) + 1e5 * (second % 5), 5e5 * (3 - first // 5) + 1e5 * (4 - second // 5))
    for first, large in enumerate(_LETTERS)
    for second, small in enumerate(_LETTERS)
}


def is_filled(cells: pa.Array) -> np.ndarray:
    filled = cells.is_valid().to_numpy(zero_copy_only=False)
    short = np.flatnonzero(filled & (pc.binary_length(cells).fill_null(0).to_numpy() <= 6))
    filled[short] = ~_matches(cells.take(short), _NOTHING)
    return filled


def _matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def _tidied(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(pc.utf8_upper(cells), r"\pZ\pZ+|[^\PZ ]", " ")


def _floats(cells: pa.Array) -> Floats:
    """Of figures with either decimal mark. An empty one is NaN."""
    try:
        numbers = cells.cast(pa.float64())
    except pa.ArrowInvalid:
        numbers = pc.if_else(pc.equal(cells, ""), None, pc.replace_substring(cells, ",", ".")).cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False, writable=True)


def read_degrees(cells: pa.Array, hemispheres: str) -> Floats:
    """Decimal degrees, or degrees, minutes and seconds. `hemispheres` is NS or EW. No degree has thousands."""
    try:
        return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        is_plain = _matches(cells, _PLAIN + r"|^-?[0-9.]*[0-9]\.?[eE]-[0-9]+$") & ~_matches(cells, r"\..*\.")
    values, at = _floats(pc.if_else(is_plain, cells, None)), np.flatnonzero(~is_plain)
    before, *figures, after = pc.extract_regex(_tidied(cells.take(at)), _SEXAGESIMAL).flatten()
    degrees, minutes, seconds = map(_floats, figures)
    marks = pc.binary_join_element_wise(before, after, "")
    is_sound = _matches(marks, f"^[-+−{hemispheres}]?$") & ~(minutes >= 60) & ~(seconds >= 60)
    is_sound &= np.isnan(minutes) | (degrees % 1 == 0)
    whole = degrees + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
    values[at] = np.where(is_sound, np.where(_matches(marks, f"[-−{hemispheres[1]}]"), -whole, whole), np.nan)
    return values


def read_grid_units(cells: pa.Array, separator: str, decimal: str | None) -> Floats:
    """Eastings or northings. Only the cells that are not plain cost the time of the reader of numbers."""
    is_plain = _matches(cells, _PLAIN) & ~_matches(cells, _MAY_BE_THOUSANDS)
    values = _floats(pc.if_else(is_plain, cells, None))
    if len(at := np.flatnonzero(~is_plain)):
        values[at] = read_numbers({"": Numbers(cells.take(at), "m", is_whole=True)}, separator, decimal)[""].values
    return values


def read_grid_references(cells: pa.Array) -> tuple[Floats, Floats]:
    """The easting and northing of each square's south-west corner, for references of 4 to 10 figures."""
    square, east, north, both = pc.extract_regex(_tidied(cells), _GRID_REFERENCE).flatten()
    figures = pc.binary_join_element_wise(east, north, both, "")
    count, east_count, north_count = (pc.binary_length(each).fill_null(0).to_numpy() for each in (figures, east, north))
    is_sound = np.isin(count, (4, 6, 8, 10)) & (east_count == north_count)
    each = np.where(is_sound, count // 2, 5)
    within = np.divmod(_floats(pc.if_else(is_sound, figures, None)), 10.0**each)
    at = pc.index_in(square, pa.array(list(_SQUARES))).fill_null(0).to_numpy()
    corners = np.array(list(_SQUARES.values()))[at]
    return corners[:, 0] + within[0] * 10.0 ** (5 - each), corners[:, 1] + within[1] * 10.0 ** (5 - each)
