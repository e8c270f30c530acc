"""Picks the oil samples that count for each test."""

from dataclasses import replace
from datetime import date

import numpy as np

from assetrisk.cnaim.calibration.factors import Bands
from assetrisk.cnaim.columns import CleanTable, Days, Table
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.layout import OIL_COMPONENTS, OIL_SAMPLES, READINGS, SampleUse
from assetrisk.cnaim.oil import DGA_TEST, FFA_TEST, OIL_TEST, PREVIOUS, TAPCHANGER, sample_score
from assetrisk.cnaim.register import Register
from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.labels import label_key


def pick_samples(oil_samples: Table, register: Register, fleet: Fleet, as_of: date) -> tuple[Fleet, Codes]:
    """The fleet with the readings that count, and the uses of each sample."""
    table = CleanTable("oil_samples", oil_samples, OIL_SAMPLES)
    calibration = fleet.calibration
    asset, day = register.positions(table), table.days("sampled_on")
    live = (asset != NONE) & (day <= np.datetime64(as_of))
    category = np.append(fleet.category, 0)[asset]
    table.refuse("asset_id", live & ~calibration.groups["Transformers"][category], "is not a transformer.")
    tapchanger = live & _is_tapchanger(table)
    lacks_one = tapchanger & ~calibration.components["tapchanger"][category]
    table.refuse("component", lacks_one, "is not a component of this transformer.")
    readings = {name: table.numbers(name, live) for name in READINGS}
    samples = Fleet(calibration, category, readings, np.empty((len(table), 0), np.int16))

    uses = np.zeros(len(table), np.int8)
    values = {}

    def adopt(picked: Codes, use: SampleUse, test: dict[str, str], prefix: str = "") -> None:
        uses[picked] |= use
        for reading in test.values():
            values[prefix + reading] = np.full(len(fleet), np.nan)
            values[prefix + reading][asset[picked]] = readings[reading][picked]

    main = live & ~tapchanger
    tested = main & calibration.applies["moisture_ppm"][category]
    oil, dga = sample_score(samples, OIL_TEST), sample_score(samples, DGA_TEST)
    # Of two samples with one score, the incomplete one is worse: it cannot earn a factor below 1.
    oil_severity, dga_severity = oil.score + oil.incomplete / 1e3, dga.score + dga.incomplete / 1e3
    adopt(_latest(asset, day, oil_severity, tested)[0], SampleUse.oil, OIL_TEST)
    adopt(_latest(asset, day, oil_severity, tapchanger)[0], SampleUse.oil, OIL_TEST, TAPCHANGER)
    latest, previous = _latest(asset, day, dga_severity, tested)
    adopt(latest, SampleUse.dga, DGA_TEST)
    adopt(previous, SampleUse.previous_dga, DGA_TEST, PREVIOUS)
    adopt(_latest(asset, day, readings["ffa_ppm"], tested)[0], SampleUse.ffa, FFA_TEST)
    fleet = fleet.with_values(**values)

    if "acidity_input" in calibration.settings:
        acidity = readings["acidity_mg_koh_g"]
        picked = _latest(asset, day, acidity, main & ~tested)[0]
        fleet, used = _fill_acidity_input(fleet, asset[picked], acidity[picked])
        uses[picked[used]] |= SampleUse.acidity_input
    return fleet, uses


def _is_tapchanger(table: CleanTable) -> Flags:
    codes, texts = table.texts("component")
    keys = np.array([label_key(text) or "main" for text in texts])
    table.refuse("component", ~np.isin(keys, OIL_COMPONENTS)[codes], f"is not one of: {'; '.join(OIL_COMPONENTS)}.")
    return (keys == "tapchanger")[codes]


def _latest(asset: Codes, day: Days, severity: Floats, wanted: Flags) -> tuple[Codes, Codes]:
    """Each asset's latest sample, and its one from the date before. Of one day's samples the worst counts."""
    at = np.flatnonzero(wanted & ~np.isnan(severity))
    at = at[np.lexsort((severity[at], day[at], asset[at]))][::-1]
    starts_a_day = np.ones(len(at), bool)
    starts_a_day[1:] = (asset[at[1:]] != asset[at[:-1]]) | (day[at[1:]] != day[at[:-1]])
    at = at[starts_a_day]
    is_latest = np.diff(asset[at], prepend=NONE) != 0
    return at[is_latest], at[~is_latest & np.roll(is_latest, 1)]


def _fill_acidity_input(fleet: Fleet, asset: Codes, acidity: Floats) -> tuple[Fleet, Flags]:
    """Where acidity is a Condition Input, a sample stands in for a missing inspection."""
    conditions = fleet.calibration.conditions
    rows = conditions.criteria[conditions.criteria["input"] == fleet.calibration.settings["acidity_input"]]
    bands, slot = Bands(list(rows["criterion"])), rows["slot"].iloc[0]
    row_of_bin = rows.index.to_numpy()[np.argmax([bands.covered_by(text) for text in rows["criterion"]], axis=0)]
    used = fleet.criteria[asset, slot] == NONE
    criteria = fleet.criteria.copy()
    criteria[asset[used], slot] = row_of_bin[bands.bins(acidity[used])]
    return replace(fleet, criteria=criteria), used
