"""One network with every layer, from its files to its report."""

import re
import shutil

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from assetrisk import cnaim
from assetrisk.common.exports import write_json
from assetrisk.electricity.locations.corrections import LENGTHS_FROM_LINES
from assetrisk.electricity.locations.risk_map import risk_map
from assetrisk.electricity.synth import write_network
from assetrisk.pipeline.context import Request
from assetrisk.runs.manifest import sha256
from assetrisk.runs.store import Run
from dagster_project.refresh import start_refresh
from tests.geo.gis_files import box, write_features, write_raster
from tests.lineage.proof import Published
from tests.support import AS_OF, OPEN_GATES, ROOT, assetrisk, read_csv, run_files
from tests.without_frameworks import without_frameworks

VALUES = ["distance_from_coast_km", "water_distance_m", "corrosion_category", "altitude_m"]
# Near the National Grid's middle meridian, a metre of the grid is this much of the ground.
SCALE = 1 / 0.9996013
REGISTER = """asset_id,asset_register_category,installed,site,E,N,distance_from_coast_km,altitude_m,removed_on
NEAR,132kV Tower,1970,,400500,200500,,,
OWN,132kV Tower,1970,,400500,200500,30,,
AGREES,132kV Tower,1970,,400500,200500,0.6,,
UNREADABLE,132kV Tower,1970,,400500,200500,,high,
BEYOND,132kV Tower,1970,,408000,200500,,,
ZERO,132kV Tower,1970,Quay <b>,0,0,,,
PLACED,33kV Transformer (GM),1970,Quay <b>,401530,200500,,,
BY_SITE,33kV Transformer (GM),1970,Quay <b>,,,,,
NOWHERE,132kV Tower,1970,,,,,,
GONE,132kV Tower,1970,,400500,200500,,,2025-01-01
NEAR,132kV Tower,1970,,400900,200500,,,
OWN,132kV Tower,1970,,400500,200500,30,,
"""
CONFIG = """
[[extracts.assets]]
files = "register.csv"
columns = { northing = "N" }
carry = { easting = "E" }
[[extracts.assets]]
files = "cables.csv"
joins.gis = { on = "asset_id", key = "REF" }
columns.geometry = "gis.geometry"
[lookups.gis]
files = "gis/routes.gdb"
[layers.coast]
files = "gis/land.shp"
[layers.water]
files = "gis/base.gpkg"
layer = "rivers"
[layers.corrosion]
files = "gis/base.gpkg"
column = "zone"
[layers.altitude]
files = "gis/dem.tif"
"""
CABLES = """asset_id;asset_register_category;installed;length_km
LINE;33kV UG Cable (Oil);1970;
LONG;33kV UG Cable (Oil);1970;2,500
SHORT;33kV UG Cable (Oil);1970;0,5
"""


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layers")
    gis = folder / "network/gis"
    write_features(gis / "land.shp", [box(400_000, 100_000, 500_000, 300_000)])
    write_features(gis / "base.gpkg", ["LINESTRING (401500 190000, 401500 210000)"], layer="rivers")
    zones = [box(399e3, 19e4, 401e3, 21e4), box(401e3, 19e4, 405e3, 21e4)]
    write_features(gis / "base.gpkg", zones, layer="corrosion", zone=["Severe", "2"])
    write_features(gis / "routes.gdb", ["LINESTRING (401600 200000, 401600 200500)"] * 3, REF=["LINE", "LONG", "SHORT"])
    write_raster(gis / "dem.tif", [[350, 20]], 400_000, 201_000, 1000)
    files = {"assetrisk.toml": CONFIG + OPEN_GATES, "register.csv": REGISTER, "cables.csv": CABLES}
    values = "column,value,standard_value\ncorrosion_category,Severe,5\n"
    found = run_files(folder, files | {"mappings/values.csv": values})
    assert found.status == 0, found.stderr
    shutil.rmtree(gis)
    return found


@pytest.fixture(scope="module")
def locations(outcome):
    return pd.read_parquet(outcome.run / "locations.parquet").set_index("asset_id")


