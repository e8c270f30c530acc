"""Properties of random histories. Each of a thousand assets, of every category, is given a history of its own."""

import numpy as np
import pandas as pd
import pytest

from assetrisk.cnaim.calibration import load_calibration
from assetrisk.electricity import marts
from assetrisk.electricity.returns import making
from tests.returns.support import assert_reconciles, assert_sums, returned
from tests.support import OPEN_GATES, assetrisk, conformance_tables, write_files

DRIVERS = {"condition": None, "fault": "faults", "reinforcement": "reinforcement", "other": "other_work"}
FATES = ["stays", "refurbished", "replaced", "same id", "removed", "vanished", "mistyped", "claimed"]


def days(random, count, first="2026-04-01", within=365):
    return (np.datetime64(first) + random.integers(0, within, count)).astype(str)


def corrected(random, assets, inspections, samples):
    """Years, areas and places are corrected, records are withdrawn and backdated, and assets are found."""

    def some(table):
        return random.random(len(table)) < 0.25

    assets = assets.copy()
    assets["installed"] = assets.installed.mask(
        some(assets), pd.Series(random.integers(1950, 2010, len(assets))).astype(assets.installed.dtype)
    )
    assets.loc[some(assets), "licence_area"] = "Moved"
    assets.loc[some(assets), "distance_from_coast_km"] = 0.5
    found = assets.sample(30, random_state=random).assign(asset_id=lambda own: "FOUND-" + own.asset_id, installed=1970)
    inspections = inspections[~some(inspections)].copy()
    inspections.loc[some(inspections), "inspected_on"] = "2026-01-15"
    return pd.concat([assets, found], ignore_index=True), inspections, samples[~some(samples)]


def refurbishments(random, assets):
    calibration = load_calibration("2.1")
    rows = [
        (name, action.short_name)
        for action in calibration.actions[3:]
        for name in np.array(calibration.category_names)[action.applies]
    ]
    pairs = assets.merge(pd.DataFrame(rows, columns=["asset_register_category", "action"]))
    return pairs.sample(frac=1, random_state=random).groupby("asset_id").head(2)[["asset_id", "action"]]


def run_of(home, name, as_of, *flags, **tables):
    files = {f"extracts/{extract}.csv": table.to_csv(index=False) for extract, table in tables.items()}
    folder = write_files(home / name, files | {"assetrisk.toml": f'network = "2.1"\n{OPEN_GATES}'})
    return assetrisk("run", folder, "--as-of", as_of, "--trial", *flags, out=home / "results")


@pytest.fixture(scope="module")
def year(conformance_run, tmp_path_factory):
    random, home = np.random.default_rng(7), tmp_path_factory.mktemp("histories")
    assets, inspections, samples = corrected(random, *conformance_tables("2.1"))
    assets = assets.astype({"installed": str, "asset_id": str}).assign(removed_on="")
    opening = conformance_run("2.1")
    fate = pd.Series(random.choice(FATES, len(assets))).where(assets.asset_id.isin(opening.scores.index), "stays")
    done, driver = pd.Series(days(random, len(assets), "2026-08-01", 200)), random.choice(list(DRIVERS), len(assets))
    whole = pd.DataFrame({"asset_id": assets.asset_id, "done_on": done, "driver": driver})
    mended = refurbishments(random, assets[fate.isin(["refurbished", "replaced"]) & (assets.installed < "2020")])
    work = pd.concat(
        [
            whole[fate == "replaced"].assign(action="replace", replaced_by=lambda own: "NEW-" + own.asset_id),
            whole[fate.isin(["same id", "claimed"]) & (assets.installed < "2020")].assign(action="replace"),
            whole[fate == "removed"].assign(action="remove", driver="disposal"),
            mended.assign(done_on=days(random, len(mended), "2026-01-01", 200), driver="condition"),
        ]
    )
    as_new = assets.assign(installed=done).drop(
        columns=["tapchanger_installed", "foundation_installed", "last_painted"]
    )
    assets.loc[fate.isin(["replaced", "removed"]), "removed_on"] = done
    assets.loc[fate == "mistyped", "installed"] = "19x0"
    assets.loc[random.random(len(assets)) < 0.3, ["customers", "load_mva"]] = 5
    register = [assets[~fate.isin(["vanished", "same id"])], as_new[fate == "same id"]]
    register.append(as_new[fate == "replaced"].assign(asset_id=lambda own: "NEW-" + own.asset_id))
    visits = inspections.sample(frac=0.4, random_state=random)
    tests = samples.sample(frac=0.5, random_state=random)
    closing = run_of(
        home,
        "year",
        "2027-03-31",
        assets=pd.concat(register),
        inspections=pd.concat([inspections, visits.assign(inspected_on=days(random, len(visits)))]),
        oil_samples=pd.concat([samples, tests.assign(sampled_on=days(random, len(tests)), h2_ppm=300)]),
        completed_work=work,
    )
    made = returned(opening.run, closing.run, out=closing.out)
    return opening, closing, made, assets.assign(fate=fate, driver=driver).set_index("asset_id"), work


