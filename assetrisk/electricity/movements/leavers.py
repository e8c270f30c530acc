"""The latest values and records that are known for assets that left in the year."""

from dataclasses import replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.layout import UNASSIGNED
from assetrisk.electricity.movements.fates import Fates
from assetrisk.electricity.movements.tables import (
    CATEGORY,
    DATED_BY,
    SCHEMAS,
    Tables,
    days,
    differs,
    filtered,
    is_among,
    keys,
    with_column,
)

# What makes a record the same one in both runs, whatever it found.
_SAME_RECORD = {"inspections": ["key", "inspected_on", "item"], "oil_samples": ["key", "sampled_on", "component"]}


def known_at_close(opening: Tables, former: Tables, fates: Fates, opening_date: date) -> Tables:
    """What the closing run knew of them, with the opening run's values where it knew none.

    Under an id that a new asset has taken, that is only the year's records from before the change.
    """
    start, assets, former = np.datetime64(opening_date), opening.of(fates.leaves).assets, former.of(fates.leaves)
    described = replace(former, assets=filtered(former.assets, days(former.assets, "installed") <= start))
    at = keys(assets)
    is_recategorised = described.present[at] & differs(assets[CATEGORY], described.values(CATEGORY, at))
    for name in SCHEMAS["assets"].names:
        latest = described.values(name, at)
        assets = with_column(assets, name, pc.if_else(is_recategorised, latest, pc.coalesce(latest, assets[name])))
    known = replace(former, assets=with_column(assets, "licence_area", assets["licence_area"].fill_null(UNASSIGNED)))

    suits = ~differs(former.inspections[CATEGORY], known.values(CATEGORY, keys(former.inspections)))
    records = {
        "inspections": filtered(former.inspections, suits).drop_columns(CATEGORY),
        "oil_samples": former.oil_samples,
    }
    for name, rows in records.items():
        day, key = days(rows, DATED_BY[name]), keys(rows)
        is_old_assets = np.where(fates.has_new[key], day > start, True) & ~(day >= fates.old_until[key])
        records[name] = filtered(rows, is_old_assets)
    return replace(known, **records)


def with_opening_records(known: Tables, opening: Tables) -> Tables:
    """Extracts often drop an asset's records when it goes, so the opening run's stand unless they were corrected."""
    at, same_category = keys(known.assets), np.zeros(known.count, bool)
    same_category[at] = ~differs(known.assets[CATEGORY], opening.values(CATEGORY, at))
    earlier, records = opening.of(same_category), {}
    for name, identity in _SAME_RECORD.items():
        ours, theirs = getattr(earlier, name), getattr(known, name)
        records[name] = pa.concat_tables([filtered(ours, ~is_among(ours, theirs, identity)), theirs])
    return replace(known, **records, work=earlier.work)
