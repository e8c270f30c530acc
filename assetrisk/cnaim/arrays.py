"""Array types, and the one rule for placing a value in a band."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

# A label, calibration row or record that is not there. As an index it picks an array's last
# element, so lookup arrays keep what stands for "none" at their end.
NONE = -1


def for_banding(values: Floats) -> Floats:
    """Rounds away floating-point noise, so that 33/60 is 55% and not a hair above."""
    return np.round(values, 9)


def band_from(lower_edges: Floats, values: Floats) -> Codes:
    """The band of each value, where a band includes its lower edge."""
    return np.searchsorted(lower_edges[1:], for_banding(values), side="right").astype(np.int8)
