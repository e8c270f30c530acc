"""The pages that a run stores, which share the explorer's styles and charts."""

from tests.explorer.serving import PHONE

SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll("svg text")].filter((text) => text.getBBox().width)
    .map((text) => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a), 99)"""


def test_after_back_the_matrix_agrees_with_its_filter(network, open_page):
    page = open_page(network.run / "report/index.html")
    page.select_option("#category", label="LV Poles")
    chosen = page.inner_text("#selection")
    page.get_by_role("link", name="Lineage").click()
    page.go_back()
    page.wait_for_function("() => document.getElementById('selection').textContent.includes('LV Poles')", timeout=5000)
    assert page.inner_text("#selection") == chosen


def test_every_page_fits_a_phone_and_can_be_read(network, gas, open_page):
    page = open_page(network.run / "report/index.html")
    page.set_viewport_size(PHONE)
    for path in [
        *network.run.glob("report/*.html"),
        network.run / "quality/index.html",
        *gas.run.glob("report/*.html"),
    ]:
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path
        assert page.evaluate(SMALLEST_TEXT) >= 9, path
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth)"), path
