"""A real server in a thread, and what is asked of every page in a real browser."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
from axe_playwright_python.base import AXE_SCRIPT

from assetrisk.explorer import server
from assetrisk.explorer.settings import Settings

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}
_HAS_FOCUS = "element => element === document.activeElement"
# axe-core takes long over each element, so it is spared the rows that differ from an earlier one only in their words.
_VIOLATIONS = """async () => {
    const seen = new Set(), aside = [];
    for (const row of document.querySelectorAll("tbody > tr, option:not(:checked)")) {
        const shape = (row.parentNode.parentNode.id + row.outerHTML)
            .replace(/ (href|value|title)="[^"]+"/g, " $1").replace(/>[^<]*[^<\\s][^<]*</g, ">x<");
        if (seen.has(shape)) aside.push([row, document.createComment("")]);
        seen.add(shape);
    }
    for (const [row, mark] of aside) row.replaceWith(mark);
    const { violations } = await axe.run({ resultTypes: ["violations"] });
    for (const [row, mark] of aside) mark.replaceWith(row);
    return violations.map(({ id, nodes }) => [id, nodes.slice(0, 3).map(({ html }) => html.slice(0, 150))]);
}"""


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
        """The one in view by default. Trials set no LATEST."""
        latest = self.out / "LATEST"
        return self.out / "runs" / latest.read_text().strip() if latest.exists() else self.runs[-1]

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
    """Nothing that axe-core calls a fault, and no sideways scrolling on a phone."""
    page.evaluate(AXE_SCRIPT)
    assert page.evaluate(_VIOLATIONS) == []
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.set_viewport_size(DESKTOP)


def tab_to(page, target):
    """Reaches the locator with Tab, from the stop before it. `test_map.py` tabs through a whole page."""
    element = target.first.element_handle()
    element.focus()
    page.keyboard.press("Shift+Tab")
    assert not element.evaluate(_HAS_FOCUS)
    page.keyboard.press("Tab")
    assert element.evaluate(_HAS_FOCUS), f"Tab does not reach {target}"


def follow(page, target):
    """Opens a link or presses a button, by keyboard alone."""
    tab_to(page, target)
    with page.expect_navigation():
        page.keyboard.press("Enter")
