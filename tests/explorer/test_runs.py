import shlex
import shutil

from tests.explorer.serving import check_page, follow, serving


def test_a_chosen_run_stays_chosen(stored, page):
    page.goto(f"{stored.url}/runs")
    assert page.locator("#runs tbody a").all_inner_texts() == [run.name for run in reversed(stored.runs)]
    check_page(page)
    follow(page, page.get_by_role("link", name=stored.runs[0].name))
    follow(page, page.get_by_role("navigation").get_by_role("link", name="Assets", exact=True))
    assert stored.runs[0].name in page.inner_text("#not-latest")


def test_a_new_run_is_noticed_and_a_damaged_one_spoils_no_other(town, tmp_path, page):
    def publish(run):
        shutil.copytree(run, tmp_path / "runs" / run.name)
        (tmp_path / "LATEST").write_text(run.name)

    first, second = town.runs
    with serving(tmp_path) as served:
        assert "No run has been published yet" in served.get("/").text
        publish(first)
        page.goto(f"{served.url}/assets")
        assert page.inner_text("#assets") == "6"
        publish(second)
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        follow(page, page.locator("#new-run a"))
        assert page.inner_text("#assets") == "7"
        (tmp_path / "runs" / "0003-damaged").mkdir()
        assert "0003-damaged cannot be opened" in served.get("/runs").text
        assert "missing or damaged" in served.get("/api/assets", run="0003-damaged").text
        (tmp_path / "runs" / first.name / "asset_scores.parquet").write_text("cut short")
        answer = served.get("/api/assets", run=first.name)
        assert answer.status_code == 400 and "cannot be read" in answer.text


def test_the_api_is_described(town, page):
    paths = town.json("/openapi.json")["paths"]
    names = {each["name"] for each in paths["/api/assets"]["get"]["parameters"]}
    assert {"run", "q", "licence_area", "health_band", "criticality_band", "page", "per_page"} <= names
    page.goto(f"{town.url}/api")
    assert page.locator("summary b").all_inner_texts() == [f"GET {path}" for path in paths]
    page.locator("summary", has_text="/api/matrix").press("Enter")
    check_page(page)


def test_a_run_ends_by_saying_how_to_open_it(example):
    assert shlex.split(example.stdout.splitlines()[-2].partition(": ")[2])[1:] == ["serve", "--out", str(example.out)]
