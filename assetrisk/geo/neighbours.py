"""What other assets say of an asset's place: that it cannot be right, or where it is if it has none."""

from collections.abc import Callable, Iterator

import numpy as np

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.geo import earth
from assetrisk.geo.places import FROM_SITE, Places

# Says which latitudes and longitudes are within the operator's layers.
Covers = Callable[[Floats, Floats], Flags]
# Stray points are few, and so need this many others to stray from.
_LEAST_OTHERS, _LEAST_SHARE = 4, 0.75
# This many different places, this close together, are an island or an outpost and not a slip.
_OUTPOST_PLACES, _OUTPOST_M = 5, 25_000


def set_aside_swapped_registers(places: Places, covers: Covers | None) -> None:
    """Where every row is swapped, no row stands out. The layers show it, or else British places lying off Africa."""
    at = places.placed
    north, east = places.latitude[at], places.longitude[at]
    is_off_africa = (north > -9) & (north < 2) & (east > 49.8) & (east < 61) & ~places.has_stated_crs(at)
    if covers is None:
        places.set_aside(at[is_off_africa], "swapped_coordinates")
        return
    is_outside = ~covers(north, east)
    at, is_off_africa = at[is_outside], is_off_africa[is_outside]
    latitude, longitude = places.if_swapped(at)
    # A swapped easting and northing may be a real place in the same country, that the layers leave out.
    is_mirrored = (latitude == places.longitude[at]) & (np.abs(latitude - longitude) > 10)
    places.set_aside(at[is_off_africa | (is_mirrored & covers(latitude, longitude))], "swapped_coordinates")


def set_aside_strays(places: Places, area: Codes, far_km: float) -> None:
    """A stray lies beyond a gap that is wider than `far_km`, and than the distance from the middle to the gap."""
    for at in _groups(places.placed, area):
        points = earth.in_space(places.latitude[at], places.longitude[at])
        middle, far_m = earth.middle(points), 1000 * far_km
        distance = earth.lengths(points - middle)
        if distance.max() <= far_m:
            continue
        usual = np.median(distance)
        suspects = np.flatnonzero(distance > max(far_m, 4 * usual))
        swapped = earth.lengths(earth.in_space(*places.if_swapped(at[suspects])) - middle)
        is_swapped = swapped < np.minimum(distance[suspects] / 4, max(far_m, 3 * usual))
        places.set_aside(at[suspects[is_swapped]], "swapped_coordinates")
        distance[suspects[is_swapped]] = np.nan
        ordered = np.sort(distance[~np.isnan(distance)])
        inner = ordered[max(_LEAST_OTHERS, int(np.ceil(_LEAST_SHARE * len(ordered)))) - 1 :]
        if len(before_gaps := inner[:-1][np.diff(inner) > np.maximum(far_m, inner[:-1])]):
            strays = np.flatnonzero(distance > before_gaps[0])
            places.set_aside(at[strays[~_is_outpost(points[strays])]], "far_from_area")


def _groups(at: Codes, group: Codes) -> Iterator[Codes]:
    """Those of three or more, since of two neither is the odd one."""
    order = at[np.argsort(group[at], kind="stable")]
    edges = np.flatnonzero(np.diff(group[order], prepend=-2, append=-2))
    for number in np.flatnonzero(np.diff(edges) >= 3):
        yield order[edges[number] : edges[number + 1]]


def _is_outpost(points: Floats) -> Flags:
    distinct = np.unique(points.round(-2), axis=0)
    if len(distinct) < _OUTPOST_PLACES:
        return np.zeros(len(points), bool)
    from scipy.spatial import KDTree

    return KDTree(distinct).query(points, [_OUTPOST_PLACES])[0][:, 0] <= _OUTPOST_M


def take_places_of_sites(places: Places, site: Codes) -> tuple[Codes, Floats]:
    """Gives a row with no place that of the asset nearest its site's middle. A row with a faulty place gets none.

    Returns those rows, and how far from that place their site's furthest asset is, in metres.
    """
    wanting, known = np.flatnonzero((places.way == NONE) & (site != NONE)), places.placed
    known = known[np.isin(site[known], site[wanting])]
    if not len(known):
        return known, np.zeros(0)
    known = known[np.argsort(site[known], kind="stable")]
    sites, firsts, counts = np.unique(site[known], return_index=True, return_counts=True)
    points = earth.in_space(places.latitude[known], places.longitude[known])
    middles = np.add.reduceat(points, firsts) / counts[:, None]
    central = np.lexsort((earth.lengths(points - middles.repeat(counts, axis=0)).round(3), site[known]))[firsts]
    reach_m = np.maximum.reduceat(earth.lengths(points - points[central].repeat(counts, axis=0)), firsts)
    wanting = wanting[np.isin(site[wanting], sites)]
    own = np.searchsorted(sites, site[wanting])
    for values in (places.latitude, places.longitude):
        values[wanting] = values[known[central[own]]]
    places.way[wanting] = FROM_SITE
    return wanting, reach_m[own]
