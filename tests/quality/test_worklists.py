"""Two attempts at one network: what was fixed and what is new, and a join that stops matching."""

import codecs

import pytest
from python_calamine import CalamineWorkbook

from tests.support import OPEN_GATES, run_files

CONFIG = f"""{OPEN_GATES}
[[extracts.assets]]
drop.status = "gone"
joins.heights.on = "site"
columns.altitude_m = "heights.metres"
[lookups.heights]
files = "heights.csv"
min_match_pct = 90
"""
HEADER = "asset_id,asset_register_category,installed,site,data_owner,status\n"
RECORDS = "asset_id,inspected_on,item,result,closed_on\n"
VISIT = "P1,2025-01-01,pole_leaning,Maybe,\nP1,2025-01-01,pole_top_rot,Perhaps,\n"
FIRST = {
    "assetrisk.toml": CONFIG,
    "heights.csv": "site,metres\nA,250\n",
    # The first row is an earlier pole with the same id.
    "extracts/assets.csv": HEADER + "P1,LV Poles,1930,A,Lines,gone\nP1,LV Poles,1986,A,Lines,\n"
    "P2,LV Poles,soon,A,Lines,\nP3,LV Poles,1986,A,Lines,\nP4,LV Poles,1986,A,Lines,\nP5,LV Polse,1986,A,Plant,\n"
    "P6,HV Poles,1986,A,Plant,\n",
    "extracts/inspections.csv": RECORDS + VISIT + "P3,2025-01-01,pole_leaning,Yes,2026-03-31\n"
    "P4,2025-01-01,pole_leaning,Yes,2026-04-01\n",
}
SECOND = FIRST | {
    "heights.csv": "site,metres\n00A,250\n",
    "extracts/assets.csv": FIRST["extracts/assets.csv"].replace("soon", "1990"),
    # The visit's rows have moved.
    "extracts/inspections.csv": RECORDS + "P3,2024-01-01,pole_leaning,Slightly,\n" + VISIT,
}


def sheets(outcome, owner):
    book = CalamineWorkbook.from_path(outcome.out / f"quality/report/worklist-{owner}.xlsx")
    tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in tables.items()}


@pytest.fixture(scope="module")
def attempts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attempts")
    first = run_files(folder, FIRST)
    return first, sheets(first, "lines"), run_files(folder, SECOND)


def test_a_defect_counts_until_it_is_closed_and_a_filtered_row_may_share_an_id(attempts):
    scores = attempts[0].scores
    assert list(scores.index) == ["P1", "P3", "P4"]
    # Leaning has a factor of 1.2 (Table 110).
    assert scores.health_score["P4"] == pytest.approx(scores.health_score["P3"] * 1.2)


def test_one_visits_faults_are_one_item(attempts):
    book = attempts[1]
    assert [(row["asset_id"], row["value"], row["new"]) for row in book["Fix"]] == [
        ("P2", "soon", ""),
        ("P1", "Maybe; Perhaps", ""),
    ]
    assert not {"Fixed", "Stopped"} & book.keys()


def test_the_next_attempt_says_what_was_fixed_and_what_is_new(attempts):
    second = attempts[2]
    book = sheets(second, "lines")
    assert [(row["asset_id"], row["new"]) for row in book["Fix"]] == [("P3", "yes"), ("P1", "")]
    assert [(row["asset_id"], row["value"]) for row in book["Fixed"]] == [("P2", "soon")]
    report = second.out / "quality/report"
    assert "<b>1 item fixed</b>, and <b>1 new</b>" in (report / "worklist-lines.html").read_text("utf-8")
    assert "<b>0 items fixed</b>, and <b>0 new</b>" in (report / "worklist-plant.html").read_text("utf-8")
    dashboard = (report / "index.html").read_text("utf-8")
    assert "<b>Fixed:</b> not a year (1)." in dashboard and "join missed (1)" in dashboard


def test_a_join_that_was_full_and_is_empty_stops_the_run_and_every_page_names_the_gate(attempts):
    second = attempts[2]
    verdict = "Records of assets that the join to heights matched: 0.0% (limit: at least 90%)."
    assert second.status == 1 and verdict in second.stdout + second.stderr
    (fall,) = second.issues.query("rule == 'join_fell'").message
    assert "matched 100.0% of records in the last published run, and matches 0.0% now" in fall
    for page in ("index.html", "worklist-lines.html"):
        banner = (second.out / "quality/report" / page).read_text("utf-8").partition('id="verdict"')[2]
        assert verdict in banner.partition("</p>")[0]
    assert [list(row.values()) for row in sheets(second, "plant")["Stopped"]] == [[verdict]]


def test_only_a_slip_of_the_keys_is_taken_for_a_misspelling(attempts):
    rows = (attempts[2].out / "quality/unmapped_values.csv").read_text("utf-8").splitlines()[1:]
    assert rows == ["asset_register_category,HV Poles,", "asset_register_category,LV Polse,LV Poles"]


def test_files_for_excel_have_a_byte_order_mark_and_those_for_programs_do_not(attempts):
    files = {path.name: path.read_bytes() for path in attempts[0].run.glob("*.csv")}
    marked = {name for name, content in files.items() if content.startswith(codecs.BOM_UTF8)}
    assert marked == {"all_findings.csv", "unmapped_codes.csv", "unmapped_values.csv"}
    assert files["all_findings.csv"] == codecs.BOM_UTF8 + files["data_issues.csv"]
