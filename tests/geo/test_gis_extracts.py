"""GIS files as extracts and lookups, and `init`'s drafts of them."""

import shutil
import struct
import tomllib

import pyarrow as pa
import pytest

from assetrisk.common.errors import InputError
from assetrisk.extracts.config import Reading
from assetrisk.extracts.files import open_tables, standard_file
from assetrisk.extracts.gis import geometry_cells
from assetrisk.extracts.inputs import Inputs
from dagster_project.changes import fingerprint_of, folder_config
from tests.extracts.typed import Typed
from tests.geo.gis_files import EARTH, box, write_features, write_raster
from tests.support import assetrisk, write_files

# A kilometre of the National Grid's middle meridian, where its scale is 0.9996013.
KILOMETRE = "MULTILINESTRING ((400000 200000, 400000 200400), (400000 200400, 400000 201000))"


def rows_of(folder, file, **settings):
    tables = open_tables(
        Inputs(folder, folder), "extracts.assets", Reading(files=[file], **settings), needed=["assetid"]
    )
    return pa.concat_tables(batch for table in tables for batch in table.batches())


def km(rows):
    return [cell and float(cell.split()[0]) for cell in geometry_cells.lengths_in(rows["geometry"]).to_pylist()]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "gdb", "parquet", "zip"])
def test_each_format_gives_its_attributes_as_text_and_its_lines_true_length(tmp_path, suffix):
    folder = tmp_path / ("packed" if suffix == "zip" else "extracts")
    columns = {"asset_id": ["007", "Ŵ2"], "installed": ["01/04/21", None], "load": [5.976, 2.0]}
    write_features(folder / f"assets.{suffix.replace('zip', 'shp')}", [KILOMETRE, None], **columns)
    if suffix == "zip":
        shutil.make_archive(tmp_path / "extracts/assets", "zip", folder)
    file = standard_file(Inputs(tmp_path, tmp_path), "extracts", "assets")
    rows = rows_of(tmp_path, file)
    assert rows.select(list(columns)).to_pydict() == columns | {"load": ["5.9760", "2"]}
    assert km(rows) == [pytest.approx(1 / 0.9996013, rel=5e-5), None]
    north, east = geometry_cells.places_in(rows["geometry"])
    assert (north[0], east[0]) == pytest.approx((51.7032, -2.0014), abs=2e-4)


def test_lengths_across_the_antimeridian_and_round_an_arc(tmp_path):
    write_features(tmp_path / "a.geojson", ["LINESTRING (179.9 -17, -179.7 -17)"], "EPSG:4326", asset_id=["A"])
    rows = rows_of(tmp_path, "a.geojson")
    assert km(rows) == [pytest.approx(EARTH.inv(179.9, -17, -179.7, -17)[2] / 1000)]
    assert geometry_cells.places_in(rows["geometry"])[1][0] == pytest.approx(-179.9)
    half_circle = struct.pack("<BII6d", 1, 8, 3, 399_900, 2e5, 4e5, 200_100, 400_100, 2e5)
    write_features(tmp_path / "b.gpkg", [half_circle], asset_id=["A"])
    assert km(rows_of(tmp_path, "b.gpkg")) == [pytest.approx(0.31416, rel=1e-3)]


def test_what_cannot_be_read_truly_is_refused_with_the_way_to_mend_it(tmp_path):
    for name in ("bare.shp", "bare.gpkg", "bare.parquet", "metres.geojson", "part.shp"):
        write_features(tmp_path / name, [KILOMETRE], None, asset_id=["A"])
    write_features(tmp_path / "degrees.gpkg", ["POINT (1.1 52)"], asset_id=["A"])
    for layer in ("poles", "cables"):
        write_features(tmp_path / "two.gpkg", [KILOMETRE], layer=layer, asset_id=[layer])
    (tmp_path / "part.dbf").unlink()
    linked = '{"type":"FeatureCollection","crs":{"type":"link","properties":{"href":"a.prj"}},"features":[]}'
    cut = (tmp_path / "two.gpkg").read_bytes()[:5000]
    write_files(tmp_path, {"linked.geojson": linked, "cut.gpkg": cut, "text.gpkg": "asset_id\n1\n"})
    no_crs = r"it has no coordinate system. State one under \[extracts.assets\]"
    causes = dict.fromkeys(("bare.shp", "bare.gpkg", "bare.parquet"), no_crs) | {
        "metres.geojson": "too large to be degrees",
        "degrees.gpkg": "look like degrees",
        "two.gpkg": "the layers poles, cables. Set layer",
        "part.shp": "its .dbf file is missing",
        "linked.geojson": "nothing is downloaded",
        "cut.gpkg": "it is damaged",
        "text.gpkg": "it is not a GeoPackage",
    }
    for file, cause in causes.items():
        with pytest.raises(InputError, match=f"^{file}: .*{cause}"):
            rows_of(tmp_path, file)
    for file in ("bare.shp", "bare.gpkg", "bare.parquet", "metres.geojson"):
        assert km(rows_of(tmp_path, file, crs=27700)) == [pytest.approx(1.0004, rel=1e-4)]
    assert rows_of(tmp_path, "two.gpkg", layer=["Cables", "poles"])["asset_id"].to_pylist() == ["cables", "poles"]


