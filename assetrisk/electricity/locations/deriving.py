"""Derives the location values from the layers, and holds the register's own against them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.layout import ASSETS
from assetrisk.common import warehouse
from assetrisk.common.arrays import Codes, Flags, Floats
from assetrisk.common.labels import label_key
from assetrisk.common.wording import plural
from assetrisk.electricity.locations.columns import FILLS
from assetrisk.electricity.locations.findings import Findings
from assetrisk.electricity.locations.placing import Placed
from assetrisk.extracts.gis.config import Layers
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.table import Note
from assetrisk.geo.layers import Derived, Distances, Heights, Layer, ZoneValues


@dataclass(frozen=True)
class _Rule:
    """Two values disagree if they are over `gap` apart, and the larger is over `ratio` times the smaller."""

    per_unit: float
    decimals: int
    gap: float
    ratio: float | None
    if_uncovered: str


_RULES = {
    "coast": _Rule(1000, 6, 1, 1.5, "the coast layer is over 3,000 km away"),
    "water": _Rule(1, 3, 50, 1.5, "the water layer is over 3,000 km away"),
    "corrosion": _Rule(1, 0, 1, None, "no zone of the corrosion layer covers its place"),
    "altitude": _Rule(1, 3, 50, None, "no cell of the altitude layer has a height for its place"),
}
# How far outside a layer's bounds an asset may be before the layer is in doubt. An asset may be far from any coast.
_DOUBTED_BEYOND_M = {"coast": 300_000, "water": 25_000}
# A site that reaches further than this is a route, and its middle says little of where an asset is.
_WIDE_SITE_M = 1000
# The edge of the furthest band of the Proximity Factor. It decides only whether there is a finding.
_WATER_MATTERS_M = 120


def read_layers(settings: Layers, inputs: Inputs, connection: warehouse.Connection) -> dict[str, Layer]:
    layers: dict[str, Layer] = {}
    for name, distances in (("coast", settings.coast), ("water", settings.water)):
        if distances:
            layers[name] = Distances(name, distances, inputs, is_shore=name == "coast")
    if settings.corrosion:
        column, labels = FILLS["corrosion"], _corrosion_labels(connection)
        layers["corrosion"] = ZoneValues(
            "corrosion", settings.corrosion, inputs, column, lambda cell: labels.get(label_key(cell)), "from 1 to 5"
        )
    if settings.altitude:
        limits = ASSETS[FILLS["altitude"]]
        layers["altitude"] = Heights("altitude", settings.altitude, inputs, (limits.low or 0, limits.high or 0))
    return layers


def _corrosion_labels(connection: warehouse.Connection) -> dict[str, float | None]:
    """By key, as the register's cells are read: the edition's labels, and the operator's translations to them."""

    def pairs(columns: str, table: str) -> list[tuple[str, str]]:
        query = f"select distinct {columns} from reference.{table} where column_name = ?"
        return connection.execute(query, [FILLS["corrosion"]]).fetchall()

    labels: dict[str, float | None] = {key: float(label) for key, label in pairs("key, label", "spellings")}
    translations = pairs("value, standard_value", "translations")
    return labels | {label_key(value): labels.get(label_key(meant or "")) for value, meant in translations}


def covers(layers: dict[str, Layer], latitude: Floats, longitude: Floats) -> Flags:
    """Whether each place is in the same part of the world as the layers of lines."""
    near = (
        each.beyond_bounds_m(latitude, longitude) < 300_000 for each in layers.values() if isinstance(each, Distances)
    )
    return np.logical_or.reduce(list(near))


