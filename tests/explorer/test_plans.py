"""The planner's views, for electricity and gas. Figures on screen are held to the runs' own files."""

import io
import json

import pandas as pd
from pytest import approx
from python_calamine import CalamineWorkbook

from tests.explorer.serving import check_page, follow, tab_to
from tests.support import assetrisk, read_csv


def pounds(amount):
    return f"£{amount:,.0f}"


def figures(run):
    return json.loads((run / "plan.json").read_text(encoding="utf-8"))


def test_a_planner_sees_the_plan_by_year_site_and_kind_of_work(network, page):
    jobs = read_csv(network.run / "plan_jobs.csv")
    page.goto(network.url + "/runs")
    follow(page, page.get_by_role("link", name="Plan", exact=True))
    assert pounds(jobs.cost.sum()) in page.inner_text("#summary")
    check_page(page)

    follow(page, page.locator("#spend").get_by_role("link", name="2026/27"))
    first_year = jobs[jobs.year == 2027]
    assert f"{len(first_year)} jobs costing {pounds(first_year.cost.sum())}" in page.inner_text("#selection")
    assert page.locator("#jobs tbody th").first.inner_text() == first_year.asset_id[first_year.benefit.idxmax()]
    check_page(page)

    follow(page, page.get_by_role("link", name="Kinds of work"))
    kinds = first_year.groupby(["asset_register_category", "action"]).cost.sum()
    rows = [row.split("\t") for row in page.locator("#kinds tbody tr").all_inner_texts()]
    assert sorted((row[0], row[4]) for row in rows) == sorted((name, pounds(cost)) for (name, _), cost in kinds.items())

    follow(page, page.locator("nav.tabs").get_by_role("link", name="Sites"))
    check_page(page)
    sites = first_year.groupby("site").cost.sum()
    follow(page, page.locator("#by-place").get_by_role("link", name=sites.idxmax(), exact=True))
    page.reload()
    assert pounds(sites.max()) in page.inner_text("#selection")

    follow(page, page.get_by_role("link", name="Why?"))
    tab_to(page, page.get_by_label("An asset's id"))
    page.keyboard.type(jobs.asset_id[0])
    follow(page, page.get_by_role("button", name="Why, or why not?"))
    assert f"{jobs.asset_id[0]} is in the plan" in page.inner_text("#why-planned")
    check_page(page)


def test_the_jobs_as_json_and_excel_and_what_is_refused(network):
    jobs = read_csv(network.run / "plan_jobs.csv")
    flagged = network.json("/api/plan/jobs", flagged=True, per_page=1)
    assert flagged["total"] == jobs.costs_more_than_it_removes.sum()
    found = network.json("/api/plan/jobs", sort="id", page=2, per_page=3)
    assert [job["id"] for job in found["jobs"]] == sorted(jobs.asset_id)[3:6]
    assert (found["cost"], found["benefit"]) == approx((jobs.cost.sum(), jobs.benefit.sum()))
    book = CalamineWorkbook.from_filelike(io.BytesIO(network.get("/plan/jobs.xlsx", year=2028).content))
    assert sorted(row[0] for row in book.get_sheet_by_name("Jobs").to_python()[1:]) == sorted(
        jobs.asset_id[jobs.year == 2028]
    )
    book = CalamineWorkbook.from_filelike(io.BytesIO(network.get("/plan/jobs.xlsx", flagged=True).content))
    about = dict(book.get_sheet_by_name("About").to_python())
    assert about["Filter: flagged"] is True and "invented" in about["Note"]
    for path, query, status in [
        ("/plan", {"run": 1}, 404),
        ("/plan/compare", {"against": 1}, 404),
        ("/plan/compare", {"against": "../x"}, 404),
        ("/plan/why", {"id": "nothing"}, 404),
        ("/api/plan/why", {}, 400),
        ("/plan/jobs", {"place": "nowhere", "page": 9}, 200),
        ("/plan/changes", {"against": 2, "by": "place"}, 200),
    ]:
        assert network.get(path, **query).status_code == status, path
    assert 400 <= network.get("/plan/jobs", year="soon").status_code < 500


