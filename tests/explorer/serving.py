"""A real server in a thread, and what is asked of every page in a real browser."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
from axe_playwright_python.sync_playwright import Axe

from assetrisk.explorer import server
from assetrisk.explorer.settings import Settings

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}


@dataclass
class Served:
    out: Path
    url: str
    client: httpx.Client

    @property
    def runs(self):
        """Their folders, oldest first."""
        return sorted((self.out / "runs").iterdir())

    @property
    def run(self):
        return self.out / "runs" / (self.out / "LATEST").read_text().strip()

    def get(self, path, **parameters):
        return self.client.get(self.url + path, params=parameters or None)

    def json(self, path, **parameters):
        answer = self.get(path, **parameters)
        assert answer.status_code == 200, answer.text
        return answer.json()


@contextmanager
def serving(out, **options):
    settings = Settings(out, **options)
    with server.listen(settings, 0) as listener, httpx.Client(trust_env=False, timeout=60, verify=False) as client:
        running, url = server.create_server(settings), server.address(settings, listener).rstrip("/")
        thread = threading.Thread(target=running.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield Served(out, url, client)
        finally:
            running.should_exit = True
            thread.join()


def check_page(page):
    """Nothing that axe-core calls a fault, and no sideways scrolling on a phone. It takes about 0.5 s."""
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    assert [(each["id"], [node["html"][:150] for node in each["nodes"][:3]]) for each in found] == []
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.set_viewport_size(DESKTOP)


def tab_to(page, target, most=250):
    """Presses Tab until the locator has the focus."""
    element = target.first.element_handle()
    for _ in range(most):
        if element.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"{most} presses of Tab did not reach {target}")


def follow(page, target):
    """Opens a link or presses a button, by keyboard alone."""
    tab_to(page, target)
    with page.expect_navigation():
        page.keyboard.press("Enter")
