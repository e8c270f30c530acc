"""Picks the oil samples that count for each test."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.edition import DGA_TREND_MONTHS
from assetrisk.cnaim.calibration.factors import Bands
from assetrisk.cnaim.columns import CleanTable, Table, day_number, day_numbers, days_of
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.layout import OIL_COMPONENTS, OIL_SAMPLES, READINGS, SampleUse
from assetrisk.cnaim.oil import DGA_TEST, FFA_TEST, OIL_TEST, PREVIOUS, TAPCHANGER, partial_flag, sample_score
from assetrisk.cnaim.records import Cutoffs, Records
from assetrisk.cnaim.register import Register
from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.labels import label_key

# Each test's readings, what its latest sample is used as, and the prefix of its readings in a fleet.
_TESTS = {
    "oil_test": (OIL_TEST, SampleUse.oil, ""),
    "dga_test": (DGA_TEST, SampleUse.dga, ""),
    "ffa_test": (FFA_TEST, SampleUse.ffa, ""),
    "tapchanger_oil_test": (OIL_TEST, SampleUse.oil, TAPCHANGER),
}
_ACIDITY = "acidity_mg_koh_g"


def read_samples(oil_samples: Table | None, register: Register, in_service_from: Codes, as_of: date) -> Records:
    """Those of the assets in service, from their time in service to the as-of date."""
    if oil_samples is None or not len(oil_samples):
        return Records.none()
    table, fleet = CleanTable("oil_samples", oil_samples, OIL_SAMPLES), register.fleet
    calibration = fleet.calibration
    asset, day = register.positions(table), day_numbers(table.days("sampled_on"))
    live = (asset != NONE) & (day <= day_number(as_of)) & (day >= np.append(in_service_from, 0)[asset])
    category = np.append(fleet.category, 0)[asset]
    table.refuse("asset_id", live & ~calibration.groups["Transformers"][category], "is not a transformer.")
    tapchanger = live & _is_tapchanger(table)
    lacks_one = tapchanger & ~calibration.components["tapchanger"][category]
    table.refuse("component", lacks_one, "is not a component of this transformer.")
    values = {"is_tapchanger": tapchanger, **{name: table.numbers(name, live) for name in READINGS}}
    return Records(np.arange(len(table)), asset, day, values).take(np.flatnonzero(live))


def _is_tapchanger(table: CleanTable) -> Flags:
    codes, texts = table.texts("component")
    keys = np.array([label_key(text) or "main" for text in texts])
    table.refuse("component", ~np.isin(keys, OIL_COMPONENTS)[codes], f"is not one of: {'; '.join(OIL_COMPONENTS)}.")
    return (keys == "tapchanger")[codes]


def samples_of(samples: Records, fleet: Fleet, test: str) -> Codes:
    """The places of the samples that have any of a test's readings."""
    readings, _, prefix = _TESTS[test]
    has_any = ~np.logical_and.reduce([np.isnan(samples.values[name]) for name in readings.values()])
    is_tested = fleet.calibration.applies["moisture_ppm"].take(fleet.category.take(samples.asset))
    return np.flatnonzero(has_any & is_tested & (samples.values["is_tapchanger"] == (prefix == TAPCHANGER)))


def pick_samples(samples: Records, fleet: Fleet, cutoffs: Cutoffs) -> tuple[Fleet, Codes]:
    """The fleet with the readings that count, and the uses of each sample."""
    uses, values = np.zeros(len(samples), np.int8), {}
    for test, (readings, use, prefix) in _TESTS.items():
        at = samples_of(samples, fleet, test)
        at = at[~cutoffs.hides_test(samples.take(at), test)]
        own = samples.take(at)
        lenders = {name: _lenders(own, name) for name in readings.values()}
        filled = {name: own.values[name].take(lender) for name, lender in lenders.items()}
        is_partial = np.logical_or.reduce([np.isnan(own.values[name]) for name in filled])
        if test == "ffa_test":
            severity = filled["ffa_ppm"]
        else:
            as_fleet = Fleet(fleet.calibration, fleet.category[own.asset], filled, np.empty((len(at), 0), np.int16))
            # Of two samples with one score, the partial one is worse: it cannot earn a factor below 1.
            severity = sample_score(as_fleet, readings).score + is_partial / 1e3
        daily, is_latest = _worst_of_each_day(own, severity)
        chosen = [(daily[is_latest], use, prefix)]
        if test == "dga_test":
            chosen.append((_trend_starts(own, daily, is_latest, fleet), SampleUse.previous_dga, PREVIOUS))
        for picked, each_use, each_prefix in chosen:
            uses[at[picked]] |= each_use
            columns = {each_prefix + name: readings_of[picked] for name, readings_of in filled.items()}
            if is_partial[picked].any():
                columns[partial_flag(readings, each_prefix)] = np.where(is_partial[picked], 1.0, np.nan)
                for lender in lenders.values():
                    lent_by = lender[picked]
                    uses[at[lent_by[lent_by != picked]]] |= SampleUse.lent_readings
            for name, column in columns.items():
                values[name] = np.full(len(fleet), np.nan)
                values[name][own.asset[picked]] = column
    fleet = fleet.with_values(**values)

    if "acidity_input" in fleet.calibration.settings:
        at, slot = acidity_samples(samples, fleet)
        at = at[~cutoffs.hides_input(samples.take(at), slot)]
        daily, is_latest = _worst_of_each_day(samples.take(at), samples.values[_ACIDITY][at])
        picked = at[daily[is_latest]]
        fleet, used = _fill_acidity_input(fleet, samples.asset[picked], samples.values[_ACIDITY][picked])
        uses[picked[used]] |= SampleUse.acidity_input
    return fleet, uses