def test_every_cell_reconciles_and_each_asset_moves_only_as_its_history_allows(year):
    opening, closing, made, assets, work = year
    assert_reconciles(made, opening, closing)
    found = made.assets.groupby("movement").asset_id.agg(set)
    assert {"data_cleansing", "deterioration", "network_change", "refurbishment", "late_work"} <= set(found.index)
    # Had a step missed anything, the difference would be left to one of these.
    assert not {"corrections", "calibration"} & set(found.index)
    has_no_job = (
        (assets.fate == "same id") & ~assets.index.isin(work.asset_id) & assets.index.isin(closing.scores.index)
    )
    assert found["unexplained"] == set(assets.index[(assets.fate == "vanished") | has_no_job])
    assert found["not_scored"] == set(assets.index[assets.fate == "mistyped"])
    assert found["disposals"] == set(assets.index[assets.fate == "removed"])
    for driver, movement in DRIVERS.items():
        own = assets[(assets.driver == driver) & ~has_no_job]
        old, kept = (set(own.index[own.fate == fate]) for fate in ("replaced", "same id"))
        assert found[movement or "replacement"] == old | kept | {f"NEW-{name}" for name in old}
    claimed = set(assets.index[assets.fate == "claimed"]) & set(work.asset_id)
    assert set(made.queries.query("query == 'not_borne_out'").asset_id) == claimed
    assert made.jobs.long_term_risk_removed.sum() == pytest.approx(
        -made.assets.dropna(subset="job").long_term_risk.sum()
    )


@pytest.fixture
def tables_only(monkeypatch):
    """Most of a return's time goes on its workbook and its pages."""
    for name in ("write_workbook", "write_pages"):
        monkeypatch.setattr(making, name, lambda *_: None)


def test_the_size_of_a_batch_changes_nothing(year, monkeypatch, tables_only):
    opening, closing, made, *_ = year
    monkeypatch.setattr(marts, "BATCH_ASSETS", 450)
    again = returned(opening.run, closing.run, out=closing.out)
    for name in ("cells", "assets", "jobs", "queries"):
        pd.testing.assert_frame_equal(getattr(made, name), getattr(again, name))


def test_correcting_data_alone_never_delivers_anything(year, tmp_path, tables_only):
    """Not on assets that had work last year, nor by correcting those jobs' dates, nor with claims of replacement."""
    random, (_, opening, _, _, work) = np.random.default_rng(11), year
    folder = opening.out.parent / "year" / "extracts"
    tables = [
        pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False)
        for name in ("assets", "inspections", "oil_samples")
    ]
    assets, inspections, samples = corrected(random, *(table.astype(object) for table in tables))
    assets = assets.drop_duplicates("asset_id")
    work = work.assign(done_on=work.done_on.mask(random.random(len(work)) < 0.3, "2026-12-24"))
    old = assets[assets.installed.astype(str) < "2015"].asset_id
    claims = pd.DataFrame({"asset_id": old[~old.isin(work.asset_id)], "done_on": "2027-06-01", "action": "replace"})
    tables = {"assets": assets, "inspections": inspections, "oil_samples": samples}
    closing = run_of(tmp_path, "corrected", "2028-03-31", **tables, completed_work=pd.concat([work, claims]))
    made = returned(opening.run, closing.run, out=closing.out)
    assert_reconciles(made, opening, closing)
    assert (made.assets.movement == "data_cleansing").sum() > 100 and (
        made.queries["query"] == "job_corrected"
    ).sum() > 50
    assert made.json["delivered"] == 0 and made.assets.job.isna().all()


@pytest.fixture(scope="module")
def editions(conformance_run, tmp_path_factory):
    """The later run has the same data, and one pole fewer. Edition 1.1 has no long-term risk."""
    assets, inspections, samples = conformance_tables("2.1")
    gone = assets.asset_id[assets.asset_register_category == "LV Poles"].iloc[0]
    tables = {"assets": assets[assets.asset_id != gone], "inspections": inspections, "oil_samples": samples}
    older = run_of(tmp_path_factory.mktemp("editions"), "older", "2026-03-31", "--edition", "1.1", **tables)
    return conformance_run("2.1"), older, gone


def test_a_comparison_takes_a_change_of_edition_for_calibration(editions):
    """Under 1.1 many of these records have no criterion, and some labels fall together."""
    newer, older, gone = editions
    assert (older.issues.rule == "unmapped_code").sum() > 100
    for first, second, of_the_pole in ((older, newer, "added"), (newer, older, "removed")):
        comparison = assetrisk("compare", first.run, second.run, "--json", out=older.out).json
        assert_sums(comparison, first, second)
        assert abs(comparison["causes"][of_the_pole]) == pytest.approx(newer.scores.risk[gone], rel=1e-12)
        for measure in comparison["measures"].values():
            causes = {cause for cause, change in measure["causes"].items() if abs(change) > 1e-6}
            assert causes == {"calibration", of_the_pole}


def test_a_change_of_edition_alone_is_calibration_and_shows_the_base_before_and_after(editions):
    opening, closing, _ = editions
    made = returned(opening.run, closing.run, out=closing.out)
    assert_reconciles(made, opening, closing)
    assert made.json["measure"] == "in_year_risk" and set(made.assets.movement) == {"calibration", "unexplained"}
    change = pd.DataFrame(made.json["calibration_change"]["areas"])
    before, after = (run.manifest["risk"]["in_year_risk"]["current"] for run in (opening, closing))
    assert change.before.sum() == pytest.approx(before)
    assert change.after.sum() == pytest.approx(after - made.json["movements"]["unexplained"])
    assert "The calibration changed" in (made.folder / "report" / "index.html").read_text("utf-8")
