"""Records which inputs took the methodology's default."""

from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.layout import ATTRIBUTES
from assetrisk.cnaim.oil import OIL_TESTS, has_results
from assetrisk.common.arrays import NONE, Flags, distinct

SEPARATOR = ", "
OPTIONAL_ATTRIBUTES = [name for name in ATTRIBUTES if name not in ("installed", "length_km")]


@lru_cache(maxsize=8)
def input_names(calibration: Calibration) -> np.ndarray:
    """By category, the name of each input that has a default; "" where it does not apply.

    The columns are the optional attributes, then the oil tests, then the Condition Input slots.
    """
    applies = {name: calibration.applies[name] for name in OPTIONAL_ATTRIBUTES}
    applies |= dict.fromkeys(OIL_TESTS, calibration.applies["moisture_ppm"])
    applies["tapchanger_oil_test"] = calibration.components["tapchanger"]
    conditions = calibration.conditions
    slots = np.append(conditions.rows["input"].to_numpy(object), "")[conditions.default_rows]
    return np.column_stack([*(np.where(where, name, "").astype(object) for name, where in applies.items()), slots])


def defaulted(fleet: Fleet) -> Flags:
    """A row for each of `input_names`, and a column per asset."""
    unknown = [~fleet.is_known(name) for name in OPTIONAL_ATTRIBUTES]
    unknown += [~each for each in has_results(fleet).values()]
    flags = np.vstack([unknown, (fleet.criteria == NONE).T])
    flags &= (input_names(fleet.calibration).T != "").take(fleet.category, axis=1)
    return flags


def listed(fleet: Fleet) -> pa.DictionaryArray:
    """Each asset's defaulted inputs as text, built once for each distinct pattern."""
    flags = defaulted(fleet)
    packed = np.zeros((8, len(fleet)), np.uint8)
    for bit, each in enumerate(flags):
        packed[bit // 8] += each.view(np.uint8) * np.uint8(1 << bit % 8)
    names = input_names(fleet.calibration)
    codes, example = distinct(distinct(packed.T.copy().view(np.int64).ravel())[0] * len(names) + fleet.category)
    pattern, column = np.nonzero(flags[:, example].T)
    chosen = pa.array(names.ravel(), pa.string()).take(fleet.category[example][pattern] * names.shape[1] + column)
    offsets = np.searchsorted(pattern, np.arange(len(example) + 1)).astype(np.int32)
    texts = pc.binary_join(pa.ListArray.from_arrays(offsets, chosen), SEPARATOR).dictionary_encode()
    return texts.take(codes)
