"""The explorer's tests share these servers and one browser. None may change a shared results folder."""

import shutil

import pytest

from tests.explorer.serving import DESKTOP, serving
from tests.explorer.town import publish_town
from tests.support import ROOT, assetrisk, chromium, once


@pytest.fixture(scope="package")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="package")
def window(browser):
    """A new one costs twice what a new tab does, and the explorer keeps nothing in a browser."""
    context = browser.new_context(viewport=DESKTOP)
    context.new_page()
    return context


@pytest.fixture
def page(window):
    """Fails the test on any console error or dialog, and on any request that leaves this machine."""
    opened, complaints = window.new_page(), []
    opened.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    opened.on("pageerror", lambda error: complaints.append(str(error)))
    opened.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    opened.on("request", lambda sent: sent.url.startswith("http://127.0.0.1:") or complaints.append(sent.url))
    yield opened
    opened.close()
    assert complaints == []


def _publish_network(folder):
    network, out = folder / "north", folder / "results"
    assert assetrisk("synth", network, "--assets", 400).status == 0
    # Any plan will do, and proving one the best would take longer than all the rest.
    with (network / "assetrisk.toml").open("a", encoding="utf-8") as config:
        config.write("[plan]\ntime_limit_seconds = 0.001\n")
    assert assetrisk("run", network, "--as-of", "2025-03-31", out=out).run
    assert assetrisk("plan", network, "--as-of", "2026-03-31", "--budget", 150_000, out=out).run
    return out


def _publish_gas(folder):
    network, out = folder / "gas", folder / "results"
    assert assetrisk("synth", network, "--gas", "--assets", 120).status == 0
    flags = ("--as-of", "2026-03-31", "--horizon", 3, "--budgets", 40_000, "60%")
    assert (swept := assetrisk("sweep", network, *flags, out=out)).status == 0, swept.stderr
    return out


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    """400 invented assets in two runs, a year apart. The second, the latest, has a plan."""
    with serving(once(tmp_path_factory, "explored-network", _publish_network)) as served:
        yield served


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """Eight assets, written by hand in `town.py`."""
    with serving(once(tmp_path_factory, "explored-town", publish_town)) as served:
        yield served


@pytest.fixture(scope="session")
def gas(tmp_path_factory):
    """120 invented pipes, in two trial runs that plan for three years at different budgets."""
    with serving(once(tmp_path_factory, "explored-gas", _publish_gas)) as served:
        yield served


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """The runs that earlier releases stored, one from each folder of fixtures, in one results folder."""
    out = tmp_path_factory.mktemp("explored_stored")
    for name in ("format-1", "before-work-corrections", "format-2"):
        shutil.copytree(ROOT / "tests" / "fixtures" / name, out, dirs_exist_ok=True)
    with serving(out) as served:
        yield served
