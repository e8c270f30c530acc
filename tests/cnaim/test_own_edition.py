"""An operator's own edition. Expected values are worked by hand from the example's tables."""

import shutil
from math import exp, log
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.calibration.edition import with_overrides
from assetrisk.cnaim.calibration.own import load_own_edition
from assetrisk.common.errors import InputError
from assetrisk.electricity.mappings import read_calibration, read_mappings
from assetrisk.extracts.inputs import Inputs
from tests.support import OPEN_GATES, ROOT, assetrisk, read_csv, run_files, write_files

EXAMPLE, NAME = ROOT / "examples/own-edition", "example-pm"
PM, GROUP = "6.6/11kV Transformer (PM)", "HV Transformer (PM)"
FACTORS = "factor,applies_to,when,input,criterion,value\n"
BANDS = {
    "health_bands": "band,from_score,typical_score\nHI1,0.5,1.23\nHI2,3,4.25\nHI3,5.5,6\n"
    "HI4,6.5,7.25\nHI5,8,8.5\nHI6,9,9.5\n",
    "criticality_bands": "band,from_pct,typical_pct\nC1,0,70\nC2,75,100\nC3,125,180\n",
}
# Financial 0.1 × 500 + 0.2 × 1,500 + 0.7 × 5,000. Safety (0.0008 × 9,130 + 0.00005 × 1,810,495) × 6.25.
# Environmental 46.5 litres × 43.35 + 0.7 × (0.01 × 6,007 + 0.5 × 180). Network 0.8 × (70 × 60 × 0.45 + 10 × 18.55).
FINANCIAL, SAFETY, ENVIRONMENTAL, NETWORK = 3850, 611, 2121, 1660
TOTAL = FINANCIAL + SAFETY + ENVIRONMENTAL + NETWORK


def pof(score):
    x = 1.087 * max(score, 4)
    return 0.0002 * (1 + x + x**2 / 2 + x**3 / 6)


def network(tmp_path, tables=None, files=None):
    """The example. A table is new text, text to append after a `+`, a pair to replace, or None to remove it."""
    folder = shutil.copytree(EXAMPLE, tmp_path / "network")
    for name, change in (tables or {}).items():
        path = folder / "editions" / NAME / f"{name}.csv"
        if change is None:
            path.unlink()
        elif isinstance(change, tuple):
            assert change[0] in path.read_text()
            path.write_text(path.read_text().replace(*change))
        else:
            path.write_text(path.read_text() + change[1:] if change[0] == "+" else change, encoding="utf-8")
    return write_files(folder, files or {})


def load(folder, name=NAME):
    return read_calibration(Inputs(folder, folder), name)


def merged(folder):
    """Without the reader of numbers, which takes most of the time."""
    paths = sorted((folder / "editions" / NAME).iterdir())
    files = {path.name: pd.read_csv(path, dtype=str, keep_default_na=False) for path in paths}
    return load_own_edition(NAME, NAME, {name: table.set_axis(table.index + 2) for name, table in files.items()})


def row(calibration, table, category=PM):
    return calibration.tables[table].query("asset_register_category == @category").iloc[0]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """The example with six health bands, three of criticality and an override. Its folder has since gone."""
    root = tmp_path_factory.mktemp("own")
    override = "asset_register_category,k_pct,Notes,Approved by,Date\n"
    override += "LV Poles,0.031,=Our <b>failures,Chief Engineer,3 Feb 2026\n"
    folder = network(root, BANDS, {f"calibration/{NAME}/pof_curves.csv": override})
    with (folder / "assetrisk.toml").open("a") as file:
        file.write('[submit]\nrefuse = "unpublished_calibration"\n')
    outcome = assetrisk("run", folder, out=root / "results")
    shutil.rmtree(folder)
    return outcome


def test_a_new_category_is_scored_by_its_own_tables(published):
    asset = published.scores.loc["PM-1"]
    # Duty 1.25 at 120%. Surface rust 1.1 and a weeping leak 1.3 combine to 1.3 + 0.1 / 1.5.
    health = min(0.5 * exp(log(11) / (50 / 1.25) * 40), 5.5) * (1.3 + 0.1 / 1.5)
    cof = FINANCIAL * 1.2 + SAFETY + ENVIRONMENTAL + NETWORK * 25 / 10
    assert (asset.health_score, asset.pof, asset.cof) == approx((health, pof(health), cof))
    assert (asset.health_band, asset.criticality_band) == ("HI4", "C3")
    cells = published.matrix.query("asset_register_category == @PM and scenario == 'current'")
    assert len(cells) == 18
    cell = cells.set_index(["health_band", "criticality_band"]).loc["HI4", "C3"]
    assert (cell.quantity, cell.in_year_risk) == (1, round(pof(7.25) * TOTAL * 1.8))