def test_an_earlier_releases_plan_is_shown_with_its_cost_discounted(stored):
    first, *_, last = stored.runs
    job = stored.json("/api/plan/jobs", run=first.name)["jobs"][0]
    assert (job["id"], job["cost"], job["discounted_cost"]) == ("P1", 2500, approx(2500 / 1.035))
    assert "An earlier release made this plan" in stored.get("/plan", run=first.name).text
    assert len(stored.json("/api/plan/compare", run=first.name, against=last.name)["plans"]) == 2


def test_a_gas_planner_sees_spend_by_year_and_pipes_and_compares_plans(gas, page):
    first, second = gas.runs
    jobs, pipes = read_csv(first / "plan_jobs.csv"), pd.read_parquet(first / "pipe_work.parquet").query("is_planned")
    page.goto(f"{gas.url}/plan?run=1")
    spend = [row.split("\t")[4] for row in page.locator("#spend tbody tr").all_inner_texts()]
    assert spend == list(map(pounds, figures(first)["spend_by_year"].values()))
    assert page.locator("#pipes tbody th").all_inner_texts() == list(pipes.asset_id)
    check_page(page)

    follow(page, page.locator("nav.tabs").get_by_role("link", name="Compare"))
    tab_to(page, page.get_by_role("checkbox"))
    page.keyboard.press("Space")
    follow(page, page.get_by_role("button", name="Compare"))
    lost = figures(second)["risk_pv"] - figures(first)["risk_pv"]
    assert f"(−{pounds(lost)})" in page.inner_text("#side-by-side")
    check_page(page)
    follow(page, page.locator("#changes-B").get_by_role("link", name="All"))
    assert f"risk removed by −{pounds(lost)}" in page.inner_text("#selection")
    check_page(page)

    assert 'id="first-is-trial"' in gas.get("/compare", first=1).text

    listed = gas.json("/api/plan/jobs", run=1, per_page=1000)["jobs"]
    assert sum(job["discounted_cost"] for job in listed) == approx((jobs.cost / 1.035 ** (jobs.year - 2027)).sum())


def test_why_a_cohort_or_a_pipe_is_in_a_gas_plan_and_its_export(gas, tmp_path):
    run = gas.runs[0]
    every, work = pd.read_parquet(run / "pipe_rates.parquet"), pd.read_parquet(run / "pipe_work.parquet")
    planned, jobs = work[work.is_planned], read_csv(run / "plan_jobs.csv")
    waiting = every[~every.asset_id.isin(work.asset_id)]
    passed_over, left = (waiting[waiting.cohort_id.isin(jobs.cohort_id) == flag].iloc[0] for flag in (True, False))
    ids = (planned.asset_id.iloc[0], passed_over.asset_id, jobs.cohort_id[0], left.cohort_id)
    answers = [gas.json("/api/plan/why", run=1, id=each) for each in ids]
    assert [each["is_planned"] for each in answers] == [True, False, True, False]
    assert [each["reason"] for each in answers[:3]] == ["chosen", "other_pipes_first", "chosen"]
    unworked = set(every.cohort_id) - set(work.cohort_id)
    reasons = {each: gas.json("/api/plan/why", run=1, id=each) for each in sorted(unworked)[:6]}
    outranked = [each for each in reasons.values() if each["reason"] == "budget_spent"]
    least = (jobs.benefit / jobs.cost).groupby(jobs.year).min()
    assert outranked
    for option in (option for each in outranked for option in each["options"]):
        assert option["unit_benefit"] / option["unit_cost"] <= least[option["year"]] * (1 + 1e-6)

    now = json.loads((run / "manifest.json").read_text(encoding="utf-8"))["risk"]["monetised_risk"]
    for flags, column, total in [
        ((), "risk", now["current"]),
        ((), "intervened_risk", now["future_with_interventions"]),
        (("--pipes",), "risk", every.risk.sum()),
        (("--plan",), "cost", figures(run)["spend"]),
        (("--plan", "--pipes"), "cost", planned.cost.sum()),
    ]:
        assert assetrisk("export", tmp_path / "out.csv", "--run", run, "--overwrite", *flags).status == 0
        assert read_csv(tmp_path / "out.csv")[column].sum() == approx(total)
