"""The lineage as a reviewer meets it on the page."""

import pytest

from tests.lineage.proof import Published
from tests.support import run_files

HEIGHT = "</script><img src=x onerror=alert(1)>"
FILES = {
    "sap.csv": f"Equip,Type,Year,Status,{HEIGHT},=Fed\nP1,POLE,1980,INST,250,40\nP2,POLE,1990,GONE,5,7\n",
    "more.csv": "Equip,Type,Year,Maker,Owner\nP3,POLE,2000,Acme,Us\n",
    "gis.csv": "Id,Layer,Way in,Colour\nP3,Poles,B,Red\n",
    "extracts/unit_costs.csv": "asset_register_category,action,cost\nLV Poles,replace,1000\n",
    "mappings/values.csv": "column,value,standard_value\nasset_register_category,POLE,LV Poles\n",
    "assetrisk.toml": f"""[[extracts.assets]]
        files = "sap.csv"
        select = '''select Equip as asset_id, Type as asset_register_category, Year as installed,
            "{HEIGHT}" as altitude_m, "=Fed" as customers from source where Status = 'INST' '''
        [[extracts.assets]]
        files = "more.csv"
        columns = {{ asset_id = "Equip", asset_register_category = "Type", installed = "Year", access = "gis.Way in" }}
        carry.make = "Maker"
        drop.Owner = "Private"
        joins.gis = {{ on = "Equip", key = "Id", keep.Layer = "Poles" }}
        [lookups.gis]
        files = "gis.csv" """,
}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return run_files(tmp_path_factory.mktemp("lineage"), FILES, "--budget", "5000", command="plan")


def own_columns(page, kind):
    return set(page.locator(f"#own-{kind} tbody a").all_inner_texts())


def test_a_reviewer_picks_a_column_by_keyboard_and_sees_their_own_headers(planned, open_page):
    page = open_page(planned.run / "report/lineage.html")
    assert page.inner_text("#pick-feeds > h3") == "asset_scores.cof"
    page.focus("#pick-column")
    page.keyboard.type("health_s")
    assert page.inner_text("#pick-feeds > h3") == "asset_scores.health_score"
    assert own_columns(page, "values") == {"Type", "Year", HEIGHT, "value", "standard_value"}
    assert "Status" in own_columns(page, "conditions") and "=Fed" not in page.inner_text("#pick-feeds")
    assert "assets.utilisation_pct" in page.inner_text("#pick-feeds p:has-text('Your files do not have')")
    page.locator("#own-values a", has_text="script").press("Enter")
    page.wait_for_selector("#pick-feeds > h3:focus")
    feeds = page.locator("#pick-feeds p:has-text('It feeds') a").all_inner_texts()
    assert "risk_matrix.long_term_risk" in feeds and "asset_scores.cof" not in feeds


def test_the_page_leaves_out_what_had_nothing_to_do(planned, example, open_page):
    page = open_page(planned.run / "report/lineage.html")
    shown = set(page.eval_on_selector_all("#nodes tbody tr", "rows => rows.map(row => row.id)"))
    assert {"raw/assets", "unit_costs", "investment_plan", "int_value_findings", "data_issues"} <= shown
    assert not shown & {"raw/oil_samples", "stg_oil_samples", "condition_records", "former_assets", "site_studies"}
    assert "oil_samples" not in page.text_content("#graph") + page.text_content("#pick-table")
    assert "investment_plan" not in open_page(example.run / "report/lineage.html").inner_text("main")


def test_a_plan_s_inputs_feed_the_scores_after_work_and_no_others(planned):
    lineage = Published(planned.run)
    fed = {column for table, column in lineage.fed_by("unit_costs.csv", "cost") if table == "asset_scores"}
    assert fed == {name for name in planned.scores if name.startswith("intervened_")}
    # A header that a spreadsheet would run is guarded.
    assert ("asset_scores", "cof") in lineage.fed_by("sap.csv", "'=Fed")


def test_declared_joins_filters_and_carried_columns_are_followed(planned):
    lineage = Published(planned.run)
    looked_up = {("gis.csv", "Way in"), ("gis.csv", "Id"), ("gis.csv", "Layer"), ("more.csv", "Equip")}
    assert set(lineage.parents["raw.assets", "access"]) == looked_up
    assert ("asset_scores", "cof_financial") in lineage.fed_by("gis.csv", "Layer")
    assert ("asset_scores", "health_score") not in lineage.fed_by("gis.csv", "Layer")
    assert ("risk_matrix", "quantity") in lineage.fed_by("more.csv", "Owner")
    # A modifier rule may name a make.
    assert ("assets", "reliability_factor") in lineage.fed_by("more.csv", "Maker")
    assert ("asset_scores", "cof_safety") not in lineage.fed_by("more.csv", "Maker")
    assert ("assets", "make") in lineage.fed_by("more.csv", "Maker")