def test_it_is_marked_as_not_published_everywhere(published):
    calibration = published.manifest["calibration"]
    assert not calibration["published"] and calibration["own_edition"]["based_on"] == "CNAIM 2.1"
    added = {"table": "categories", "row": PM, "change": "added", "origin": f"editions/{NAME}/categories.csv, row 2"}
    assert added in calibration["own_edition"]["rows"]
    marks = pd.concat([published.scores.calibration, published.matrix.calibration])
    assert set(marks) == {f"{NAME}, extending CNAIM 2.1, overridden: not the published calibration"}
    page = (published.run / "report/index.html").read_text(encoding="utf-8")
    assert "Not the published calibration" in page and "The worst health band, HI6" in page
    refused = assetrisk("submit", "latest", out=published.out)
    assert refused.status == 2 and "It is your own edition. It has 1 override, 0 with no reason" in refused.stderr
    assert not (published.out / "marks.json").exists()


def test_an_overrides_approval_is_shown_wherever_it_is_listed(published, tmp_path):
    approval = {"reason": "=Our <b>failures", "approved_by": "Chief Engineer", "approved_on": "2026-02-03"}
    assert published.manifest["calibration"]["overrides"][0].items() >= approval.items()
    sheet = pd.read_excel(published.run / "risk_workbook.xlsx", "Calibration overrides", engine="calamine")
    assert sheet.iloc[0][list(approval)].to_dict() == approval
    words = 'Reason: "=Our <b>failures". Approved by Chief Engineer on 2026-02-03.'
    assert words in published.stdout and words in assetrisk("explain", "P-1", out=published.out).stdout
    assetrisk("explain", "P-1", "--html", tmp_path / "asset.html", out=published.out)
    for page in (published.run / "report/index.html", tmp_path / "asset.html"):
        text = page.read_text(encoding="utf-8")
        assert all(part in text for part in ("=Our &lt;b&gt;failures", "Chief Engineer", "2026-02-03"))


def test_it_is_explained_listed_and_verified_without_its_folder(published):
    explanation = assetrisk("explain", "PM-1", "--json", out=published.out).json
    sources = {step["name"]: step["source"] for section in explanation["sections"] for step in section["steps"]}
    assert sources["utilisation_lookup"] == f"editions/{NAME}/duty_factors.csv, row 4"
    assert sources["tank_corrosion"] == f"editions/{NAME}/condition_inputs.csv, row 3"
    assert (sources["coast_lookup"], sources["duty_factor"]) == ("CNAIM 2.1 Table 22", "CNAIM 2.1 section 6.6")
    cell = assetrisk("cell", "HI4", "C3", "--category", PM, "--json", out=published.out).json
    assert [each["asset_id"] for each in cell["assets"]] == ["PM-1"]
    verified = assetrisk("verify", 1, out=published.out)
    assert verified.status == 0 and "approved by Chief Engineer: only stated" in verified.stdout


@pytest.mark.parametrize("edition", ["1.1", "2.1"])
def test_an_edition_that_adds_nothing_is_as_printed(tmp_path, edition):
    own = load(write_files(tmp_path, {"editions/same/edition.csv": f"name,value\nbased_on,{edition}\n"}), "same")
    for name, table in load_calibration(edition).tables.items():
        if name != "edition":
            pd.testing.assert_frame_equal(own.tables[name], table, check_dtype=False, obj=name)


