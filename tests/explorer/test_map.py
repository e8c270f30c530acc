import base64
import re

import pandas as pd
import pytest

from tests.explorer.serving import check_page, follow, serving, tab_to
from tests.support import read_csv

ONE_PIXEL = base64.b64decode("R0lGODlhAQABAAAAACwAAAAAAQABAAACAkQBADs=")


def placed(run):
    places = pd.read_parquet(run / "locations.parquet", columns=["asset_id", "latitude", "longitude"])
    return pd.read_parquet(run / "asset_scores.parquet").merge(places)


def in_view(page):
    page.wait_for_selector("#map:not([aria-busy]) >> visible=true")
    return int(re.match(r"\d+", page.inner_text("#in-view"))[0])


def assert_tab_visits_every_control(page):
    """The map has keys of its own, and must not trap the focus."""
    count = page.evaluate(
        """() => {
            const controls = document.querySelectorAll("a[href], button, input, select, summary, [tabindex='0']");
            window.unvisited = new Set([...controls].filter((each) => each.checkVisibility() && !each.disabled));
            addEventListener("focusin", ({ target }) => unvisited.delete(target));
            return unvisited.size;
        }"""
    )
    for _ in range(count + 2):
        page.keyboard.press("Tab")
    assert count > 20 and page.evaluate("[...unvisited].map((each) => each.outerHTML)") == []


def test_groups_add_up_to_the_assets_in_view(network):
    own = placed(network.run)
    west, east = own.longitude.quantile([0.2, 0.9])
    own = own[own.longitude.between(west, east)]
    planned = set(read_csv(network.run / "plan.csv").asset_id)
    for across in (2, 60):
        groups = pd.DataFrame(network.json("/api/map", bounds=f"{west},-90,{east},90", across=across)["groups"])
        assert (groups.assets.sum(), groups.with_work.sum()) == (len(own), len(planned & set(own.asset_id)))
        assert groups.risk.sum() == pytest.approx(own.risk.sum())
    group = network.json("/api/map", across=8)["groups"][0]
    listed = network.json("/api/assets", bounds=",".join(map(repr, group["bounds"])))
    assert (listed["total"], listed["assets"][0]["asset_id"]) == (group["assets"], group["asset_id"])


def test_a_manager_zooms_from_the_network_to_one_pole(town, page):
    page.goto(town.url)
    follow(page, page.get_by_role("link", name="Map", exact=True))
    assert in_view(page) == 6 and page.inner_text("#unplaced").startswith("1 asset ")
    assert_tab_visits_every_control(page)
    check_page(page)

    page.goto(f"{town.url}/map?asset=P1")
    tab_to(page, page.locator("#map"))
    page.keyboard.press("+")
    page.keyboard.press("+")
    page.keyboard.press("ArrowRight")
    assert in_view(page) == 1
    follow(page, page.get_by_role("link", name="Planned work"))
    page.reload()
    assert in_view(page) == 1 and "zoom=19.00" in page.url and "planned work" in page.inner_text("#legend-title")

    # The pole is now 80 pixels left of the centre. A drag brings it back.
    box = page.locator("#map").bounding_box()
    page.locator("#map").hover()
    page.mouse.down()
    page.locator("#map").hover(position={"x": box["width"] / 2 + 80, "y": box["height"] / 2})
    page.mouse.up()
    in_view(page)
    page.locator("#map").click()
    risk = placed(town.run).set_index("asset_id").risk["P1"]
    assert f"£{risk:,.0f} a year" in page.inner_text("#picked") and "planned for 2027/28" in page.inner_text("#picked")
    follow(page, page.locator("#places a"))
    assert page.url == f"{town.url}/assets/P1"
    page.go_back()
    assert in_view(page) == 1


def test_the_operators_own_tiles_are_asked_for(town, page):
    # The browser's own mock answers for the tile server, so no request is sent.
    tiles, asked = town.url + "/tiles/{z}/{x}/{y}.png", []
    page.route("**/tiles/**", lambda route: (asked.append(route.request.url), route.fulfill(body=ONE_PIXEL)))
    with serving(town.out, tiles=tiles, tiles_credit="Our own survey") as served:
        page.goto(f"{served.url}/map?latitude=53&longitude=-2&zoom=10")
        in_view(page)
        # By the slippy map formulas, 53°N 2°W at zoom 10 is in tile 506, 333.
        assert tiles.format(z=10, x=506, y=333) in asked and page.inner_text(".credit") == "Our own survey"
