"""`assetrisk export`. Each file is read back by another program than the one that wrote it."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pyogrio
import pytest
import shapely
from python_calamine import CalamineWorkbook

from assetrisk.common import extras
from assetrisk.render import long_workbook
from tests.support import ROOT, assetrisk, read_csv

AWKWARD = ['=HYPERLINK("x")', "<r><t>x</t></r>", "{=1+1}", "Pont-y-pŵl, 00123"]


def read_by_gdal(path):
    about, table = pyogrio.read_arrow(path)
    rows = table.to_pandas()
    points = shapely.from_wkb(rows.pop(about["geometry_name"]).to_numpy()) if about["geometry_type"] else None
    return rows, points


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.fixture
def stored(tmp_path):
    """A stored run of four assets, given awkward text, and places for all but the first."""
    out = shutil.copytree(ROOT / "tests/fixtures/format-2", tmp_path / "results")
    run = next((out / "runs").iterdir())
    scores = pd.read_parquet(run / "asset_scores.parquet")[:4].assign(site=AWKWARD, fid="mine", geom="mine too")
    scores.to_parquet(run / "asset_scores.parquet")
    places = {"asset_id": scores.asset_id[:0:-1], "latitude": [53.0, 52.0, 51.0], "longitude": [-3.0, -2.0, -1.0]}
    pd.DataFrame(places).to_parquet(run / "locations.parquet")
    return out, run, scores


def test_gdal_reads_the_same_figures_and_places_from_a_geopackage(example, tmp_path):
    assetrisk("export", path := tmp_path / "assets.gpkg", out=example.out)
    (rows, points), scores = read_by_gdal(path), example.scores.reset_index()
    pd.testing.assert_frame_equal(rows[scores.columns], scores, check_exact=True, check_dtype=False)
    places = pd.read_parquet(example.run / "locations.parquet").set_index("asset_id").loc[rows.asset_id]
    assert shapely.get_coordinates(points).tolist() == places[["longitude", "latitude"]].to_numpy().tolist()
    about = pyogrio.read_info(path)
    assert (about["layer_name"], about["crs"], about["geometry_type"]) == ("assets", "EPSG:4326", "Point")
    assert about["layer_metadata"]["run"] == example.run.name


def test_an_asset_with_no_place_is_kept_and_columns_may_have_any_name(stored, tmp_path):
    out, _, scores = stored
    said = assetrisk("export", path := tmp_path / "odd! #1?" / "it's.GPKG", out=out).stdout
    rows, points = read_by_gdal(shutil.copy(path, tmp_path / "plain.gpkg"))
    assert [each and (each.x, each.y) for each in points] == [None, (-1, 51), (-2, 52), (-3, 53)]
    assert "no place, and so on no map: 1 asset." in said
    assert rows[["risk", "site", "fid", "geom"]].equals(scores[["risk", "site", "fid", "geom"]])
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("pragma user_version").fetchone() == (10200,)


def test_a_workbook_goes_on_to_further_sheets_and_text_stays_text(stored, tmp_path, monkeypatch):
    out, run, scores = stored
    monkeypatch.setattr(long_workbook, "SHEET_ROWS", 3)
    assert "these take 2 sheets" in assetrisk("export", tmp_path / "assets.xlsx", out=out).stdout
    book = sheets(tmp_path / "assets.xlsx")
    assert {name: len(rows) for name, rows in book.items() if name != "About"} == {"Assets": 4, "Assets 2": 2}
    rows = pd.DataFrame(book["Assets"][1:] + book["Assets 2"][1:], columns=book["Assets 2"][0])
    assert list(rows.site) == AWKWARD and list(rows.latitude) == ["", 51, 52, 53]
    assert list(rows.risk) == pytest.approx(list(scores.risk), rel=1e-15) and ["Run", run.name] in book["About"]

    assetrisk("export", tmp_path / "assets.csv", out=out)
    rows = read_csv(tmp_path / "assets.csv", float_precision="round_trip")
    assert list(rows.site) == [f"'{AWKWARD[0]}", *AWKWARD[1:]] and list(rows.risk) == list(scores.risk)


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_an_earlier_releases_assets_and_jobs(release, tmp_path):
    out = ROOT / "tests/fixtures" / release
    run = next((out / "runs").iterdir())
    assert "the layer is a table" in assetrisk("export", tmp_path / "assets.gpkg", out=out).stdout
    rows, points = read_by_gdal(tmp_path / "assets.gpkg")
    assert points is None and list(rows.risk) == list(pd.read_parquet(run / "asset_scores.parquet").risk)
    assert "not discounted" in assetrisk("export", tmp_path / "jobs.gpkg", "--plan", out=out).stdout
    jobs = read_csv(run / "plan_jobs.csv", float_precision="round_trip").dropna(axis=1)
    pd.testing.assert_frame_equal(read_by_gdal(tmp_path / "jobs.gpkg")[0][jobs.columns], jobs, check_dtype=False)


def test_nothing_is_overwritten_unasked_and_nothing_goes_into_a_run(stored, example, tmp_path, monkeypatch):
    (out, run, _), mine = stored, tmp_path / "mine.csv"
    mine.write_text("my notes")
    (tmp_path / "link").symlink_to(run / "report")
    (tmp_path / "open.gpkg-wal").touch()
    before = sorted(tmp_path.rglob("*"))
    for flags, message in [
        ((mine,), "there already"),
        ((run / "plan.csv", "--overwrite"), "published and never changes"),
        ((tmp_path / "link/new/assets.csv",), "published and never changes"),
        ((tmp_path / "assets.shp",), ".gpkg, .xlsx, .csv"),
        ((tmp_path / "open.gpkg",), "a GIS has it open"),
        ((tmp_path / "pipes.csv", "--pipes"), "of an electricity network"),
        ((tmp_path / "jobs.csv", "--plan", "--run", example.run), "has no plan"),
    ]:
        outcome = assetrisk("export", *flags, out=out)
        assert outcome.status == 2 and message in outcome.stderr, outcome.stderr
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    assert 'pip install ".[geo]"' in assetrisk("export", tmp_path / "assets.gpkg", out=out).stderr
    assert sorted(tmp_path.rglob("*")) == before and mine.read_text() == "my notes"
    assert assetrisk("export", mine, "--overwrite", out=out).status == 0 and len(read_csv(mine)) == 4