def test_what_it_gives_stands_and_the_rest_is_derived_or_stays_as_printed(tmp_path):
    tables = {
        "safety_costs": None,
        "reference_costs": f"asset_register_category,safety\n{PM},1000\n",
        "in_year_weights": f"asset_register_category,criticality_band,HI5\n{PM},C1,7\n",
        "refurbishments": "activity,applies_to,extra_life_years\nTreat with preservative,Poles,5\n",
        "pof_curves": "+lv ugb,0.0154,,\n",
        "duty_factors": "+"
        + "".join(f"utilisation,cable,utilisation_pct,{each}\n" for each in ("≤80,1", ">80,3", "default,1")),
    }
    given = merged(network(tmp_path, tables))
    own = with_overrides(given, {"constants.csv": pd.DataFrame({"name": ["oil_cost_per_litre"], "value": ["53.35"]})})
    costs = row(own, "reference_costs")
    assert list(costs[["safety", "environmental", "total"]]) == [1000, ENVIRONMENTAL + 465, TOTAL - SAFETY + 1465]
    # Table 237 has 0.002195 for LV UGB at half this K.
    assert approx(2 * 0.002195, abs=2e-6) == row(own, "typical_pof", "LV UGB").HI1
    assert row(own, "long_term_weights", "LV Poles").HI2 == 1174
    assert list(own.tables["duty_factors"]["criterion"][:4]) == ["<= 80", "> 80", "Default", "<= 50"]
    assert (own.actions[-1].extra_life_years, own.actions[-1].resets.any()) == (5, False)
    weights = row(given, "in_year_weights")
    assert (round(pof(7.25) * 0.7 * (TOTAL - SAFETY + 1000)), 7) == (weights.HI4, weights.HI5)


@pytest.mark.parametrize(
    ("tables", "messages"),
    [
        (
            dict.fromkeys(("pof_curves", "expected_lives", "safety_costs", "network_costs_lv_hv", "mmi")),
            [
                *(
                    f'{name}.csv: it needs a row for "{PM}"'
                    for name in ("pof_curves", "expected_lives", "safety_costs")
                ),
                "network_costs_ehv.csv: one of them needs a row",
                'mmi.csv: it needs a row for "pole_transformer", main, measured',
            ],
        ),
        (
            {
                "condition_inputs": ("oil_leak,Default", "oil_leak,Unknown"),
                "duty_factors": ("> 60 and", "> 70 and"),
                "consequence_factors": "+colour,All,asset_type,Red,2\naccess,Pols,access,A,1\n",
                "categories": ("Transformers,", "Transformer,"),
                "financial_costs": ("10,20,70", "10,20,60"),
                "health_bands": "band,from_score,typical_score\nHI1,1,2\nHI2,5,4\n",
                "expected_lives": "asset_register_category,component,sub_division,normal_expected_life_years\n"
                f"{PM},main,Steel,50\n",
            },
            [
                '"pole_transformer", oil_leak needs a Default row',
                f"duty_factors.csv: the bands of utilisation, {GROUP} leave a gap at 65",
                'row 5, factor: no formula uses "colour"',
                'row 6, applies_to: categories.csv has no "Pols". Did you mean "Poles"?',
                '"Transformer" is new, and no row of a factor table applies to it. Did you mean "Transformers"?',
                "add up to 90%",
                "health_bands.csv, row 2, from_score: the first band must start at 0.5",
                "health_bands.csv, row 3, typical_score: 4 is outside the band",
                "main, with no sub_division, or else a default_sub_division",
            ],
        ),
        (
            {
                "consequence_factors": (f"type_financial,{GROUP},asset_type,Default,1\n", ""),
                "oil_factors": FACTORS + f"moisture,{GROUP},,moisture_ppm,Any,0\n",
            },
            [
                f'type_financial needs a row for "{PM}" with asset_type Default',
                f'oil_factors.csv: it needs rows of breakdown for "{PM}"',
            ],
        ),
        (
            {"location_factors": FACTORS + "coast,Poles,sub_division = Glass,distance_from_coast_km,Any,1\n"},
            ['no label "Glass"'],
        ),
        (
            {"reference_costs": f"asset_register_category,total\n{PM},100\n"},
            [f"total is 100 and its parts add up to {TOTAL}"],
        ),
        (
            {"categories": "+LV Board (WM),,,,,Indoors\n", "mmi": "+pole_transformer,main,observd,9,9,1\n"},
            ['default_placement: "Indoors" is not Indoor or Outdoor', "the stage observed, measured or health"],
        ),
        ({"pof_curves": ("1.087", "")}, [f'pof_curves.csv, row 2, c: it is missing, and the new row "{PM}" needs it']),
        (
            {"expected_lives": (",50", ",0")},
            ["expected_lives.csv, row 2, normal_expected_life_years: the value must be above 0"],
        ),
        ({"pof_curve": "a\n1\n"}, ['has no such table. Did you mean "pof_curves.csv"']),
        ({"edition": None}, ["edition.csv: it is missing"]),
        ({"edition": ("based_on,2.1", "based_on,3")}, ['row 2: "3" is not a published edition']),
        ({"edition": "+approved_on,soon\n"}, ['"soon" is not a date']),
    ],
    ids=lambda each: "-".join(each)[:40] if isinstance(each, dict) else "",
)
def test_an_incomplete_edition_is_refused_with_each_table_and_row(tmp_path, tables, messages):
    with pytest.raises(InputError) as refusal:
        merged(network(tmp_path, tables))
    assert [message for message in messages if message not in str(refusal.value)] == [], refusal.value


