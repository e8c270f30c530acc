"""Picks the inspection record that counts for each Condition Input."""

from datetime import date
from enum import IntEnum
from functools import lru_cache

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.choices import input_key
from assetrisk.cnaim.calibration.conditions import Conditions
from assetrisk.cnaim.columns import CleanTable, Table, day_number, day_numbers
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.layout import INSPECTIONS
from assetrisk.cnaim.records import Cutoffs, Records
from assetrisk.cnaim.register import Register
from assetrisk.common.arrays import NONE, Codes, look_up
from assetrisk.common.errors import did_you_mean
from assetrisk.common.labels import label_key


class Outcome(IntEnum):
    """What became of an inspection record."""

    counts = 0
    ignored = 1
    not_latest = 2
    superseded = 3
    not_worst = 4
    before_work = 5


def read_inspections(inspections: Table | None, register: Register, in_service_from: Codes, as_of: date) -> Records:
    """Those of the assets in service, from their time in service to the as-of date.

    Records that have been mapped carry `input`, `criterion` and perhaps `superseded_by` beside the
    operator's own `item`. Others must name the input and criterion in `item` and `result`.
    """
    if inspections is None or not len(inspections):
        return Records.none()
    table = CleanTable("inspections", inspections, INSPECTIONS)
    conditions = register.fleet.calibration.conditions
    asset, (codes, days) = register.positions(table), table.distinct_days("inspected_on")
    day = day_numbers(days).take(codes)
    live = np.flatnonzero(
        (asset != NONE) & (day <= day_number(as_of)) & (day >= np.append(in_service_from, 0).take(asset))
    )
    if "closed_on" in table.names:
        live = live[~(table.days("closed_on").take(live) <= np.datetime64(as_of))]
    asset = asset.take(live).astype(np.intp)
    group = conditions.group_of_category.take(register.fleet.category).take(asset)
    item_codes, items = table.texts("item")
    item_of_text, item_keys = pd.factorize(np.array([input_key(text) for text in items], object))
    values = {
        "criterion": _criterion_rows(table, live, group, conditions),
        "group": group,
        "item": item_of_text.take(item_codes.take(live)),
    }
    newer_codes, newer_items = table.texts("superseded_by")
    newer_of_text = pd.Index(item_keys).get_indexer([input_key(text) or None for text in newer_items])
    if (newer_of_text != NONE).any():
        values["newer_item"] = newer_of_text.take(newer_codes.take(live))
    return Records(live, asset, day.take(live), values)


def pick_criteria(records: Records, fleet: Fleet, cutoffs: Cutoffs) -> tuple[Codes, Codes]:
    """The fleet's criteria, and each record's outcome."""
    conditions, asset, day = fleet.calibration.conditions, records.asset, records.day
    rows, group, item = (records.values[name] for name in ("criterion", "group", "item"))
    newer = records.values.get("newer_item")
    item_count = int(item.max() if newer is None else max(item.max(), newer.max())) + 1
    group_of_asset = conditions.group_of_category.take(fleet.category)

    # Each asset has a place for each item that any asset of its group has, to hold that item's latest day.
    is_seen = np.zeros((len(conditions.groups), item_count), bool)
    is_seen.put(group * item_count + item, True)
    place_of_item, counts = is_seen.cumsum(axis=1) - 1, is_seen.sum(axis=1).take(group_of_asset)
    first_place = counts.cumsum() - counts
    series = first_place.take(asset) + look_up(place_of_item, group, item)
    latest = np.zeros(counts.sum(), np.int32)
    np.maximum.at(latest, series, day)
    outcome = np.where(day < latest.take(series), np.int8(Outcome.not_latest), np.int8(Outcome.counts))

    if newer is not None:
        retiring = np.flatnonzero((newer != NONE) & (outcome == Outcome.counts) & look_up(is_seen, group, newer))
        rival = first_place[asset[retiring]] + place_of_item[group[retiring], newer[retiring]]
        outcome[retiring[latest[rival] > day[retiring]]] = Outcome.superseded

    outcome[cutoffs.hides_input(records, conditions.slot.take(rows))] = Outcome.before_work
    standing = np.flatnonzero(outcome == Outcome.counts)
    cell = asset.take(standing) * conditions.slot_count + conditions.slot.take(rows.take(standing))
    severity = conditions.severity.take(rows.take(standing))
    worst = np.full(fleet.criteria.size, NONE, np.int16)
    np.maximum.at(worst, cell, severity)
    outcome[standing[severity < worst.take(cell)]] = Outcome.not_worst

    criteria = np.append(conditions.by_severity, np.int16(NONE)).take(worst)
    return criteria.reshape(fleet.criteria.shape), outcome


@lru_cache(maxsize=8)
def _known(conditions: Conditions) -> dict[tuple[int, str, str], int]:
    rows = conditions.criteria.itertuples()
    return {(row.group, input_key(row.input), label_key(row.criterion)): row.Index for row in rows}


def _criterion_rows(table: CleanTable, live: Codes, group: Codes, conditions: Conditions) -> Codes:
    """The calibration row that each live record names."""
    input_column, criterion_column = ("input", "criterion") if "criterion" in table.names else ("item", "result")
    (input_codes, inputs), (criterion_codes, criteria) = (
        table.texts(input_column),
        table.texts(criterion_column),
    )
    shape = (len(conditions.groups), len(inputs), len(criteria))
    cases, distinct = pd.factorize(
        np.ravel_multi_index((group, input_codes.take(live), criterion_codes.take(live)), shape, mode="wrap"),
        size_hint=1024,
    )
    known, input_keys, criterion_keys = _known(conditions), list(map(input_key, inputs)), list(map(label_key, criteria))
    rows = np.empty(len(distinct), np.int16)
    for case, (g, i, c) in enumerate(zip(*np.unravel_index(distinct, shape), strict=True)):
        rows[case] = known.get((g, input_keys[i], criterion_keys[c]), NONE)
        if rows[case] == NONE:
            at = int(live[(cases == case).argmax()])
            own = conditions.criteria[conditions.criteria["group"] == g]
            choices = own["criterion"][own["input"].map(input_key) == input_key(inputs[i])]
            if choices.empty:
                hint = did_you_mean(inputs[i], own["input"])
                table.refuse_row(input_column, at, f"is not a Condition Input of this asset's category.{hint}")
            hint = "" if criteria[c] else ' pandas reads "None" as missing unless keep_default_na=False.'
            table.refuse_row(criterion_column, at, f"is not one of: {'; '.join(choices)}.{hint}")
    return rows.take(cases)
