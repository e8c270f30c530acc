"""Distances, zones and heights, against geodesics that pyproj works out and figures by hand."""

import zipfile

import numpy as np
import pyarrow as pa
import pyproj
import pytest
import shapely

from assetrisk.common.errors import InputError
from assetrisk.extracts.gis.config import Raster, VectorLayer, Zones
from assetrisk.extracts.inputs import Inputs
from assetrisk.geo.drawing import Sheet
from assetrisk.geo.layers import Distances, Heights, ZoneValues
from assetrisk.geo.outlines import outlines
from assetrisk.geo.view import View
from tests.geo.gis_files import EARTH, box, write_features, write_raster
from tests.support import read_csv, shared

# Its scale is 0.9996 on its middle meridian, 3°E, where eastings are 500,000.
UTM = "EPSG:32631"


def layer(folder, shapes, crs, is_shore=True):
    write_features(folder / "layer.gpkg", shapes, crs)
    return Distances("coast", VectorLayer(files=["layer.gpkg"]), Inputs(folder, folder), is_shore)


def degrees(points, crs=UTM):
    east, north = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.array(points, float).T)
    return north, east


def least_geodesic(line, crs, north, east):
    """To the nearest of very many points along the line, and then of as many about that one."""
    line, shares = shapely.from_wkt(line), np.linspace(0, 1, 501)
    for _ in range(3):
        points = shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
        metres = EARTH.inv(*degrees(points, crs)[::-1], np.full(501, east), np.full(501, north))[2]
        shares = np.linspace(*shares[np.clip(metres.argmin() + np.array([-1, 1]), 0, 500)], 501)
    return metres.min()


@pytest.mark.parametrize(
    ("line", "crs", "places"),
    [
        # One segment 3,000 km long, which is straight on the map and not on the ground.
        ("LINESTRING (-20 60, 35 60)", "EPSG:4326", [(60.0004, 7), (59.5, -3), (51, 20), (70, 50)]),
        # Svalbard, where a degree east is a fifth of a degree north.
        ("LINESTRING (15 77, 15.2 80)", "EPSG:4326", [(78.2, 15.3), (79, 11), (89.9, -120)]),
        # Web Mercator doubles lengths at 60°.
        ("LINESTRING (1000000 8300000, 1400000 8500000)", "EPSG:3857", [(60, 10.7), (61, 10)]),
        # New York, in US feet.
        ("LINESTRING (980000 190000, 1000000 260000)", "EPSG:2263", [(40.75, -73.9), (40.7, -74.01)]),
        # One network that is wider than any projection.
        ("LINESTRING (114 -34, 153 -30)", "EPSG:4326", [(-31.9, 115.9), (-27.5, 153), (-23.7, 133.9)]),
    ],
)
def test_distances_are_true_metres_anywhere(tmp_path, line, crs, places):
    found = layer(tmp_path, [line], crs).derive(*np.array(places, float).T).values
    assert found == pytest.approx([least_geodesic(line, crs, *each) for each in places], rel=1e-4, abs=0.05)


@pytest.mark.parametrize(
    "island",
    [
        ["POLYGON ((179 -17, -179.5 -17, -179.5 -16, 179 -16, 179 -17))"],
        [box(179, -17, 180, -16), box(-180, -17, -179.5, -16)],
        [box(179, -17, 180.5, -16)],
    ],
    ids=["whole", "cut", "past 180"],
)
def test_the_antimeridian_is_no_edge(tmp_path, island):
    north, east = np.array([(-16.5, 179.99), (-16.5, -179.9), (-16.5, -179.4)]).T
    to_the_east_shore = EARTH.inv(east, north, np.full(3, -179.5), north)[2]
    coast = layer(tmp_path, island, "EPSG:4326")
    assert coast.derive(north, east).values == pytest.approx(to_the_east_shore, rel=1e-4)
    lake = Distances("water", VectorLayer(files=["layer.gpkg"]), Inputs(tmp_path, tmp_path), False)
    assert lake.derive(north, east).values == pytest.approx([0, 0, to_the_east_shore[2]], rel=1e-4)

    sheet = Sheet(view := View.of(north, east))
    assert view.east - view.west == pytest.approx(0.61)
    drawn = outlines({"coast": coast}, view)["features"]
    assert shapely.geometry.shape(drawn[0]["geometry"]).covers(shapely.Point(180.2, -16.5)) and list(sheet.paths(drawn))