def derive_values(
    connection: warehouse.Connection, layers: dict[str, Layer], placed: Placed, findings: Findings
) -> Iterator[tuple[str, Derived]]:
    """Each column, with what is to be used of its layer: NaN where the register has a value, or none applies."""
    rows, places, takes_any = placed.rows, placed.places, np.zeros(len(placed.rows), bool)
    # The assets of a site often share their place.
    place, distinct = pd.factorize(places.latitude + 1j * places.longitude)
    for name, layer in layers.items():
        column, rule = FILLS[name], _RULES[name]
        at = np.flatnonzero(_is_wanted(connection, rows, column) & ~np.isnan(places.latitude))
        which, asked = pd.factorize(place[at])
        found = layer.derive(distinct[asked].real.copy(), distinct[asked].imag.copy())
        values, own = np.full(len(rows), np.nan), rows[column].to_numpy()
        values[at] = (found.values[which] / rule.per_unit).round(rule.decimals)
        position = np.zeros(len(rows), np.int64)
        position[at] = which

        uncovered = at[np.isnan(values[at]) & np.isnan(own[at]) & (at < placed.scored)]
        findings.add(rows, uncovered, "outside_layer", column, None, rule.if_uncovered)
        differing = np.flatnonzero(
            _disagree(own, values, rule) & placed.is_scored & ~(placed.site_reach_m > _WIDE_SITE_M)
        )
        findings.add(
            rows,
            differing,
            "differs_from_layer",
            column,
            pa.array(own[differing]),
            _said(name, values, found, differing, position),
        )
        findings.notes += layer.notes
        if isinstance(layer, Distances):
            findings.notes += _doubts_of_cover(name, layer, places.latitude[at], places.longitude[at])

        is_used = np.isnan(own) & ~np.isnan(values)
        takes_any |= is_used
        if name == "water":
            _doubt_long_routes(placed, np.where(is_used, values, np.nan), findings)
        taken = pa.array(position, mask=~is_used)
        yield column, Derived(np.where(is_used, values, np.nan), found.file.take(taken), found.feature.take(taken))
    at = np.flatnonzero(takes_any & placed.is_scored & (placed.site_reach_m > _WIDE_SITE_M))
    reach = pc.binary_join_element_wise(
        pa.array((placed.site_reach_m[at] / 1000).round(1)).cast(pa.string()), "km", " "
    )
    findings.add(rows, at, "placed_by_wide_site", "site", rows["site"].take(at), reach)


def _doubt_long_routes(placed: Placed, metres: Floats, findings: Findings) -> None:
    """A cable may cross a river far from the one point that stands for it."""
    length_km = placed.rows["length_km"].to_numpy()
    at = np.flatnonzero(placed.is_scored & (metres > 0) & (metres - 500 * length_km <= _WATER_MATTERS_M))
    distances, lengths = pa.array(metres[at].round()), pa.array(length_km[at].round(2))
    findings.add(placed.rows, at, "measured_from_one_point", FILLS["water"], distances, lengths)


def _is_wanted(connection: warehouse.Connection, rows: pa.Table, column: str) -> Flags:
    """Where the column applies. A cell that could not be read is not empty, and its finding promises the default."""
    categories, unreadable = (
        connection.sql(query, params=[column]).to_arrow_table().column(0)
        for query in (
            "select category from reference.applicable where column_name = ?",
            "select record from int_value_findings where extract_name = 'assets' and column_name = ? and not is_used",
        )
    )
    applies = pc.is_in(rows["asset_register_category"], categories.combine_chunks()).to_numpy()
    return applies & ~np.isin(rows["record"].to_numpy(), unreadable.to_numpy())


def _disagree(own: Floats, derived: Floats, rule: _Rule) -> Flags:
    larger, smaller = np.maximum(own, derived), np.minimum(own, derived)
    return (larger - smaller > rule.gap) & (larger > rule.ratio * smaller if rule.ratio else True)


def _said(name: str, values: Floats, found: Derived, at: Codes, position: Codes) -> pa.Array:
    unit = ASSETS[FILLS[name]].unit
    figures = pa.array(values[at].round(2 if unit == "km" else 0)).cast(pa.string())
    file, feature = (each.take(position[at]).cast(pa.string()) for each in (found.file, found.feature))
    return pc.binary_join_element_wise(
        f"the {name} layer gives ", figures, f" {unit}".rstrip(), " (", file, ", ", feature, ")", ""
    )


def _doubts_of_cover(name: str, layer: Distances, latitude: Floats, longitude: Floats) -> Iterator[Note]:
    """A layer that stops short gives distances that are too long, and each looks as good as any other."""
    beyond_m = layer.beyond_bounds_m(latitude, longitude)
    if count := int((beyond_m > _DOUBTED_BEYOND_M[name]).sum()):
        cause = (
            f"the {name} layer's bounds leave out {plural(count, 'asset')} by over "
            f"{_DOUBTED_BEYOND_M[name] // 1000} km, and by as much as {beyond_m.max() / 1000:,.0f} km. "
            "If it stops short, their distances are too long."
        )
        yield Note("warning", "layer_may_not_cover", next(iter(layer.sources)), cause)
