"""An asset's page, the engineer's what-if, and the reviewer's way from a return to a source cell."""

import shutil
from urllib.parse import quote

import pandas as pd
import pyarrow as pa
import pytest

from assetrisk.runs.manifest import file_hashes
from assetrisk.web.history import History, history_chart
from tests.explorer.serving import check_page, follow, serving, tab_to
from tests.support import assetrisk, read_csv


def pounds(value):
    return f"{'−' if value < 0 else ''}£{abs(value):,.0f}"


def scores_of(run):
    return pd.read_parquet(run / "asset_scores.parquet").set_index("asset_id")


def a_transformer(run):
    sampled = pd.read_parquet(run / "workings" / "oil_samples-0000.parquet").dropna(subset="h2_ppm")
    return sampled["asset_id"].value_counts().sort_index().idxmax()


def test_anyone_opens_an_asset(network, page):
    asset_id = a_transformer(network.run)
    earlier, row = (scores_of(run).loc[asset_id] for run in network.runs)
    page.goto(f"{network.url}/search?q={asset_id}")
    assert page.inner_text("h1") == asset_id
    assert page.inner_text("#health_score") == f"{row.health_score:.2f} {row.health_band}"
    assert page.inner_text("#cof") == f"{pounds(row.cof)} {row.criticality_band}"
    assert page.inner_text("#risk") == pounds(row.risk) and "set by" in page.inner_text("#summary")
    assert page.locator("#trends svg").count() >= 5
    assert page.locator("#history tbody td:last-child").all_inner_texts() == [pounds(row.risk), pounds(earlier.risk)]
    tab_to(page, page.locator("#forecast summary"))
    page.keyboard.press("Enter")
    assert f"{row.future_health_score:.2f}" in page.inner_text("#by-year tbody tr:last-child")
    check_page(page)
    follow(page, page.locator("#history a"))
    assert page.inner_text("#risk") == pounds(earlier.risk)


def test_a_historys_line_does_not_join_the_pounds_of_two_editions():
    runs = [("2026-03-31", "2.1", 310), ("2025-03-31", "2.1", 305), ("2024-03-31", "1.1", 222)]
    rows = [
        {"as_of": day, "edition": name, "risk": risk, "status": "scored", "trial": False} for day, name, risk in runs
    ]
    chart = history_chart(History(run="3", total=3, page=1, per_page=12, history=rows))
    assert "£310" in chart and "£305" in chart and "£222" not in chart and "in edition 2.1" in chart


def test_the_json_twin_agrees_with_each_releases_files(network, stored):
    for served, run in [(network, network.run), *((stored, run) for run in stored.runs)]:
        scores = scores_of(run)
        for asset_id, row in scores.loc[[scores.risk.idxmax(), scores.intervened_health_score.idxmin()]].iterrows():
            it = served.json(f"/api/assets/{asset_id}", run=run.name)
            assert it["scores"]["risk"] == row.risk
            ends = [it["forecast"][at]["health_score"] for at in (0, -1)]
            assert ends == pytest.approx([row.health_score, row.future_health_score])
        assert f'id="risk">{pounds(row.risk)}<' in served.get(f"/assets/{asset_id}", run=run.name).text
        cell = read_csv(run / "risk_matrix.csv").query("scenario == 'current'").nlargest(1, "in_year_risk").iloc[0]
        place = cell[["health_band", "criticality_band", "licence_area", "asset_register_category"]]
        assert f'id="in_year_risk">{pounds(cell.in_year_risk)}<' in served.get("/cell", run=run.name, **place).text


def test_an_earlier_releases_run_says_what_has_changed_since(stored):
    first, corrected, _ = (run.name for run in stored.runs)
    assert "cells-not-kept" in stored.get("/assets/T1", run=first).text
    assert not stored.json("/api/what-if/T1", run=first)["differs_from_published"]
    assert 'id="corrected"' in stored.get("/what-if/partial-oil-sample", run=corrected).text


def test_the_engineer_asks_what_if(network, page):
    before, scores = file_hashes(network.run), scores_of(network.run)
    poles = scores.query("asset_register_category == 'LV Poles' and 1 < health_score < 4")
    asset_id = poles.index[0]
    page.goto(f"{network.url}/assets/{asset_id}")
    follow(page, page.get_by_role("link", name="What if"))
    for label, keys in (("Job", "replace"), ("Year", "2030"), ("Visual pole condition", "Substantial")):
        tab_to(page, page.get_by_role("combobox", name=label))
        page.keyboard.type(keys)
    follow(page, page.get_by_role("button", name="Work it out"))
    page.reload()
    assert "Not stored" in page.inner_text("#not-stored")
    now = f"{poles.health_score.iloc[0]:.2f} {poles.health_band.iloc[0]}"
    # Table 108's collar; and a new pole in the horizon's own year.
    assert page.locator("#health-now td").all_inner_texts() == [now, "8.00 HI5"]
    assert page.inner_text("#health-later td:last-child") == "0.50 HI1"
    check_page(page)
    assert file_hashes(network.run) == before and len(network.runs) == 2


@pytest.fixture(scope="module")
def returned(network, tmp_path_factory):
    out = tmp_path_factory.mktemp("returned")
    shutil.copytree(network.out / "runs", out / "runs")
    shutil.copy(network.out / "LATEST", out)
    assert assetrisk("return", 1, 2, out=out).status == 0
    assert assetrisk("submit", "R1", "--by", "The head of assets", out=out).status == 0
    with serving(out) as served:
        yield served


