import json
import math
import re
from functools import cache

import pytest

from assetrisk.electricity.explain import explain
from assetrisk.electricity.explain.duval import duval_point
from assetrisk.electricity.reader import RunFiles
from assetrisk.runs.store import Run
from tests.support import assetrisk, read_csv, shared

ARITHMETIC = re.compile(r"(?:[\d.,()+−×/^ e-]|ln|min|max|age |reference |quantity |reliability factor |customers|MVA)+")


@cache
def evaluated(working):
    """A step's working, done as a reviewer with a calculator would. None if it is a lookup."""
    text = re.sub(r", (set by|being indoors).*", "", working)
    if not ARITHMETIC.fullmatch(text):
        return None
    text = re.sub(r"(?<=\d),(?=\d{3})|age |reference |quantity |reliability factor |customers|MVA", "", text)
    text = text.replace("×", "*").replace("−", "-").replace("e^", "exp")
    functions = {"ln": math.log, "exp": math.exp, "min": lambda *x: min(x), "max": lambda *x: max(x)}
    return eval(text, {"__builtins__": {}}, functions)


@pytest.mark.parametrize("edition", ["1.0", "1.1", "2.1"])
def test_every_conformance_asset_is_explained_with_its_published_figures(edition, conformance_run):
    outcome = conformance_run(edition)
    expected = read_csv(shared(f"conformance/{edition}/expected/asset_scores.csv")).set_index("asset_id")
    figures = expected.columns.drop(["licence_area", "asset_register_category", "health_index_category", "quantity"])
    run, sums_checked = Run(outcome.run), 0
    with RunFiles(outcome.run, keeps_workings=True) as files:
        for asset_id, published in outcome.scores[figures].to_dict("index").items():
            explanation = explain(run, files, asset_id)
            json.dumps(explanation, default=str, allow_nan=False)
            steps = [step for section in explanation["sections"] for step in section["steps"]]
            last = {step["name"]: step["value"] for step in steps}
            assert {name: last[name] for name in figures} == published
            for step in steps:
                assert step["source"].startswith("assets.csv, row " if step["name"].endswith("_given") else "CNAIM ")
                if (value := evaluated(step["working"])) is not None:
                    assert abs(value - step["value"]) <= max(2e-4 * abs(step["value"]), 1e-6), (asset_id, step)
                    sums_checked += 1
    assert sums_checked > 15 * len(expected)


def test_sources_mappings_and_records_passed_over(outcome):
    it = assetrisk("explain", "007", "--json", out=outcome.out).json
    assert (it["register"]["source"], it["register"]["row"]) == ("assets.csv", 2)
    assert {"column": "installed", "header": "Built", "value": "2001-01-01"} in it["register"]["values"]
    assert {each["row"]: each["outcome"] for each in it["inspections"]} == {
        2: "counts",
        3: "passed over for a later result of the same item",
        4: "passed over for a later result of VIS",
        5: "passed over for a worse result of the same input",
        6: "passed over, since the mapping ignores it",
    }
    counted = next(each for each in it["inspections"] if each["counts"])
    assert [counted[key] for key in ("result", "mapping", "factor", "cap", "collar", "table")] == [
        *("9", "mappings/condition_codes.csv, row 3"),
        *(1.8, 10, 8, "CNAIM 2.1 Table 108"),
    ]
    assert {each["rule"] for each in it["findings"]} == {"not_a_number", "after_as_of"}
    assert "altitude_m" in it["defaults"]
    assert it["decided_by"]["cause"] == "a collar of 8 from visual pole condition: Substantial Deterioration"
    assert "Health 8.00 (HI5), set by a collar of 8" in assetrisk("explain", "007", out=outcome.out).stdout


def test_an_asset_that_was_not_scored_gets_the_reason(outcome):
    assert '"19877" is not a year' in assetrisk("explain", "bad", out=outcome.out).stdout
    unknown = assetrisk("explain", "7", out=outcome.out)
    assert unknown.status == 2 and 'no asset "7"' in unknown.stderr


def test_a_transformers_page_has_its_trends_and_triangle(outcome, open_page, tmp_path):
    assert assetrisk("explain", "GASSING", "--html", tmp_path / "T.html", out=outcome.out).status == 0
    page = open_page(tmp_path / "T.html")
    assert "a collar of 4.73 from the DGA test" in page.inner_text("#summary")
    assert page.locator("#trends svg").count() == 5 and page.locator("#duval circle").count() == 2
    assert "DT, thermal and electrical faults" in page.inner_text("#duval")


@pytest.mark.parametrize(
    ("gases", "zone"),
    [
        ((99, 1, 0), "PD"),
        ((90, 10, 0), "T1"),
        ((60, 38, 2), "T2"),
        ((30, 60, 10), "T3"),
        ((30, 10, 60), "D1"),
        ((20, 45, 35), "D2"),
        ((60, 30, 10), "DT"),
    ],
)
def test_duval_zones(gases, zone):
    assert duval_point(dict(zip(("ch4_ppm", "c2h4_ppm", "c2h2_ppm"), gases, strict=True)))["zone"] == zone


def test_the_assets_behind_a_cell_add_up_to_it(example):
    for cell in example.matrix.query("quantity > 0").sample(8, random_state=1).itertuples():
        place = ("--area", cell.licence_area, "--category", cell.asset_register_category, "--scenario", cell.scenario)
        listed = assetrisk("cell", cell.health_band, cell.criticality_band, *place, "--json", out=example.out).json
        assert listed["quantity"] == pytest.approx(cell.quantity)
    worst = example.scores.query("health_band == 'HI5' and criticality_band == 'C4'").risk.sort_values(ascending=False)
    lines = assetrisk("cell", "hi5", "c4", out=example.out).stdout.splitlines()
    assert [line.partition(",")[0] for line in lines] == ["asset_id", *worst.index]
    assert assetrisk("cell", "HI6", "C4", out=example.out).status == 2