def test_a_run_on_an_incomplete_edition_writes_nothing(tmp_path):
    files = {
        "edition": "name,value\nbased_on,2.1\n",
        "categories": (EXAMPLE / "editions" / NAME / "categories.csv").read_text(),
    }
    outcome = run_files(
        tmp_path, {f"editions/own/{name}.csv": text for name, text in files.items()}, "--edition", "own"
    )
    assert outcome.status == 2 and f'pof_curves.csv: it needs a row for "{PM}"' in outcome.stderr
    assert outcome.published_nothing


def test_an_edition_is_found_by_its_name_alone(tmp_path):
    folder = network(tmp_path, files={"editions/2.1/edition.csv": "name,value\nbased_on,2.1\n"})
    for name, message in (
        ("pm", f"Choose from 1.0, 1.1, 2.1.*{NAME}"),
        ("../x", "not an edition"),
        ("2.1", "published"),
    ):
        with pytest.raises(InputError, match=message):
            load(folder, name)


def test_one_mapping_serves_the_published_edition_and_the_own(tmp_path):
    codes = "item,result,input,criterion,applies_to,edition\n" + "".join(
        f"{item},1,{meaning},LV Poles,{edition}\n"
        for item, meaning, edition in (
            ("LEAN", "pole_leaning,Yes", "2.1"),
            ("LEAN", "pole_leaning,No", NAME),
            ("TOP", "pole_top_rot,Yes", "2.1"),
        )
    )
    folder = write_files(
        tmp_path, {"mappings/condition_codes.csv": codes, f"editions/{NAME}/edition.csv": "name,value\nbased_on,2.1\n"}
    )
    for name, leaning in ((NAME, "No"), ("2.1", "Yes")):
        mapped = read_mappings(Inputs(folder, folder), load(folder, name)).codes
        assert {code.item: code.criterion for code in mapped} == {"LEAN": leaning, "TOP": "Yes"}


def test_a_change_to_it_is_calibration_in_the_comparison_and_the_return(published, tmp_path):
    """A year earlier, under 2.1, the pole-mounted units could not be scored, and one was filed as ground-mounted."""
    register = (EXAMPLE / "extracts/assets.csv").read_text().replace(f"PM-4,{PM}", "PM-4,6.6/11kV Transformer (GM)")
    files = {"extracts/assets.csv": register, "assetrisk.toml": f'network = "Own edition example"\n{OPEN_GATES}'}
    opening = assetrisk("run", write_files(tmp_path / "network", files), "--as-of", "2025-03-31", out=tmp_path / "out")
    comparison = assetrisk("compare", opening.run, published.run, "--json", out=tmp_path / "out").json
    assert comparison["causes"]["added"] == approx(published.scores.risk[["PM-1", "PM-2", "PM-3"]].sum())
    assert sum(comparison["causes"].values()) == approx(comparison["risk_b"] - comparison["risk_a"])
    made = assetrisk("return", opening.run, published.run, "--json", out=tmp_path / "out").json
    movements = read_csv(Path(made["folder"]) / "movements.csv")
    closing = movements.query("movement == 'closing'")
    assert (closing.asset_register_category.nunique(), made["delivered"]) == (62, 0)
    assert closing.long_term_risk.sum() == approx(published.manifest["risk"]["long_term_risk"]["current"])
    cells = ["asset_register_category", "health_band", "criticality_band"]
    sums = movements.query("movement != 'closing'").groupby(cells).long_term_risk.sum()
    assert sums.to_dict() == approx(closing.groupby(cells).long_term_risk.sum().to_dict(), abs=1e-6)
    moved = made["movements"]
    # No published asset changes band in the year, so the edition is the only cause.
    assert moved["calibration"] == approx(moved["closing"] - moved["opening"])
