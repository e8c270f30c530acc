import pandas as pd
import pytest

from tests.explorer.serving import check_page, follow
from tests.support import read_csv


def test_totals_are_those_of_the_runs_files(network, gas, stored):
    for served in (network, gas, stored):
        owners = pd.DataFrame(served.json("/api/owners")["owners"])
        severities = read_csv(served.run / "data_issues.csv").severity
        assert [owners.errors.sum(), owners.warnings.sum()] == [
            sum(severities == each) for each in ("error", "warning")
        ]
        swing = read_csv(served.run / "gaps_by_field.csv").query("kind != 'discretionary'").risk_swing.sum()
        assert owners.risk_swing.sum() == pytest.approx(swing, abs=1)
        assert served.json("/api/gaps")["risk_swing"] == pytest.approx(swing, abs=1)


def test_a_fault_that_was_only_retyped_is_not_fixed(town):
    def assets(state, **more):
        found = town.json("/api/findings", data_owner="Lines", state=state, **more)["findings"]
        return [row["asset_id"] for row in found if row["column"] in ("altitude_m", "installed")]

    assert (assets("fixed"), assets("new"), assets("open")) == (["P3", "P1"], ["P10"], ["P10", "P2"])
    assert assets("fixed", run="1") == assets("new", run="1") == []


def test_an_owner_sees_findings_what_was_fixed_and_gaps(town, page):
    page.goto(town.url)
    follow(page, page.get_by_role("link", name="Data owners"))
    check_page(page)
    follow(page, page.get_by_role("link", name="Lines", exact=True))
    assert '"taller"' in page.inner_text("#open-findings") and '"high"' in page.inner_text("#fixed-findings")
    gaps = pd.read_parquet(town.run / "gaps_by_asset.parquet").query("data_owner == 'Lines'")
    largest = gaps[["inspection_swing", "record_swing"]].max(axis=None)
    assert page.locator("#gaps tbody b").first.inner_text() == f"£{largest:,.0f}"
    check_page(page)
    follow(page, page.locator("#fixed strong a"))
    assert page.inner_text("#count") == "2 findings"
    check_page(page)
