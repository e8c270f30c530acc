"""The explorer's tests share these servers and one browser. None may change a shared results folder."""

import shutil

import pytest

from tests.explorer.serving import DESKTOP, serving
from tests.explorer.town import publish_town
from tests.support import ROOT, assetrisk, chromium


@pytest.fixture(scope="package")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser):
    """Fails the test on any console error or dialog, and on any request that leaves this machine."""
    context, complaints = browser.new_context(viewport=DESKTOP), []
    opened = context.new_page()
    opened.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    opened.on("pageerror", lambda error: complaints.append(str(error)))
    opened.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    opened.on("request", lambda sent: sent.url.startswith("http://127.0.0.1:") or complaints.append(sent.url))
    yield opened
    context.close()
    assert complaints == []


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    """400 invented assets in two runs, a year apart. The second, the latest, has a plan."""
    folder, out = tmp_path_factory.mktemp("explored") / "north", tmp_path_factory.mktemp("explored_results")
    assert assetrisk("synth", folder, "--assets", 400).status == 0
    assert assetrisk("run", folder, "--as-of", "2025-03-31", out=out).run
    assert assetrisk("plan", folder, "--as-of", "2026-03-31", "--budget", 150_000, out=out).run
    with serving(out) as served:
        yield served


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """Eight assets, written by hand in `town.py`."""
    out = tmp_path_factory.mktemp("explored_town")
    publish_town(tmp_path_factory.mktemp("explored") / "town", out)
    with serving(out) as served:
        yield served


@pytest.fixture(scope="session")
def gas(tmp_path_factory):
    """300 invented pipes, in one run."""
    folder, out = tmp_path_factory.mktemp("explored") / "gas", tmp_path_factory.mktemp("explored_gas")
    assert assetrisk("synth", folder, "--gas", "--assets", 300).status == 0
    assert assetrisk("run", folder, "--as-of", "2026-03-31", "--horizon", 10, out=out).run
    with serving(out) as served:
        yield served


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """The runs that earlier releases stored, one from each folder of fixtures, in one results folder."""
    out = tmp_path_factory.mktemp("explored_stored")
    for name in ("format-1", "before-work-corrections", "format-2"):
        shutil.copytree(ROOT / "tests" / "fixtures" / name, out, dirs_exist_ok=True)
    with serving(out) as served:
        yield served