def test_land_that_is_cut_into_tiles_has_no_coast_along_the_cuts(tmp_path):
    tiles = [box(490e3, 5700e3, 500e3, 5720e3), box(500e3, 5700e3, 510e3, 5710e3), box(499e3, 5709e3, 510e3, 5720e3)]
    found = layer(tmp_path, [*tiles, tiles[0]], UTM).derive(*degrees([(500_100, 5_707_000), (491_000, 5_710_000)]))
    assert found.values == pytest.approx(np.array([7000, 1000]) / 0.9996, rel=1e-4)
    assert found.feature[0].as_py() == "feature 2"


def test_inside_water_is_nought_but_on_an_island_in_it_is_not(tmp_path):
    lake = shapely.box(499e3, 5700e3, 501e3, 5702e3) - shapely.box(499_900, 5_700_900, 500_100, 5_701_100)
    water = layer(tmp_path, [lake.wkt, "LINESTRING (498000 5700000, 498000 5702000)"], UTM, is_shore=False)
    found = water.derive(*degrees([(499_500, 5_701_000), (500_030, 5_701_000), (498_040, 5_701_000)]))
    assert found.values == pytest.approx(np.array([0, 70, 40]) / 0.9996, abs=0.01)
    assert found.feature.to_pylist() == ["feature 1", "feature 1", "feature 2"]
    # As where no asset holds oil.
    nothing = water.derive(np.zeros(0), np.zeros(0))
    assert len(nothing.values) == 0 and nothing.file.take(pa.nulls(2, pa.int64())).to_pylist() == [None, None]


@pytest.mark.parametrize(("vertices", "tolerance_m"), [(400, 0.02), (30_000, 1)])
def test_the_search_finds_what_trying_every_segment_finds(tmp_path, vertices, tolerance_m):
    random = np.random.default_rng(1)
    steps = random.normal(0, 600 / vertices**0.5, (vertices, 2)) * random.choice([1, 8], (vertices, 1), p=[0.97, 0.03])
    line, points = (
        shapely.linestrings(np.cumsum(steps, 0) + np.array([5e5, 57e5])),
        random.normal((5e5, 57e5), 1500, (300, 2)),
    )
    found = layer(tmp_path, [line.wkb], UTM).derive(*degrees(points)).values
    expected = shapely.distance(line, shapely.points(points)) / 0.9996
    assert found == pytest.approx(expected, rel=2e-5, abs=tolerance_m)
    assert found[expected < 1000] == pytest.approx(expected[expected < 1000], abs=0.02)


def test_real_sites_are_at_their_reference_distances_from_the_coast(tmp_path):
    sites = read_csv(shared("data/ukpn-grid-and-primary-sites.csv"), na_values=["NA", ""]).dropna(subset="Latitude")
    coast = shared("data/british-isles-coast.geojson")
    layer = Distances("coast", VectorLayer(files=[coast.name]), Inputs(coast.parent, tmp_path), True)
    km = layer.derive(sites.Latitude.to_numpy(), sites.Longitude.to_numpy()).values / 1000
    by_site = dict(zip(sites.SiteFunctionalLocation, km, strict=True))
    named = [by_site[site] for site in ("EPN-S0000000C1041", "EPN-S0000000C3044", "SPN-S000000008260")]
    assert named == pytest.approx([0.650, 5.207, 50.242], rel=0.005)
    # The reference is in the National Grid's metres, so a site on a band's edge may be on either side of it.
    for edge, within in zip((1, 5, 10, 20), np.cumsum([81, 241, 161, 255]), strict=True):
        assert (km <= 0.995 * edge).sum() <= within <= (km <= 1.005 * edge).sum()


