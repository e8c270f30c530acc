"""Changing an input column moves only the results that the lineage names, and it names no more than it must."""

from itertools import compress

import numpy as np
import pandas as pd
import pytest

from assetrisk import cnaim
from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.defaults import OPTIONAL_ATTRIBUTES
from assetrisk.cnaim.layout import CHANGED_BY_WORK, READINGS
from tests.lineage.proof import CONTROL, Published, copies, header, moved, with_copy
from tests.networks import NUMBERS, random_network
from tests.support import AS_OF, run_files

CELL = ["licence_area", "asset_register_category", "scenario", "health_band", "criticality_band"]
PARTS = ("health_score", "cof_financial", "cof_safety", "cof_environmental", "cof_network")
CHANGES_OF_KIND = [
    {"asset_id": ["NEW", "A000"], "year": 2027, "action": ["add", "replace"], "site": "Here", "licence_area": area}
    | {"asset_register_category": [category, "6.6/11kV Poles"], "length_km": length}
    for category, area, length in [("33kV UG Cable (Oil)", "East", 2), ("33kV UG Cable (Gas)", "South", 3)]
]


def of_each_kind(calibration):
    """The first category with each set of attributes."""
    return np.sort(np.unique(list(calibration.applies.values()), axis=1, return_index=True)[1])


def varied_assets(edition):
    calibration, random, parts = load_calibration(edition), np.random.default_rng(0), []
    years = dict.fromkeys(("tapchanger_installed", "foundation_installed", "last_painted"), (1960, 2020))
    for at in of_each_kind(calibration):
        # How a submarine cable lies counts only in the mildest of waters.
        count = 400 if calibration.applies["situation"][at] else 30
        labels = {name: [each for each in own if own[each][at]] for name, own in calibration.accepted.items()}
        values = {name: random.choice([*own, None], count) for name, own in (NUMBERS | years | labels).items()}
        category = calibration.category_names[at]
        parts.append(pd.DataFrame(values).assign(asset_register_category=category, installed=1995, length_km=1))
    assets = pd.concat(parts, ignore_index=True).astype(dict.fromkeys(NUMBERS | years, float))
    return assets.assign(asset_id=assets.index.astype(str))


def drawn_network(seed, edition):
    """An asset of each kind, with every extract that bears on a score."""
    random, calibration = np.random.default_rng(seed), load_calibration(edition)
    assets, inspections, samples = random_network(seed, edition, known=0.9)
    assets = assets.assign(site=f"Site {seed}", data_owner=f"Team {seed}", removed_on="2020-01-01" if seed else None)
    assets["foundation_installed"] = 1940 if seed else 2026
    assets["installed"] = random.integers(1960, 2000, len(assets))
    actions = [random.choice([each.name for each in calibration.actions if each.applies[at]]) for at in range(61)]
    work = assets[["asset_id"]].assign(action=actions)
    after = random_network(seed + 122, edition, known=0.9)[0].filter(CHANGED_BY_WORK)
    groups = calibration.categories["health_index_category"].unique()
    tables = {
        "assets": assets,
        "inspections": inspections.groupby("asset_id").head(2),
        "oil_samples": samples,
        "interventions": work.assign(year=random.integers(2027, 2034, 61), cost=seed + 1.0).join(after)[::2],
        "completed_work": work.assign(
            done_on="2026-03-15" if seed else "2025-02-15", driver="other" if seed else "fault"
        ),
        "average_cof": pd.DataFrame(
            {"licence_area": "East", "health_index_category": groups, "average_cof": 1e4 * (seed + 1)}
        ),
    }
    ids = assets["asset_id"][of_each_kind(calibration)]
    kept = {name: each[each["asset_id"].isin(ids)] if "asset_id" in each else each for name, each in tables.items()}
    kept["interventions"] = pd.concat([kept["interventions"], pd.DataFrame(CHANGES_OF_KIND[bool(seed)])])
    return {name: table.reset_index(drop=True) for name, table in kept.items()}


