"""Says which inputs each refurbishment changed, for the workings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from assetrisk.cnaim.calibration.factors import DEFAULT
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import RELIABILITY, reliability_of
from assetrisk.cnaim.life import DATED_BY, EXTRA_LIFE, year_installed
from assetrisk.cnaim.oil import has_results
from assetrisk.common.arrays import Codes

SCHEMA = pa.schema([("job", pa.int64()), *((name, pa.string()) for name in ("input", "was", "becomes"))])


def changed_inputs(job: Codes, before: Fleet, after: Fleet) -> pa.Table:
    """A row for each input that differs. `job` numbers the assets, whose categories have not changed."""
    parts = [
        pa.table(
            [job[at], *(pa.repeat(each, len(at)) if isinstance(each, str) else each for each in texts)], SCHEMA.names
        )
        for at, *texts in _differences(before, after)
        if len(at)
    ]
    return pa.concat_tables([SCHEMA.empty_table(), *(part.cast(SCHEMA) for part in parts)])


def _differences(before: Fleet, after: Fleet) -> Iterator[tuple[Codes, pa.Array | str, pa.Array | str, pa.Array | str]]:
    calibration = before.calibration
    conditions = calibration.conditions
    at, slot = np.nonzero(before.criteria != after.criteria)
    labels = pa.array([*conditions.labels, DEFAULT])
    was, becomes = (labels.take(fleet.criteria[at, slot] % len(labels)) for fleet in (before, after))
    yield at, pa.array(conditions.inputs).take(conditions.default_rows[before.category[at], slot]), was, becomes

    for (test, had), has in zip(has_results(before).items(), has_results(after).values(), strict=True):
        yield np.flatnonzero(had & ~has), test, "its samples", DEFAULT

    figures: dict[str, tuple[Any, list[Any]]] = {
        EXTRA_LIFE: (True, [fleet.number(EXTRA_LIFE, 0) for fleet in (before, after)])
    }
    for component, has_it in calibration.components.items():
        if not (applies := has_it.take(before.category)).any():
            continue
        if component in DATED_BY:
            years = [year_installed(fleet, component) for fleet in (before, after)]
            figures[f"{component} component's year"] = applies, years
        for name, *pair in zip(
            RELIABILITY, *(reliability_of(each, component) for each in (before, after)), strict=True
        ):
            figures[f"{component} component's {name}"] = applies, pair
    for name, (has_figure, (old, new)) in figures.items():
        at = np.flatnonzero(has_figure & (old != new))
        yield at, name, pa.array(old[at]), pa.array(new[at])