def test_empty_values_are_derived_and_the_registers_own_win(locations):
    expected = {
        "NEAR": [0.5 * SCALE, None, 5, 350],
        "OWN": [30, None, 5, 350],
        "UNREADABLE": [0.5 * SCALE, None, 5, None],
        "BEYOND": [8 * SCALE, None, None, None],
        "PLACED": [1.53 * SCALE, 30 * SCALE, 2, 20],
        "BY_SITE": [1.53 * SCALE, 30 * SCALE, 2, 20],
        "LINE": [None, 100 * SCALE, None, None],
    }
    found = locations.loc[list(expected), VALUES].to_numpy(float)
    assert found == pytest.approx(np.array(list(expected.values()), float), rel=1e-4, nan_ok=True)
    assert not {"ZERO", "NOWHERE", "GONE"} & set(locations.index)
    assert locations.distance_from_coast_km_from[["NEAR", "OWN"]].tolist() == ["gis/land.shp", "register"]


def test_the_scores_are_those_of_a_register_that_gave_the_values(outcome):
    tower = {"asset_register_category": "132kV Tower", "installed": 1970}
    transformer = tower | {"asset_register_category": "33kV Transformer (GM)"}
    given = [
        tower | {"asset_id": "NEAR"} | dict(zip(VALUES, [0.5, None, 5, 350], strict=True)),
        tower | {"asset_id": "ZERO"},
        transformer | {"asset_id": "BY_SITE"} | dict(zip(VALUES, [1.53, 30, 2, 20], strict=True)),
    ]
    assets = pd.DataFrame(given).astype({"corrosion_category": "Int64"})
    expected = cnaim.score(assets, as_of=AS_OF, horizon=8).set_index("asset_id")
    columns = ["health_score", "future_health_score", "cof"]
    assert outcome.scores.loc[expected.index, columns].to_numpy() == pytest.approx(expected[columns].to_numpy())
    assert outcome.scores.defaults["BY_SITE"] == expected.defaults["BY_SITE"]
    assert outcome.scores.quantity[["LINE", "LONG"]].tolist() == pytest.approx([0.5 * SCALE, 2.5], rel=1e-4)
    assert outcome.scores.easting["NEAR"] == "400500"
    # A return ages an asset that has left by what it was scored with.
    assert outcome.clean("former_assets").altitude_m.tolist() == [350]


def test_findings(outcome):
    issues = outcome.issues.query("severity != 'info'")
    assert sorted(zip(issues.asset_id, issues.rule, issues.column, strict=True)) == [
        ("BEYOND", "outside_layer", "altitude_m"),
        ("BEYOND", "outside_layer", "corrosion_category"),
        ("LINE", "measured_from_one_point", "water_distance_m"),
        ("LONG", "length_differs_from_line", "length_km"),
        ("LONG", "measured_from_one_point", "water_distance_m"),
        ("NEAR", "rows_differ_in_place", "asset_id"),
        ("OWN", "differs_from_layer", "distance_from_coast_km"),
        ("SHORT", "measured_from_one_point", "water_distance_m"),
        ("UNREADABLE", "not_a_number", "altitude_m"),
        ("ZERO", "zero_coordinates", "easting"),
    ]
    assert issues.set_index("asset_id").message["OWN"] == (
        "register.csv, row 3, distance_from_coast_km: the register's own 30 was used, "
        "but the coast layer gives 0.5 km (gis/land.shp, feature 0)."
    )
    assert "unread_file" not in set(outcome.issues.rule)


def test_explain_and_the_lineage_name_the_layer_and_the_feature(outcome):
    text = " ".join(assetrisk("explain", "BY_SITE", out=outcome.out).stdout.split())
    assert "derived from its site's place and the water layer: gis/base.gpkg [rivers], feature 1" in text
    assert "altitude layer: gis/dem.tif, row 0, column 1" in text
    assert "km; derived from the length of its line" in assetrisk("explain", "LINE", out=outcome.out).stdout
    lineage = Published(outcome.run)
    health, cof = (lineage.feeding("asset_scores", name) for name in ("health_score", "cof"))
    assert {("gis/land.shp", "geometry"), ("gis/base.gpkg [corrosion]", "zone")} <= health - cof
    assert ("gis/base.gpkg [rivers]", "geometry") in cof - health and ("register.csv", "N") in health & cof
    assert ("gis/routes.gdb", "geometry") in lineage.feeding("asset_scores", "quantity")


