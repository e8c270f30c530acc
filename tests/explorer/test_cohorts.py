"""The gas engineer's views."""

import io

import pandas as pd
import pytest

from tests.explorer.serving import check_page, follow, tab_to


def cohorts_in(gas, year, scenario="without_investment"):
    rows = pd.read_parquet(gas.run / "cohort_risk.parquet")
    return rows[(rows.year == year) & (rows.scenario == scenario) & (rows.quantity > 0)].set_index("cohort_id")


def test_the_gas_engineer_filters_cohorts_and_finds_a_pipes_cohort(gas, page):
    now, later = cohorts_in(gas, 2026), cohorts_in(gas, 2028)
    page.goto(gas.url)
    assert page.inner_text("#risk") == f"£{now.risk.sum():,.0f}"
    check_page(page)
    tab_to(page, page.get_by_role("combobox", name="Year"))
    page.keyboard.type("2028")
    follow(page, page.get_by_role("button", name="Show"))
    group = later.groupby("sub_group").risk.sum().idxmax()
    follow(page, page.locator("#by-sub_group th a"))
    own = later[later.sub_group == group].sort_values(["risk", "cohort_id"], ascending=[False, True])
    assert page.inner_text("#risk") == f"£{own.risk.sum():,.0f}"
    assert page.locator("#cohorts tbody th").all_inner_texts() == list(own.index[:50])
    check_page(page)

    pipe = pd.read_parquet(gas.run / "workings" / "members.parquet").query("extract_name == 'pipes'").iloc[7]
    tab_to(page, page.locator("#search"))
    page.keyboard.type(pipe.asset_id)
    follow(page, page.locator("#search"))
    assert f"is in cohort {pipe.cohort_id}" in page.inner_text("#summary")
    assert float(page.locator("#row-1 tr", has_text="length_km").locator("code").inner_text()) == pipe.quantity
    follow(page, page.locator("#its-cohort"))
    cohort = now.loc[pipe.cohort_id]
    assert page.inner_text("h1") == f"Cohort {pipe.cohort_id}"
    assert page.inner_text("#risk") == f"£{cohort.risk:,.0f} {cohort.risk_band}"
    assert page.inner_text("#history tbody td:last-child") == f"£{cohort.risk:,.0f}"
    check_page(page)

    follow(page, page.get_by_role("link", name="What if"))
    follow(page, page.get_by_role("button", name="Work it out"))
    assert "Not stored" in page.inner_text("#not-stored")
    assert page.locator("#in-2026 td").first.inner_text() == f"£{cohort.risk:,.0f}"
    check_page(page)


def test_the_lists_agree_with_the_runs_files(gas):
    expected = cohorts_in(gas, 2029, "with_investment")
    asked = {"year": 2029, "scenario": "with_investment"}
    found = gas.json("/api/cohorts", per_page=1000, **asked)
    assert {row["cohort_id"]: row["risk"] for row in found["cohorts"]} == expected.risk.to_dict()
    book = pd.read_excel(io.BytesIO(gas.get("/api/cohorts.xlsx", **asked).content), engine="calamine")
    assert book.risk.sum() == pytest.approx(expected.risk.sum()) and len(book) == found["total"]

    members = pd.read_parquet(gas.run / "workings" / "members.parquet").query("extract_name != 'cohorts'")
    cohort_id = members.cohort_id.iloc[0]
    listed = gas.json("/api/pipes", cohort_id=cohort_id, per_page=1000)["assets"]
    assert sorted(row["asset_id"] for row in listed) == sorted(members.asset_id[members.cohort_id == cohort_id])
    assert members.asset_id.iloc[0] in gas.get("/search", q=members.asset_id.iloc[0][1:]).text
    assert members.asset_id.iloc[0] in gas.get("/pipes", q=members.asset_id.iloc[0]).text
    for path, status in (("/api/cohorts?year=1999", 400), ("/api/cohorts?zone=Mars", 400), ("/assets/nobody", 404)):
        assert gas.get(path).status_code == status
