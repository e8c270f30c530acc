"""What a view is given: the run that was asked for, the addresses of other views, and the page frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Request
from fastapi.responses import HTMLResponse
from starlette.convertors import PathConvertor, register_url_convertor

from assetrisk.render.pages import rendered
from assetrisk.web import static_files
from assetrisk.web.published import OpenRun, Published

# A browser would fold these into the path before them, so they travel as `/assets/-?key=..`.
DOT_KEYS = (".", "..")


class _AnyText(PathConvertor):
    regex = r"[\s\S]+"


# `/assets/{asset_id:text}` takes any id, with slashes or line breaks.
register_url_convertor("text", _AnyText())


@dataclass(frozen=True)
class Link:
    """An entry of the navigation, which is sorted by `order`. It is lit on its own path, and on those `under` it."""

    title: str
    path: str
    order: int
    is_shown: Callable[[OpenRun], bool] = lambda run: True
    under: tuple[str, ...] = ()


@dataclass(frozen=True)
class Section:
    """A module's routes and navigation entries. Routes under `/api/` are documented in `/openapi.json`."""

    router: APIRouter
    links: Sequence[Link] = ()


@dataclass(frozen=True)
class Visit:
    results: Published
    run: OpenRun
    prefix: str
    # Without the prefix.
    path: str
    # Without those that were left empty.
    query: Sequence[tuple[str, str]]
    links: Sequence[Link]
    # The operator's tile server, as an address with {z}, {x} and {y}, and its credit.
    tiles: tuple[str, str] | None = None

    @property
    def asked_run(self) -> str | None:
        return dict(self.query).get("run")

    def url(self, path: str, key: object = None, /, **query: Any) -> str:
        """`url("/assets", "TX/1", year=2030)`. It stays in the run that was asked for. None leaves a value out."""
        if key in DOT_KEYS:
            key, query = "-", {**query, "key": key}
        given = {name: value for name, value in {"run": self.asked_run, **query}.items() if value not in (None, "", [])}
        tail = "" if key is None else "/" + quote(str(key), safe="")
        return self.prefix + quote(path) + tail + (f"?{urlencode(given, doseq=True)}" if given else "")

    def here(self, **changes: Any) -> str:
        """This view's address, with some parameters changed."""
        query: dict[str, Any] = {}
        for name, value in self.query:
            query.setdefault(name, []).append(value)
        if (last := self.path.rpartition("/"))[2] in DOT_KEYS:
            return self.url(last[0], last[2], **query | changes)
        return self.url(self.path, **query | changes)

    def page(self, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
        """The template extends `web/frame.html`. It has `run` (the manifest), `url`, `here`, `static` and `visit`."""
        links = sorted((link for link in self.links if link.is_shown(self.run)), key=lambda link: link.order)
        first = "/" + self.path.split("/")[1]
        frame = {
            "visit": self,
            "run": self.run.manifest,
            "url": self.url,
            "here": self.here,
            "static": lambda name: self.prefix + static_files.address(name),
            "navigation": [(link, first in (link.path, *link.under)) for link in links],
            "latest_id": self.results.latest_id(),
        }
        return HTMLResponse(rendered(template, **frame | context), status)


async def _visit(request: Request) -> Visit:
    return request.scope["visit"]


# `def view(visit: Visiting)`
Visiting = Annotated[Visit, Depends(_visit)]