def test_verify_derives_the_values_again_from_the_runs_own_copies(outcome, tmp_path):
    run = shutil.copytree(outcome.run, tmp_path / outcome.run.name)
    edited, manifest = run / "locations.parquet", outcome.manifest
    table = pq.read_table(edited)
    at = table.column_names.index("distance_from_coast_km")
    pq.write_table(table.set_column(at, table.field(at), pc.multiply(table[at], 1.01)), edited)
    manifest["outputs"]["locations.parquet"] = sha256(edited)
    write_json(manifest, run / "manifest.json")
    verdict = assetrisk("verify", run, out=outcome.out)
    # The edit is the one difference, so all the rest was derived again exactly.
    differences = verdict.stdout.partition("does not verify:")[2].strip().splitlines()
    assert verdict.status == 1 and differences, verdict.stdout + verdict.stderr
    assert all(each.strip().startswith("locations.parquet, distance_from_coast_km") for each in differences)


def test_the_correction_to_lengths_explains_only_an_asset_that_takes_its_lines(outcome):
    earlier = Run(next(ROOT.glob("tests/fixtures/format-1/runs/*")))
    assert list(LENGTHS_FROM_LINES.touches(earlier, Run(outcome.run))) == ["LINE"]
    assert not LENGTHS_FROM_LINES.touches(earlier, earlier)


def test_the_report_maps_each_site_on_the_layers_and_says_what_it_leaves_out(outcome):
    page = (outcome.run / "report/index.html").read_text("utf-8")
    page = page[page.index('id="map"') :].partition("</section>")[0]
    assert {"coast", "water", "corrosion"} == set(re.findall(r'<path class="(\w+)"', page))
    assert "Quay &lt;b&gt;" in page and "Not shown: 2 assets with no place" in page and "http" not in page
    circles = risk_map(outcome.run, "HI5")["circles"]
    (site,) = (each for each in circles if each["assets"] == 2)
    assert site["risk"] == pytest.approx(outcome.scores.risk[["PLACED", "BY_SITE"]].sum())
    assert site["x"] > next(each["x"] for each in circles if each["name"] == "NEAR")


def test_the_map_of_many_sites_is_small_and_loses_no_risk(tmp_path):
    random, count = np.random.default_rng(0), 30_000
    ids = pd.DataFrame({"asset_id": [f"A{at:05d}" for at in range(count)]})
    scores = ids.assign(site=ids.asset_id, licence_area="A", health_band="HI1", risk=random.random(count))
    scores.to_parquet(tmp_path / "asset_scores.parquet")
    places = ids.assign(latitude=random.uniform(50, 55, count), longitude=random.uniform(-4, 1, count))
    places.to_parquet(tmp_path / "locations.parquet")
    drawn = risk_map(tmp_path, "HI5")
    assert 300 < len(drawn["circles"]) <= 700
    assert sum(each["risk"] for each in drawn["circles"]) == pytest.approx(scores.risk.sum())
    assert drawn["riskiest"][0]["name"] == scores.site[scores.risk.idxmax()]


def test_synths_layers_give_what_its_plain_register_would_have(tmp_path):
    write_network(tmp_path / "plain", 300)
    assert assetrisk("synth", tmp_path / "layered", "--assets", 300, "--layers").status == 0
    with without_frameworks(), start_refresh(Request(tmp_path / "layered", tmp_path / "out")) as refresh:
        *_, result = (refresh.run_stage(refresh.method, each.name) for each in refresh.runner.graph.up_to("locations"))
    derived = pd.read_parquet(result.files / "locations.parquet").set_index("asset_id")
    plain = read_csv(tmp_path / "plain/extracts/assets.csv").set_index("asset_id")
    assert len(derived) == 300 and derived[VALUES].notna().any().all()
    # The register's figure is measured straight towards the island's middle, and so is never much the shorter.
    ratio = (derived.distance_from_coast_km / (plain.distance_from_coast_km + 0.4)).dropna()
    assert ratio.max() < 1.02 and ratio.median() > 0.8
    assert set(pd.read_parquet(result.folder / "place_findings.parquet").rule) <= {"measured_from_one_point"}