def _lenders(samples: Records, reading: str) -> Codes:
    """The sample that gives each one its reading: itself, or else the worst of the latest day that has it."""
    lenders, values = np.arange(len(samples)), samples.values[reading]
    if np.isnan(values).any():
        # Breakdown strength is the one reading that is worse low. A missing reading sorts last in its day.
        order = np.lexsort((-values if reading == "breakdown_kv" else values, samples.day, samples.asset))
        last = np.maximum.accumulate(np.where(np.isnan(values[order]), NONE, lenders))
        is_own = (last != NONE) & (samples.asset[order[last]] == samples.asset[order])
        lenders[order] = np.where(is_own, order[last], order)
    return lenders


def _worst_of_each_day(samples: Records, severity: Floats) -> tuple[Codes, Flags]:
    """Each asset's are together, latest first. The flags mark each asset's latest."""
    at = np.lexsort((severity, samples.day, samples.asset))[::-1]
    at = at[(np.diff(samples.asset[at], prepend=NONE) != 0) | (np.diff(samples.day[at], prepend=NONE) != 0)]
    return at, np.diff(samples.asset[at], prepend=NONE) != 0


def _trend_starts(samples: Records, daily: Codes, is_latest: Flags, fleet: Fleet) -> Codes:
    """The sample that each latest one is compared with: the one before, or the earliest in the operator's period."""
    months = fleet.calibration.settings.get(DGA_TREND_MONTHS)
    if months is None:
        return daily[~is_latest & np.roll(is_latest, 1)]
    opens = pd.DatetimeIndex(days_of(samples.day[daily[is_latest]])) - pd.DateOffset(months=int(months))
    is_within = samples.day[daily] >= day_numbers(opens.to_numpy("datetime64[D]"))[is_latest.cumsum() - 1]
    within = daily[is_within & ~is_latest]
    return within[np.diff(samples.asset[within], append=NONE) != 0]


def _acidity_rows(fleet: Fleet) -> pd.DataFrame:
    criteria = fleet.calibration.conditions.criteria
    return criteria[criteria["input"] == fleet.calibration.settings["acidity_input"]]


def acidity_samples(samples: Records, fleet: Fleet) -> tuple[Codes, int]:
    """The samples that can fill a Condition Input, in an edition where acidity is one, and that input's slot."""
    is_tested = fleet.calibration.applies["moisture_ppm"].take(fleet.category.take(samples.asset))
    return np.flatnonzero(~is_tested & ~np.isnan(samples.values[_ACIDITY])), int(_acidity_rows(fleet)["slot"].iloc[0])


def _fill_acidity_input(fleet: Fleet, asset: Codes, acidity: Floats) -> tuple[Fleet, Flags]:
    """A sample stands in for a missing inspection."""
    rows = _acidity_rows(fleet)
    bands, slot = Bands(list(rows["criterion"])), rows["slot"].iloc[0]
    row_of_bin = rows.index.to_numpy()[np.argmax([bands.covered_by(text) for text in rows["criterion"]], axis=0)]
    used = fleet.criteria[asset, slot] == NONE
    criteria = fleet.criteria.copy()
    criteria[asset[used], slot] = row_of_bin[bands.bins(acidity[used])]
    return replace(fleet, criteria=criteria), used
