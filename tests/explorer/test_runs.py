from tests.explorer.serving import check_page


def test_every_stored_run_is_listed(stored, page):
    page.goto(f"{stored.url}/runs")
    assert page.locator("#runs tbody a").all_inner_texts() == [run.name for run in reversed(stored.runs)]
    check_page(page)
