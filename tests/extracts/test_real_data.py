"""Public data as it was published."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support import FLAGS, ROOT, assetrisk, shared


def test_ukpn_sites_become_their_transformers(tmp_path):
    published = shared("data/ukpn-grid-and-primary-sites.csv")
    folder = shutil.copytree(ROOT / "examples/ukpn-sites", tmp_path / "ukpn")
    shutil.copyfile(published, folder / "extracts" / published.name)
    shutil.copy(shared("data/british-isles-coast.geojson"), folder / "extracts")
    outcome = assetrisk("run", folder, *FLAGS, out=tmp_path / "results")

    sites = pd.read_csv(published).assign(row=lambda table: table.index + 2)
    units = sites.loc[sites.index.repeat(sites.PowerTransformerCount.fillna(0))]
    usable = (units.DateCommissioned >= "1902") & (units.SiteVoltage != 20)
    assert len(units) == 2332
    assert sorted(outcome.issues.query("severity == 'error'").row) == sorted(units.row[~usable])
    voltages = units.SiteVoltage[usable].replace(22, 33).map("{:.0f}kV Transformer (GM)".format)
    assert outcome.scores.asset_register_category.value_counts().to_dict() == voltages.value_counts().to_dict()
    assert outcome.scores.licence_area.nunique() == 3
    km = pd.read_parquet(outcome.run / "locations.parquet").set_index("asset_id").distance_from_coast_km
    assert km.count() == len(outcome.scores) and km["SPN-S000000008260/T1"] == pytest.approx(50.242, rel=0.005)


def test_real_oil_samples_go_in_with_their_own_headers(tmp_path):
    published = shared("data/transformer-oil-dga.csv")
    folder = shutil.copytree(ROOT / "examples/oil-samples", tmp_path / "oil")
    shutil.copyfile(published, folder / "extracts" / published.name)
    outcome = assetrisk("run", folder, *FLAGS, out=tmp_path / "results")

    given, read = pd.read_csv(published), outcome.clean("oil_samples").sort_values("source_row")
    assert len(read) == len(outcome.scores) == 470
    # The published file has no acidity.
    assert list(outcome.issues.query("severity != 'info'").rule) == ["partial_oil_sample"] * 470
    theirs = [
        "Hydrogen",
        "Methane",
        "Ethylene",
        "Ethane",
        "Acethylene",
        "Water content",
        "Dielectric rigidity",
    ]
    ours = ["h2_ppm", "ch4_ppm", "c2h4_ppm", "c2h6_ppm", "c2h2_ppm", "moisture_ppm", "breakdown_kv"]
    np.testing.assert_array_equal(read[ours], given[theirs])
    # The second sample, by Tables 208 to 212: (50 × 16 + 30 × (16 + 0 + 16) + 0) / 220.
    assert outcome.scores.health_score[read.asset_id.iloc[1]] == 8
    assert "invented" in outcome.manifest["note"]
