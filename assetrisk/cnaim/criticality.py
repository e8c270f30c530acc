"""Places assets in criticality bands (5.3)."""

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.columns import CleanTable, Table
from assetrisk.cnaim.layout import AVERAGE_COF
from assetrisk.cnaim.scoring import labelled
from assetrisk.common.arrays import NONE, Codes, Floats, band_from, look_up

GROUP = ["licence_area", "asset_register_category"]
AVERAGE_GROUP = ["licence_area", "health_index_category"]
TOTALS_FROM = [*GROUP, "quantity", "cof"]


def criticality_bases(
    scores: pa.Table, calibration: Calibration, average_cof: Table | None = None, further: pd.DataFrame | None = None
) -> pd.DataFrame:
    """For each licence area and category in `scores`, the CoF that its bands are percentages of.

    `origin` says whether that is the reference cost, an average that was given, or one computed here. `further` are
    areas and categories that work may bring assets into. Where there is nothing to average, the reference stands in.
    """
    weighted = scores.select(GROUP).cast(pa.schema([(name, pa.string()) for name in GROUP]))
    quantity = scores["quantity"].to_numpy()
    weighted = weighted.append_column("quantity", [quantity]).append_column(
        "cof", [quantity * scores["cof"].to_numpy()]
    )
    sums = weighted.group_by(GROUP, use_threads=False).aggregate([("quantity", "sum"), ("cof", "sum")]).to_pandas()
    if further is not None and len(further):
        sums = pd.concat([sums, further[GROUP].assign(quantity_sum=0.0, cof_sum=0.0)]).drop_duplicates(GROUP)
    bases = sums.merge(calibration.categories[["asset_register_category", "health_index_category"]])
    bases = bases.sort_values(GROUP, ignore_index=True)
    reference = calibration.tables["reference_costs"].set_index("asset_register_category")["total"]
    bases["base_cof"], bases["origin"] = bases["asset_register_category"].map(reference), "reference"
    if calibration.bands_on_average_cof:
        totals = bases.groupby(AVERAGE_GROUP)[["cof_sum", "quantity_sum"]].transform("sum")
        given = bases.merge(_given_averages(average_cof, calibration), how="left", on=AVERAGE_GROUP)["average_cof"]
        computed = totals["cof_sum"] / totals["quantity_sum"]
        bases["base_cof"] = given.fillna(computed).fillna(bases["base_cof"]).astype(float)
        bases["origin"] = np.select([given.notna(), computed.notna()], ["given", "computed"], "reference")
    return bases[[*GROUP, "health_index_category", "base_cof", "origin"]]


def _given_averages(average_cof: Table | None, calibration: Calibration) -> pd.DataFrame:
    if average_cof is None:
        return pd.DataFrame(columns=list(AVERAGE_COF))
    table = CleanTable("average_cof", average_cof, AVERAGE_COF)
    given = pd.DataFrame({name: table.array(name).cast(pa.string()).to_pandas() for name in AVERAGE_GROUP})
    given["average_cof"] = table.numbers("average_cof", np.ones(len(table), bool))
    known = given["health_index_category"].isin(calibration.categories["health_index_category"])
    table.refuse("health_index_category", ~known.to_numpy(), "is not a Health Index Asset Category of Table 1.")
    table.refuse("health_index_category", given.duplicated(AVERAGE_GROUP).to_numpy(), "is given twice for one area.")
    return given


def base_grid(bases: pd.DataFrame, calibration: Calibration) -> tuple[pd.Index, Codes]:
    """The licence areas, and each one's row of `criticality_bases` for each category; NONE where it has none."""
    area, areas = pd.factorize(bases["licence_area"])
    grid = np.full((len(areas), len(calibration.category_names)), NONE)
    grid[area, pd.Index(calibration.category_names).get_indexer(bases[GROUP[1]])] = np.arange(len(bases))
    return areas, grid


def places_in(axis: pd.Index, texts: pa.Array | pa.ChunkedArray) -> Codes:
    """NONE for an empty text."""
    encoded = (pa.chunked_array([texts]) if isinstance(texts, pa.Array) else texts).dictionary_encode().combine_chunks()
    places = np.append(axis.get_indexer(encoded.dictionary.to_pylist()), NONE)
    return places.take(encoded.indices.fill_null(NONE).to_numpy())


def base_rows(
    licence_area: pa.ChunkedArray, category: pa.ChunkedArray, bases: pd.DataFrame, calibration: Calibration
) -> Codes:
    """Each asset's row of `criticality_bases`."""
    areas, grid = base_grid(bases, calibration)
    return look_up(grid, places_in(areas, licence_area), places_in(pd.Index(calibration.category_names), category))


def criticality_codes(calibration: Calibration, cof: Floats, base: Floats) -> Codes:
    return band_from(calibration.tables["criticality_bands"]["from_pct"].to_numpy() / 100, cof / base)


def with_criticality(scores: pa.Table, bases: pd.DataFrame, calibration: Calibration) -> pa.Table:
    labels = calibration.tables["criticality_bands"]["band"]
    for prefix in ("", "intervened_"):
        cof, category = scores[f"{prefix}cof"].to_numpy(), scores[prefix + GROUP[1]]
        base = bases["base_cof"].to_numpy()[base_rows(scores["licence_area"], category, bases, calibration)]
        band = labelled(criticality_codes(calibration, cof, base), labels, np.isnan(cof))
        scores = scores.add_column(scores.column_names.index(f"{prefix}cof") + 1, f"{prefix}criticality_band", band)
    return scores