def test_nothing_of_a_geojson_file_is_passed_over_in_silence(tmp_path):
    def rows(kind, east):
        feature = '{"type":"%s","properties":{"asset_id":"A"},"geometry":{"type":"Point","coordinates":[%s,52]}}'
        text = f'{{"type":"FeatureCollection","features":[{feature % ("Feature", 1)},{feature % (kind, east)}]}}'
        return rows_of(write_files(tmp_path, {"a.json": text}), "a.json")

    assert rows("Feature", '"1"')["geometry"][1].as_py().startswith("unusable(broken_geometry) feature 1 of a.json")
    with pytest.raises(InputError, match="feature 1: it cannot be read"):
        rows("feature", 1)


def test_without_the_extra_geoparquet_is_still_a_table(tmp_path, monkeypatch):
    for name in ("a.parquet", "a.gpkg"):
        write_features(tmp_path / name, [KILOMETRE], asset_id=["A"])
    monkeypatch.setattr("assetrisk.common.extras.find_spec", lambda name: None)
    assert rows_of(tmp_path, "a.parquet")["asset_id"].to_pylist() == ["A"]
    with pytest.raises(InputError, match=r'a.gpkg: reading it needs pyogrio, from the extra "geo"'):
        rows_of(tmp_path, "a.gpkg")


def test_a_pipes_length_is_its_lines_where_none_is_given(tmp_path):
    lines = [KILOMETRE, KILOMETRE, "LINESTRING (400000 200000, 400000 200000)", "LINESTRING (0 0, 400000 200000)"]
    columns = {"asset_id": list("ABCD"), "material": ["PE"] * 4}
    write_features(tmp_path / "net/extracts/pipes.gpkg", lines, **columns, length_m=[None, 900, None, None])
    write_features(tmp_path / "net/more.geojson", [KILOMETRE], asset_id=["E"], material=["PE"])
    config = """[[extracts.pipes]]\ncolumns.length_km = "length_m"\nunits.length_km = "m"
                [[extracts.pipes]]\nfiles = "more.geojson" """
    typed = Typed(write_files(tmp_path / "net", {"assetrisk.toml": config}), tmp_path / "out")
    lengths = typed.table("stg_pipes").set_index("asset_id").length_km.dropna().to_dict()
    assert lengths == pytest.approx({"A": 1.0004, "B": 0.9, "E": 1.0004}, rel=1e-4)
    faults = typed.faults.set_index("asset_id").loc[["C", "D"]].query("severity == 'error'")
    assert sum(typed.issues.rule == "length_from_line") == 2
    assert faults.rule.tolist() == ["unusable_line"] * 2
    assert "feature 3 of pipes.gpkg: Too few points" in faults.message["C"]


def test_init_drafts_gis_files_as_registers_lookups_and_layers(tmp_path):
    ids, points = [f"T{at}" for at in range(6)], [f"POINT (40{at}000 200000)" for at in range(6)]
    register = {"Equipment": ids, "Type": ["132kV Tower"] * 6, "Commissioned": [1970] * 6}
    write_features(tmp_path / "network.gpkg", [None] * 6, layer="towers", **register)
    write_features(tmp_path / "network.gpkg", [box(0, 0, 5e5, 5e5)], layer="CoastLine", name=["a"])
    write_features(tmp_path / "gis/survey.shp", points, None, Equipment=ids, Altitude=[10] * 6)
    write_features(tmp_path / "gis/rivers.gdb", [KILOMETRE], id=["r"], type=["canal"])
    write_features(tmp_path / "gis/corrosion.geojson", [box(0, 50, 1, 51)], "EPSG:4326", CORR_CLASS=[3])
    write_raster(tmp_path / "gis/dem.tif", [[1]], 4e5, 2e5, 50)
    outcome = assetrisk("init", tmp_path)
    assert "Could not place" not in outcome.stdout and "network.gpkg [towers] looks like assets" in outcome.stdout
    text = (tmp_path / "assetrisk.toml").read_text("utf-8")
    config = tomllib.loads(text)
    assert config["layers"] == {
        "coast": {"files": "network.gpkg", "layer": "CoastLine"},
        "water": {"files": "gis/rivers.gdb"},
        "corrosion": {"files": "gis/corrosion.geojson", "column": "CORR_CLASS"},
        "altitude": {"files": ["gis/dem.tif"]},
    }
    (source,) = config["extracts"]["assets"]
    assert (source["layer"], source["columns"]["altitude_m"]) == ("towers", "survey.Altitude")
    # The guess at a system is left for a person to confirm.
    assert config["lookups"] == {"survey": {"files": "gis/survey.shp"}} and '# crs = "EPSG:27700"   # Required' in text

    prints = {fingerprint_of(tmp_path, settings := folder_config(tmp_path))}
    for changed in ("gis/survey.dbf", "gis/dem.tif", "gis/rivers.gdb/gdb"):
        (tmp_path / changed).write_bytes(b"changed")
        prints.add(fingerprint_of(tmp_path, settings))
    assert len(prints) == 4