def test_a_broken_feature_is_named_and_what_can_be_is_repaired(tmp_path):
    bow_tie = "POLYGON ((499000 5700000, 501000 5702000, 501000 5700000, 499000 5702000, 499000 5700000))"
    shapes = [bow_tie, "LINESTRING (500000 5700000, 500000 5700000)", "POINT (500000 5700000)", None]
    water = layer(tmp_path, shapes, UTM, is_shore=False)
    causes = " ".join(note.cause for note in water.notes)
    assert "feature 1 is broken: Self-intersection" in causes and "feature 2 is broken" in causes
    assert "1 feature of points" in causes
    assert water.derive(*degrees([(499_200, 5_701_000), (500_800, 5_701_000)])).values.tolist() == [0, 0]


def test_zones_take_the_highest_where_they_overlap(tmp_path):
    zones = [box(0, 50, 2, 52), box(1, 50, 3, 52), box(3, 50, 4, 52)]
    write_features(tmp_path / "zones.shp", zones, "EPSG:4326", CAT=["4", "2", "9"])

    def read(column):
        settings, numbers = Zones(files=["zones.*"], column=column), {"2": 2, "4": 4}.get
        return ZoneValues("corrosion", settings, Inputs(tmp_path, tmp_path), "corrosion_category", numbers, "1 to 5")

    found = (zones := read("cat")).derive(np.full(4, 51.0), np.array([1.5, 2.5, 3.5, 9]))
    assert found.values == pytest.approx([4, 2, np.nan, np.nan], nan_ok=True)
    assert found.feature.to_pylist() == ["feature 0", "feature 1", None, None]
    assert not len(zones.derive(np.zeros(0), np.zeros(0)).file)
    assert 'feature 2: the CAT "9" is not 1 to 5' in zones.notes[0].cause
    with pytest.raises(InputError, match=r'zones.shp: it has no column "corrosion_category".*It has: CAT'):
        read(None)


def test_heights_come_from_whichever_tile_has_one(tmp_path):
    write_raster(tmp_path / "dem/a.tif", [[10, -9999], [30, -32768]], 500_000, 5_700_200, 100, UTM, nodata=-9999)
    tile = "ncols 2\nnrows 1\nxllcorner 500100\nyllcorner 5700100\ncellsize 100\n7.5 8\n"
    with zipfile.ZipFile(tmp_path / "dem/b.zip", "w") as packed:
        packed.writestr("B.asc", tile)
        packed.writestr("B.prj", pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    places = degrees(
        [(500_050, 5_700_150), (500_050, 5_700_050), (500_150, 5_700_150), (500_150, 5_700_050), (4e5, 5e6)]
    )

    def heights(**settings):
        return Heights("altitude", Raster(**settings), Inputs(tmp_path, tmp_path), (-500, 9000)).derive(*places)

    found = heights(files=["dem"])
    assert found.values == pytest.approx([10, 30, 7.5, np.nan, np.nan], nan_ok=True)
    assert found.file.to_pylist()[1:4] == ["dem/a.tif", "dem/b.zip [B.asc]", None]
    assert found.feature[1].as_py() == "row 1, column 0"
    assert heights(files=["dem/a.tif"], unit="ft").values[0] == pytest.approx(3.048)

    (tmp_path / "bare.asc").write_text(tile)
    (tmp_path / "other.tif").write_text('<VRTDataset rasterXSize="1" rasterYSize="1"/>')
    assert heights(files=["bare.asc"], crs=32631).values[2] == 7.5
    for file, cause in (("bare.asc", r"no coordinate system.*\[layers.altitude\]"), ("other.tif", "not a GeoTIFF")):
        with pytest.raises(InputError, match=cause):
            heights(files=[file])
