"""The workbook and the lineage page."""

import dagster as dg
import pytest
from python_calamine import CalamineWorkbook

from dagster_project.pipeline import pipeline


def test_the_workbook_holds_the_published_matrices_and_says_what_it_is(example):
    book = CalamineWorkbook.from_path(example.run / "risk_workbook.xlsx")
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    about = dict(sheets["About"])
    assert "not the regulator's own template" in about["What this is"] and about["Run"] == example.run.name

    rows, found = sheets["2 Coastal"], {}
    for at in range(2, len(rows), 17):
        for step, scenario in enumerate(("current", "future", "future_with_interventions")):
            for row in rows[at + 2 + 5 * step : at + 6 + 5 * step]:
                found |= {(rows[at][0], scenario, f"HI{band}", row[0]): row[band::6] for band in range(1, 6)}
    cells = example.matrix.query("licence_area == 'Coastal'")
    assert len(found) == len(cells)
    for cell in cells.itertuples(index=False):
        assert found[cell[1:5]] == pytest.approx(cell[5:8])

    defaulted = {(row[0], row[1]): row[3] for row in sheets["Defaults used"]}
    poles = example.scores.query("asset_register_category == 'LV Poles'")
    assert defaulted["LV Poles", "altitude_m"] == poles.defaults.str.contains("altitude_m").sum()
    assert [
        "Long-term risk (matrices)",
        "Now",
        pytest.approx(example.manifest["risk"]["long_term_risk"]["current"]),
    ] in sheets["Totals"]


def test_the_lineage_page_has_the_real_graph_and_counts_that_reconcile(example, open_page):
    page = open_page(example.run / "report/lineage.html")
    refreshed = dg.AssetSelection.assets("published_run").upstream().resolve(pipeline().resolve_asset_graph())
    keys = {key.to_user_string() for key in refreshed}
    had_work = {each["name"]: each["had_work"] for each in example.manifest["lineage"]["assets"]}
    shown = set(page.eval_on_selector_all("#nodes tbody tr", "rows => rows.map(row => row.id)"))
    assert set(had_work) == keys and shown == set(filter(had_work.get, keys))
    assert "3,994 rows" in page.text_content("#graph a[href='#asset_scores']")
    assert "no row vanishes" in page.inner_text("#record_counts")
    register = page.locator("#reconciliation tbody tr").first.locator("td").all_inner_texts()
    assert register[:3] == ["4,000"] * 3 and register[4:] == ["3,994", "✓ Yes"]
    assert "✗" not in page.inner_text("main")
