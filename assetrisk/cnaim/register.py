"""Turns a clean asset register into a fleet."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.columns import CleanTable, Table, day_numbers, years_of
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.layout import ASSETS, ATTRIBUTES, UNASSIGNED
from assetrisk.common.arrays import NONE, Codes, Flags, Taken, look_up
from assetrisk.common.errors import did_you_mean
from assetrisk.common.labels import label_key


@dataclass(frozen=True)
class Register:
    """The assets in service, sorted by id. `days` are the day numbers of the columns that the fleet has as years."""

    ids: pa.Array
    licence_area: pa.Array
    site: pa.Array
    fleet: Fleet
    removed_ids: pa.Array
    days: Mapping[str, Codes]

    def batches(self, size: int) -> Iterator["Register"]:
        for first in range(0, max(len(self.ids), 1), size):
            ids, areas, sites = (each.slice(first, size) for each in (self.ids, self.licence_area, self.site))
            at = np.arange(first, min(first + size, len(self.ids)))
            yield Register(ids, areas, sites, self.fleet.take(at), self.removed_ids, Taken(self.days, at))

    def positions(self, records: CleanTable) -> Codes:
        """The asset that each record belongs to, or NONE if it has been removed."""
        given = records.array("asset_id")
        if not len(given):
            return np.empty(0, np.int32)
        if pa.types.is_dictionary(given.type) and not given.null_count and given.dictionary.equals(self.ids):
            return given.indices.to_numpy()
        # An asset's records tend to stand together, so each run of one id is looked up once.
        runs, known = pc.run_end_encode(records.ids()), pa.concat_arrays([self.ids, self.removed_ids])
        at = np.repeat(_places_in(known, runs.values), np.diff(runs.run_ends.to_numpy(), prepend=0))
        records.refuse("asset_id", at == NONE, "is not in the assets table.")
        return np.where(at < len(self.ids), at, NONE)


def _places_in(known: pa.Array, ids: pa.Array) -> Codes:
    """Making an index costs several times what searching it does, so a few ids are the ones to be indexed."""
    if len(ids) > len(known) / 4:
        return pc.index_in(ids, value_set=known).fill_null(NONE).to_numpy()
    encoded = ids.dictionary_encode()
    places = np.full(len(encoded.dictionary) + 1, NONE, np.int32)
    places[pc.index_in(known, value_set=encoded.dictionary).fill_null(NONE).to_numpy()] = np.arange(len(known))
    return places.take(encoded.indices.to_numpy())


def read_register(assets: Table, calibration: Calibration, as_of: date) -> Register:
    table = CleanTable("assets", assets, ASSETS)
    ids = table.ids()
    order = _order_by_id(table, ids)
    category = read_categories(table, calibration)
    values = read_attributes(table, category, calibration, as_of)
    table.refuse("installed", np.isnan(values["installed"]), f"is after the as-of date, {as_of}.")
    criteria = np.full((len(table), calibration.conditions.slot_count), NONE, np.int16)
    fleet = Fleet(calibration, category, values, criteria)
    unmeasured = calibration.applies["length_km"][category] & ~fleet.is_known("length_km")
    table.refuse("length_km", unmeasured, "will not do: a cable or conductor needs a length.")

    removed = table.days("removed_on") <= np.datetime64(as_of)
    kept = order[~removed[order]]
    areas, sites = (table.array(name).cast(pa.string()).take(kept) for name in ("licence_area", "site"))
    areas = pc.if_else(pc.not_equal(areas, ""), areas, None).fill_null(UNASSIGNED)
    unchanged = np.array_equal(kept, np.arange(len(table)))
    days: Mapping[str, Codes] = dict(_days(table, values))
    if not unchanged:
        fleet, days = fleet.take(kept), Taken(days, kept)
    return Register(ids.take(kept), areas, sites, fleet, ids.filter(removed), days)


def _days(table: CleanTable, values: dict[str, np.ndarray]) -> Iterator[tuple[str, Codes]]:
    for name, years in values.items():
        if ASSETS[name].kind == "year":
            is_known = ~np.isnan(years)
            codes, days = table.distinct_days(name, is_known)
            yield name, day_numbers(days).take(codes) * is_known


def _order_by_id(table: CleanTable, ids: pa.Array) -> Codes:
    if pc.all(pc.less(ids[:-1], ids[1:]), min_count=0).as_py():
        return np.arange(len(ids))
    order = pc.sort_indices(ids).to_numpy().astype(np.int64)
    in_order = ids.take(order)
    repeated = pc.equal(in_order[:-1], in_order[1:]).to_numpy(False)
    if repeated.any():
        table.refuse_row("asset_id", int(order[repeated.argmax()]), "is on more than one row.")
    return order


def read_categories(table: CleanTable, calibration: Calibration) -> Codes:
    name, names = "asset_register_category", calibration.category_names
    codes, texts = table.texts(name)
    spellings = calibration.spellings(name)
    found = [spellings.get(label_key(text)) for text in texts]
    category = np.array([names.index(label) if label else NONE for label in found], np.int16)[codes]
    if (category == NONE).any():
        at = (category == NONE).argmax()
        table.refuse_row(name, int(at), f"is not a category of Table 1.{did_you_mean(texts[codes[at]], names)}")
    return category


def read_attributes(table: CleanTable, category: Codes, calibration: Calibration, as_of: date) -> dict[str, np.ndarray]:
    """The table's attributes, less those that do not apply to a row's category or lie after `as_of`."""
    values: dict[str, np.ndarray] = {}
    for name in ATTRIBUTES:
        if name not in table.names:
            continue
        wanted = calibration.applies[name].take(category)
        if ASSETS[name].kind == "label":
            values[name] = _labels(table, name, category, wanted, calibration)
        elif ASSETS[name].kind == "year":
            codes, days = table.distinct_days(name, wanted)
            years = np.where(days <= np.datetime64(as_of), years_of(days), np.nan)
            values[name] = np.where(wanted, years.take(codes), np.nan)
        else:
            values[name] = table.numbers(name, wanted)
    return values


def _labels(table: CleanTable, name: str, category: Codes, wanted: Flags, calibration: Calibration) -> Codes:
    codes, texts = table.texts(name)
    labels, keys = calibration.labels[name], [label_key(text) for text in texts]
    by_category = np.full((len(calibration.category_names), len(keys)), NONE, np.int8)
    for each in np.flatnonzero(calibration.applies[name]):
        spellings = calibration.spellings(name, int(each))
        by_category[each] = [labels.index(spellings[key]) if key in spellings else NONE for key in keys]
    found = look_up(by_category, category, codes)
    is_unknown = wanted & (found == NONE) & np.array(list(map(bool, keys))).take(codes)
    if is_unknown.any():
        at = is_unknown.argmax()
        choices = [label for label in labels if calibration.accepted[name][label][category[at]]]
        table.refuse_row(name, int(at), f"is not one of: {'; '.join(choices)}.")
    return found
