"""The transcription against itself, and the operator's overrides."""

import re

import pandas as pd
import pytest
from pytest import approx

from assetrisk.cnaim.calibration import derived, editions, load_calibration, seeds
from tests.support import REGISTER, ROOT, read_csv, run_files, shared


def printed(edition, name):
    return load_calibration(edition).tables[name].set_index(seeds.key_columns(name)).drop(columns="source")


def largest_gap(computed, table):
    gaps = (computed - table[computed.columns]).abs()
    assert gaps.shape == computed.shape and gaps.notna().all(axis=None)
    return gaps.max(axis=None)


@pytest.mark.parametrize("edition", editions())
def test_table_16_recomputes_from_appendix_d(edition):
    tables, table_16 = load_calibration(edition).tables, printed(edition, "reference_costs")
    assert len(table_16) == 61
    # Appendix D's own inputs are printed to the nearest pound.
    assert largest_gap(derived.unrounded_costs(tables), table_16) < 1.1
    assert largest_gap(derived.reference_totals(tables), table_16) <= 1


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        # Table 236 starts from unrounded costs, and C4 is 250% of up to 50p.
        ("typical_cof", 1.25),
        ("typical_pof", 0),
        ("typical_ageing_rates", 0),
        ("cumulative_pof", 0),
        ("in_year_weights", 0),
        ("long_term_weights", 0),
    ],
)
def test_tables_236_to_241_recompute(name, tolerance):
    computed = getattr(derived, name)(load_calibration("2.1").tables)
    assert largest_gap(computed, printed("2.1", name)) <= tolerance + 1e-12


def test_every_row_cites_its_source():
    paths = list((ROOT / "calibration_seeds" / "cnaim").glob("*/*.csv"))
    assert len(paths) > 40
    for path in paths:
        sources = read_csv(path)["source"]
        assert sources.str.match(r"CNAIM \d\.\d (Tables? \d|section|Appendix|version history)").all(), path


def test_1_1_is_1_0_and_its_three_revisions():
    old, new = load_calibration("1.0").tables, load_calibration("1.1").tables
    changed = {name: (old[name] != new[name]).any(axis=1).sum() for name in old}
    assert {name: rows for name, rows in changed.items() if rows} == {
        "pof_curves": 6,
        "network_costs_ehv": 3,
        "reference_costs": 3,
    }


@pytest.mark.parametrize(("edition", "listed_as"), [("1.0", "1.x"), ("2.1", "2.1")])
def test_inputs_and_criteria_have_the_agreed_names(edition, listed_as):
    listed = read_csv(shared("method/condition-inputs.csv"), dtype=str).query("edition == @listed_as")
    own = load_calibration(edition).conditions.criteria.groupby(["condition_group", "input"])["criterion"]
    assert own.agg(" | ".join).to_dict() == listed.set_index(["group", "input"])["criteria"].to_dict()


def test_overrides_apply_are_named_and_mark_the_results(tmp_path):
    outcome = run_files(
        tmp_path,
        {
            "extracts/assets.csv": REGISTER + "U1,LV UGB,2020\n",
            "calibration/pof_curves.csv": "asset_register_category;k_pct;Note\nlv poles;0,057%;A\nLV UGB;0,0077\n",
            "calibration/2.1/financial_costs.csv": "asset_register_category,catastrophic_cost\nLV Poles,11631\n",
            "calibration/1.0/constants.csv": "name,value\nnot read for this edition,1\n",
        },
    )
    pole, box = outcome.scores.loc["P2"], outcome.scores.loc["U1"]
    # Twice Table 237's HI1, and Table 16's £1,337 with a tenth of £10,000 more.
    assert (pole.pof, pole.cof_financial) == (approx(2 * 0.008123, abs=1e-6), 2337)
    assert (box.pof, box.cof_financial) == (approx(0.002195, abs=1e-6), 3429)
    cells = outcome.matrix.query("scenario == 'current' and health_band == 'HI1' and quantity > 0")
    assert dict(zip(cells.asset_register_category, cells.in_year_risk, strict=True)) == {
        "LV Poles": round(0.016245 * 3570),
        "LV UGB": 35,
    }
    calibration = outcome.manifest["calibration"]
    given = [each for each in calibration["overrides"] if each["origin"].startswith("calibration/")]
    assert [(each["column"], each["published"], each["value"]) for each in given] == [
        ("k_pct", 0.0285, 0.057),
        ("catastrophic_cost", 1631, 11631),
    ]
    assert not calibration["published"]
    assert "calibration/pof_curves.csv, row 2" in outcome.stdout
    marks = pd.concat([outcome.scores.calibration, outcome.matrix.calibration])
    assert marks.str.contains("not the published calibration").all()
    assert "Not the published calibration" in (outcome.run / "report/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("pof_curve", "a,b\n1,2\n", 'Did you mean "pof_curves.csv"'),
        ("pof_curves", "asset_register_category,k\nLV Poles,1\n", 'no column "k"'),
        (
            "pof_curves",
            "asset_register_category,k_pct\nLV Pole,1\n",
            'row 2: .* no row "LV Pole".*"LV Poles"',
        ),
        (
            "pof_curves",
            "asset_register_category,k_pct\nLV Poles,lots\n",
            'row 2, k_pct: "lots" is not a number',
        ),
        ("pof_curves", "asset_register_category,k_pct\nLV Poles,1\nLV Poles,2\n", "row 3: row 2 already"),
        ("constants", "name,value\ndga_divider,0\n", "must be above 0"),
        ("health_bands", "band,from_score\nHI2,7\n", "above the one before"),
    ],
)
def test_an_unusable_override_is_refused(tmp_path, name, content, message):
    outcome = run_files(tmp_path, {"extracts/assets.csv": REGISTER, f"calibration/{name}.csv": content})
    assert outcome.status == 2
    assert re.search(f"calibration/{name}.csv.*{message}", outcome.stderr)