def test_the_reviewer_follows_a_figure_to_its_source_cell(returned, page):
    movements = read_csv(next(returned.out.glob("returns/R*")) / "movements.csv")
    closing = movements.query("movement == 'closing'")
    page.goto(f"{returned.url}/returns")
    follow(page, page.locator("#returns a"))
    assert "Submitted by The head of assets" in page.inner_text("#approvals")
    assert page.inner_text("#closing a") == pounds(closing.long_term_risk.sum())
    follow(page, page.locator("#closing a"))
    check_page(page)
    cell = (
        closing.query("asset_register_category == 'LV Poles' and health_band == 'HI5'").nlargest(1, "quantity").iloc[0]
    )
    follow(page, page.locator(f"#HI5-{cell.criticality_band} a"))
    follow(page, page.get_by_role("link", name=f"LV Poles, {cell.licence_area}"))
    assert page.inner_text("#long_term_risk") == pounds(cell.long_term_risk)
    assert "Typical PoF" in page.inner_text("#weighting") and "0.061186" in page.inner_text("#weighting")
    check_page(page)

    follow(page, page.locator("#members a"))
    asset_id = page.inner_text("h1")
    record = next(each for each in returned.json(f"/api/assets/{asset_id}")["inspections"] if each["counts"])
    row = page.locator("#inspections tbody tr", has_text=f"inspections.csv, row {record['row']}").first
    typed = stored_rows(returned, "extracts/inspections.csv").loc[record["row"]]
    mapped = stored_rows(returned, "mappings/condition_codes.csv").loc[int(record["mapping"].rpartition(" ")[2])]
    assert typed.asset_id == asset_id and row.locator("code").all_inner_texts()[-2:] == [typed["item"], typed.result]
    assert record["mapping"].removeprefix("mappings/") in row.inner_text() and (mapped["item"], mapped.criterion) == (
        typed["item"],
        record["criterion"],
    )
    tab_to(page, page.locator("#steps-probability summary"))
    page.keyboard.press("Enter")
    assert "0.0285% × (1 + x + x²/2 + x³/6)" in page.inner_text("#table-probability")
    follow(page, page.locator("#table-probability").get_by_role("link", name="Table 21"))
    assert page.locator("tr.chosen td").all_inner_texts()[:2] == ["LV Poles", "0.0285"]
    check_page(page)


def stored_rows(served, name):
    """One of the run's input files, by a spreadsheet's row numbers."""
    digest = served.json("/api/assurance")["inputs"][name]["sha256"]
    with pa.input_stream(served.run / "inputs" / f"{digest}.zst", "zstd") as file:
        return read_csv(file, dtype=str).rename(lambda at: at + 2)


def test_a_movements_cell_leads_to_the_assets_that_moved(returned):
    folder = next(returned.out.glob("returns/R*"))
    moved = read_csv(folder / "asset_movements.csv").query("movement == 'deterioration'")
    health, criticality = moved.iloc[0][["to_health_band", "to_criticality_band"]]
    asked = {"movement": "deterioration", "health_band": health, "criticality_band": criticality}
    found = returned.json(f"/api/returns/{folder.name}", **asked)
    sides = [
        moved.query(f"{side}_health_band == '{health}' and {side}_criticality_band == '{criticality}'")
        for side in ("from", "to")
    ]
    assert {row["asset_id"] for row in found["assets"]} == {*sides[0].asset_id, *sides[1].asset_id}
    cell = next(row for row in found["cells"] if (row["health_band"], row["criticality_band"]) == (health, criticality))
    assert cell["quantity"] == pytest.approx(sides[1].to_quantity.sum() - sides[0].from_quantity.sum())
    assert f"/assets/{moved.asset_id.iloc[0]}?run=" in returned.get(f"/returns/{folder.name}", **asked).text


def test_the_reviewer_sees_lineage_overrides_and_approvals_and_compares_runs(stored, network, page):
    page.goto(f"{stored.url}/runs")
    follow(page, page.get_by_role("link", name="Assurance"))
    assert "calibration/pof_curves.csv, row 2" in page.inner_text("#overrides")
    assert "Submitted" in page.inner_text("#approvals") and "Built" in page.inner_text("#fed-by")
    check_page(page)
    fed_by = network.json("/api/assurance", column="asset_scores.cof_safety")["fed_by"]
    assert "safety_location" in fed_by["assets.csv"] and "oil_samples.csv" not in fed_by

    page.goto(f"{network.url}/compare")
    follow(page, page.get_by_role("button", name="Compare"))
    first, *_, last = page.locator("#sum_over_assets td.n").all_inner_texts()
    assert [first, last] == [pounds(scores_of(run).risk.sum()) for run in network.runs]
    check_page(page)
    follow(page, page.locator("#movers a"))
    assert page.inner_text("h1") in scores_of(network.run).index


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        (f"/api/assets/{quote('<b>nobody</b>', safe='')}", 404, 'no asset "<b>nobody</b>"'),
        ("/api/what-if/nobody", 404, "scored no asset"),
        ("/api/what-if/T1?run=latest&h2_ppm=nan", 400, "h2_ppm"),
        ("/api/what-if/T1?result=main_tank_condition", 400, "input=criterion"),
        ("/api/what-if/T1?action=replace", 400, "year"),
        ("/api/cell?health_band=HI9&criticality_band=C1", 400, 'no "HI9"'),
        ("/api/returns/R9", 404, "no electricity return"),
        ("/api/compare?first=nothing", 404, 'no run "nothing"'),
        ("/api/assurance?column=risk", 400, "column"),
    ],
)
def test_a_bad_question_gets_its_cause(stored, path, status, cause):
    answer = stored.get(path)
    assert answer.status_code == status and cause in answer.json()["detail"]
