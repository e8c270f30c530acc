"""The report's map of risk by site. Near sites are joined until it is small, however large the network."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from assetrisk.common.arrays import NONE, Codes
from assetrisk.geo.drawing import Sheet
from assetrisk.geo.published import LOCATIONS_FILE, read_outlines
from assetrisk.geo.view import View
from assetrisk.runs.store import SCORES

_MOST_CIRCLES, _NUMBERED = 700, 10
_FIRST_CELL_PIXELS, _LARGEST_RADIUS = 10, 22
# The edges of the colours: the share of a circle's risk that is in the worst health band.
_SHARES = (0.1, 0.5)
_LABELS = ("site", "licence_area", "health_band")


def risk_map(run: Path, worst_band: str) -> dict[str, Any] | None:
    """None if no asset has a place."""
    if not (run / LOCATIONS_FILE).exists():
        return None
    scores, places, left_out = _placed_scores(run)
    latitude, longitude = places["latitude"].to_numpy(), places["longitude"].to_numpy()
    sheet = Sheet(view := View.of(latitude, longitude))
    x, y = sheet.points(latitude, view.continued(longitude))
    site, area = _codes(scores["site"]), _codes(scores["licence_area"])
    risk, is_worst = scores["risk"].to_numpy(), pc.equal(scores["health_band"], worst_band).to_numpy()
    # An asset with no site stands for itself.
    group = pd.factorize(np.where(site == NONE, -1 - np.arange(len(site)), site * (area.max() + 1) + area))[0]
    sums = {"x": x, "y": y, "risk": risk, "worst": risk * is_worst, "assets": None}
    sites = pd.DataFrame({name: np.bincount(group, each) for name, each in sums.items()})
    sites = sites.assign(x=sites["x"] / sites["assets"], y=sites["y"] / sites["assets"], sites=1)
    sites["first"] = np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1))

    circles, cell_pixels = _circles(sites)
    largest = circles["risk"].max() or 1
    most_radius = min(_LARGEST_RADIUS, 0.8 * cell_pixels) if cell_pixels else _LARGEST_RADIUS
    circles["radius"] = np.maximum(most_radius * np.sqrt(circles["risk"] / largest), 1.2)
    circles["shade"] = np.searchsorted(_SHARES, (circles["worst"] / circles["risk"]).fillna(0), "right")
    return {
        "sheet": sheet,
        "paths": list(sheet.paths(read_outlines(run))),
        "circles": _named(circles, scores, places),
        "riskiest": _named(sites.nlargest(_NUMBERED, "risk"), scores, places),
        "key": [{"risk": largest * share, "radius": round(most_radius * share**0.5, 1)} for share in (1, 0.25)],
        "shares": [round(100 * each) for each in _SHARES],
        "joined_km": cell_pixels * sheet.metres_per_pixel / 1000,
        "left_out": left_out,
    }


def _placed_scores(run: Path) -> tuple[pa.Table, pa.Table, dict[str, float]]:
    """Row for row, since both files are in the order of the ids. Then the count and the risk of the other assets."""
    with (
        pq.ParquetFile(run / SCORES, read_dictionary=_LABELS) as scored,
        pq.ParquetFile(run / LOCATIONS_FILE) as placed,
    ):
        scores, places = scored.read([*_LABELS, "risk"]), placed.read(["asset_id", "latitude", "longitude"])
        if len(scores) == len(places):
            return scores, places, {"assets": 0, "risk": 0}
        has_place = pc.is_in(scored.read(["asset_id"])["asset_id"], places["asset_id"].combine_chunks())
    others = scores["risk"].filter(pc.invert(has_place)).to_numpy()
    return scores.filter(has_place), places, {"assets": len(others), "risk": float(others.sum())}


def _codes(column: pa.ChunkedArray) -> Codes:
    return column.unify_dictionaries().combine_chunks().indices.fill_null(NONE).to_numpy().astype(np.int64)


def _circles(sites: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Largest first, and the side of the squares within which sites were joined, or 0."""
    size = 0.0
    if len(sites) > _MOST_CIRCLES:
        size = _FIRST_CELL_PIXELS
        while (cell := sites["x"] // size * 10_000 + sites["y"] // size).nunique() > _MOST_CIRCLES:
            size *= 1.2
        joined = {"x": "mean", "y": "mean", "first": "first"}
        sites = sites.groupby(cell).agg({name: joined.get(name, "sum") for name in sites})
    return sites.sort_values("risk", ascending=False, kind="stable"), size


def _named(rows: pd.DataFrame, scores: pa.Table, places: pa.Table) -> list[dict[str, Any]]:
    at = rows["first"].to_numpy()
    names = pc.coalesce(scores["site"].take(at).cast(pa.string()), places["asset_id"].take(at))
    rows = rows.assign(name=names.to_pylist(), area=scores["licence_area"].take(at).to_pylist())
    return rows.round({"x": 1, "y": 1, "radius": 1}).to_dict("records")