@pytest.fixture(scope="module", params=["2.1", "1.1"])
def proof(request, tmp_path_factory):
    tables, other = drawn_network(0, request.param), drawn_network(61, request.param)
    changed = {}
    for name, table in tables.items():
        # Another network's values, with a gap in every seventh row. What both have alike is moved down a row.
        drawn = other[name].reindex(table.index).filter(table.columns)
        for column in drawn:
            if drawn[column].equals(table[column]):
                drawn[column] = table[column].shift(1)
        if name == "assets":
            drawn["asset_id"] = table["asset_id"] + np.resize(["", " renamed"], len(table))
        changed[name] = drawn.mask(pd.Series(drawn.index % 7 == 3), axis=0)
    if request.param != "2.1":
        # The rest is read alike in every edition.
        register = changed["assets"][["licence_area", "length_km", "removed_on", "customers", "altitude_m"]]
        changed = {"assets": register, "average_cof": changed["average_cof"]}
    files, places = copies(tables, changed, ["asset_id", "licence_area"])
    outcome = run_files(tmp_path_factory.mktemp("lineage"), files, "--edition", request.param)
    scores = moved("asset_scores", with_copy(outcome.scores.reset_index(), "asset_id"), ["asset_id"])
    matrices = moved("risk_matrix", with_copy(outcome.matrix, "licence_area"), CELL)
    moves = {place: scores[copy] | matrices[copy] for copy, place in places.items()}
    return outcome, Published(outcome.run), moves


def test_changing_a_column_moves_only_what_the_lineage_names(proof):
    _, lineage, moves = proof
    assert {place: unnamed for place, own in moves.items() if (unnamed := own - lineage.fed_by(*place))} == {}
    assert sum(map(bool, moves.values())) > len(moves) / 2


def test_an_attribute_is_said_to_feed_just_the_parts_that_it_moves(proof):
    outcome, lineage, _ = proof
    edition = outcome.manifest["edition"]
    places = {name: ("assets.csv", header(name)) for name in OPTIONAL_ATTRIBUTES}
    # Many assets of each kind, and no records, so that nothing masks an attribute in them all.
    assets = varied_assets(edition)
    without = [assets.drop(columns=name, errors="ignore").assign(site=name) for name in [CONTROL, *places]]
    every = pd.concat(without, ignore_index=True)
    scores = cnaim.score(every.assign(asset_id=every["site"] + every["asset_id"]), edition=edition, as_of=AS_OF)
    parts = {name: rows[list(PARTS)].to_numpy() for name, rows in scores.groupby("site")}
    for name, place in places.items():
        differing = set(compress(PARTS, (parts[name] != parts[CONTROL]).any(axis=0)))
        assert {part for part in PARTS if ("asset_scores", part) in lineage.fed_by(*place)} == differing, name


def test_what_bears_on_health_does_not_feed_consequences_nor_the_reverse(proof):
    outcome, lineage, _ = proof
    health, cof = (lineage.feeding("asset_scores", name) for name in ("health_score", "cof"))
    of_health = {("assets.csv", header("altitude_m")), ("assets.csv", header("installed"))}
    of_health |= {("inspections.csv", header("result")), *(("oil_samples.csv", header(name)) for name in READINGS)}
    assert of_health <= health and not of_health & cof
    assert ("assets.csv", header("customers")) in cof - health
    assert not any(table == "interventions.csv" for table, _ in health | cof)
    is_by_area = ("average_cof.csv", header("average_cof")) in lineage.feeding("asset_scores", "criticality_band")
    assert is_by_area == (outcome.manifest["edition"] == "1.1")


def test_every_model_is_followed_and_every_result_has_a_lineage(proof):
    outcome, lineage, _ = proof
    assert outcome.manifest["lineage"]["untraced"] == {}
    assert list(lineage.rows) == ["table", "column", "from_table", "from_column", "kind"]
    assert lineage.columns("asset_scores") == {"asset_id", *outcome.scores}
    assert lineage.columns("risk_matrix") == set(outcome.matrix)
    # A column that the formulas are said to read is one that an earlier step makes.
    read = lineage.rows[lineage.rows["table"].isin(["asset_scores", "risk_matrix", "criticality_bases"])]
    sources = set(zip(read["from_table"], read["from_column"], strict=True))
    assert {table for table, _ in sources - lineage.parents.keys()} == {"calibration", "reference.settings"}
