"""Picks the inspection record that counts for each Condition Input."""

from datetime import date
from enum import IntEnum

import numpy as np
import pandas as pd

from assetrisk.cnaim.arrays import NONE, Codes
from assetrisk.cnaim.calibration.conditions import Conditions
from assetrisk.cnaim.columns import CleanTable, Table
from assetrisk.cnaim.register import Register
from assetrisk.errors import did_you_mean
from assetrisk.labels import label_key
from assetrisk.layout import INSPECTIONS


class Outcome(IntEnum):
    """What became of an inspection record."""

    counts = 0
    ignored = 1
    not_latest = 2
    superseded = 3
    not_worst = 4


def pick_criteria(inspections: Table, register: Register, as_of: date) -> tuple[Codes, Codes]:
    """The fleet's criteria, and each record's outcome.

    Records that have been mapped carry `input`, `criterion` and perhaps `superseded_by` beside the
    operator's own `item`. Others must name the input and criterion in `item` and `result`.
    """
    table = CleanTable("inspections", inspections, INSPECTIONS)
    conditions = register.fleet.calibration.conditions
    asset, days = register.positions(table), table.days("inspected_on")
    live = np.flatnonzero((asset != NONE) & (days <= np.datetime64(as_of)))
    asset, day = asset[live].astype(np.int64), days[live].astype(np.int64)
    rows = _criterion_rows(table, live, conditions.group_of_category[register.fleet.category[asset]], conditions)

    item_codes, items = table.texts("item")
    item_of_text, item_keys = pd.factorize(np.array([_item_key(text) for text in items], object))
    series, known_series = pd.factorize(asset * len(item_keys) + item_of_text[item_codes[live]])
    latest = np.full(len(known_series), np.iinfo(np.int64).min)
    np.maximum.at(latest, series, day)
    outcome = np.where(day < latest[series], np.int8(Outcome.not_latest), np.int8(Outcome.counts))

    newer_codes, newer_items = table.texts("superseded_by")
    newer = pd.Index(item_keys).get_indexer([_item_key(text) or None for text in newer_items])[newer_codes[live]]
    retiring = np.flatnonzero((newer != NONE) & (outcome == Outcome.counts))
    if len(retiring):
        rival = pd.Index(known_series).get_indexer(asset[retiring] * len(item_keys) + newer[retiring])
        outcome[retiring[(rival != NONE) & (latest[rival] > day[retiring])]] = Outcome.superseded

    standing = np.flatnonzero(outcome == Outcome.counts)
    cell = asset[standing] * conditions.slot_count + conditions.slot[rows[standing]]
    severity = conditions.severity[rows[standing]]
    worst = np.full(register.fleet.criteria.size, NONE, np.int16)
    np.maximum.at(worst, cell, severity)
    outcome[standing[severity < worst[cell]]] = Outcome.not_worst

    outcomes = np.full(len(table), Outcome.ignored, np.int8)
    outcomes[live] = outcome
    criteria = np.append(conditions.by_severity, np.int16(NONE))[worst]
    return criteria.reshape(register.fleet.criteria.shape), outcomes


def _item_key(text: str) -> str:
    """`Pole leaning` and `pole_leaning` are one item."""
    return label_key(text).replace("_", "")


def _criterion_rows(table: CleanTable, live: Codes, group: Codes, conditions: Conditions) -> Codes:
    """The calibration row that each live record names."""
    input_column, criterion_column = ("input", "criterion") if "criterion" in table.names else ("item", "result")
    (input_codes, inputs), (criterion_codes, criteria) = (
        table.texts(input_column),
        table.texts(criterion_column),
    )
    shape = (len(conditions.groups), len(inputs), len(criteria))
    cases, distinct = pd.factorize(
        np.ravel_multi_index((group, input_codes[live], criterion_codes[live]), shape, mode="wrap")
    )
    known = {
        (row.group, _item_key(row.input), label_key(row.criterion)): row.Index
        for row in conditions.criteria.itertuples()
    }
    rows = np.empty(len(distinct), np.int16)
    for case, (g, i, c) in enumerate(zip(*np.unravel_index(distinct, shape), strict=True)):
        rows[case] = known.get((g, _item_key(inputs[i]), label_key(criteria[c])), NONE)
        if rows[case] == NONE:
            at = int(live[(cases == case).argmax()])
            own = conditions.criteria[conditions.criteria["group"] == g]
            choices = own["criterion"][own["input"].map(_item_key) == _item_key(inputs[i])]
            if choices.empty:
                hint = did_you_mean(inputs[i], own["input"])
                table.refuse_row(input_column, at, f"is not a Condition Input of this asset's category.{hint}")
            hint = "" if criteria[c] else ' pandas reads "None" as missing unless keep_default_na=False.'
            table.refuse_row(criterion_column, at, f"is not one of: {'; '.join(choices)}.{hint}")
    return rows[cases]
