import gc
import os

import pytest
from hypothesis import settings

from assetrisk.common import warehouse
from assetrisk.pipeline import runner
from assetrisk.pipeline.store import StageStore
from dagster_project.cli import collect_garbage_seldom
from tests.support import FLAGS, assetrisk, chromium, once, shared

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")
collect_garbage_seldom()
# The other core has another test worker, and a second thread only adds to the cost of a small query.
warehouse.SETTINGS["threads"] = 1
# CI gives the workers a quicker allocator. The programs that they start keep their own.
if os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ.pop("LD_PRELOAD", None)

FORKING_FILES = ("test_services.py", "test_cluster.py", "test_nothing_is_lost.py")
# The first shares a fork server, and the second a browser and servers, so each stays on one worker.
KEPT_TOGETHER = ("forking", "explorer")
SLOWEST_FIRST = (*KEPT_TOGETHER, "pipeline", "planning", "runs", "returns", "tests", "gas", "studies", "quality")


def _area(item):
    return "forking" if item.path.name in FORKING_FILES else item.path.parent.name


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole file or area. The slowest go first, so that neither is left with one at the end."""
    for item in items:
        area = _area(item)
        item.add_marker(pytest.mark.xdist_group(area if area in KEPT_TOGETHER else f"{area}-{item.path.stem}"))
    items.sort(key=lambda item: (*SLOWEST_FIRST, _area(item)).index(_area(item)))


def pytest_runtest_logfinish():
    """What the frameworks import and cache lasts to the end, so the collector need not look through it again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The default run, shared by every test that only reads it."""
    return once(tmp_path_factory, "example", lambda out: assetrisk("run", *FLAGS, out=out, whole_job=True))


@pytest.fixture(scope="session")
def conformance_run(tmp_path_factory):
    def run(edition):
        arguments = ("run", shared(f"conformance/{edition}"), "--edition", edition, *FLAGS)
        return once(tmp_path_factory, f"conformance-{edition}", lambda out: assetrisk(*arguments, out=out))

    return run


@pytest.fixture
def shared_stages(tmp_path_factory, monkeypatch):
    """One store of stages' results for all the tests that ask, so that a network which they repeat is built once."""
    store = StageStore(tmp_path_factory.getbasetemp() / "stages")
    monkeypatch.setattr(runner, "StageStore", lambda _: store)


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def open_page(browser):
    """Opens a file at a laptop's size, and fails the test on any console error or other request."""
    context, complaints = browser.new_context(viewport={"width": 1280, "height": 800}), []

    def open_(path):
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.is_navigation_request() or complaints.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_
    context.close()
    assert complaints == []
