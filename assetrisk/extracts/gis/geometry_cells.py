"""A feature's geometry as one cell of text, so that it goes through joins and SELECTs like any other.

place(52.0342568 1.1632567)
place(52.0342568 1.1632567) length(412600 mm)   a line: its middle, and its length on the ground
unusable(broken_geometry) feature 12 of sites.gpkg: Self-intersection
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.arrays import Floats
from assetrisk.extracts.gis.columns import GEOMETRY
from assetrisk.extracts.values import Text

_PLACE = r"^place\((?P<latitude>-?\d+(?:\.\d+)?(?:e-\d+)?) (?P<longitude>-?\d+(?:\.\d+)?(?:e-\d+)?)\)"
_LENGTH = r"\) length\((?P<length>\d+) mm\)$"
_UNUSABLE = r"(?s)^unusable\((?P<rule>[a-z_]+)\) (?P<cause>.*)$"


def cells_of(latitude: Floats, longitude: Floats, length_km: Floats, faults: dict[int, tuple[str, str]]) -> pa.Array:
    """NaN is none. `faults` has the rule and the cause, by position."""

    def joined(*parts: pa.Array | str) -> pa.Array:
        return pc.binary_join_element_wise(*parts, "")

    north, east = (pa.array(each.round(9), from_pandas=True).cast(pa.string()) for each in (latitude, longitude))
    cells = joined("place(", north, " ", east, ")")
    lengths = pa.array((length_km * 1e6).round(), from_pandas=True).cast(pa.int64()).cast(pa.string())
    cells = pc.coalesce(joined(cells, " length(", lengths, " mm)"), cells)
    is_faulty = np.zeros(len(cells), bool)
    is_faulty[list(faults)] = True
    texts = pa.array([f"unusable({rule}) {cause}" for _, (rule, cause) in sorted(faults.items())], pa.string())
    return pc.replace_with_mask(cells, pa.array(is_faulty), texts)


def _parts(cells: Text, pattern: str) -> list[pa.Array]:
    whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    return pc.extract_regex(whole, pattern).flatten()


def places_in(cells: Text) -> list[Floats]:
    """The latitudes and the longitudes."""
    return [each.cast(pa.float64()).to_numpy(zero_copy_only=False) for each in _parts(cells, _PLACE)]


def faults_in(cells: Text) -> list[pa.Array]:
    """The rules and the causes."""
    return _parts(cells, _UNUSABLE)


def lengths_in(cells: Text) -> pa.Array:
    """As `length_km` is given them. The unit overrules any that is stated for the register's own lengths.

    They have no decimal mark, which would be taken as evidence of how the register writes its numbers.
    """
    return pc.binary_join_element_wise(_parts(cells, _LENGTH)[0], "e-6 km", "")


def with_line_lengths(rows: pa.Table) -> tuple[pa.Table, int]:
    """Fills each empty `length_km` from the row's line, and counts those. An unusable line gives why, for a finding."""
    if GEOMETRY.name not in rows.column_names:
        return rows, 0
    cells = rows[GEOMETRY.name].cast(pa.string())
    own = rows["length_km"].cast(pa.string()) if "length_km" in rows.column_names else pa.nulls(len(rows), pa.string())
    lengths = pc.coalesce(own, lengths_in(cells))
    filled = pc.coalesce(lengths, pc.if_else(pc.starts_with(cells, "unusable("), cells, None))
    others = rows.select([name for name in rows.column_names if name != "length_km"])
    return others.append_column("length_km", filled), own.null_count - lengths.null_count
