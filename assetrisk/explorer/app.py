"""The application. Each request goes to the views of its run's method, so two methods may use one address."""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from pathlib import PurePosixPath
from urllib.parse import parse_qsl, urlencode

from fastapi import FastAPI, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

from assetrisk.common.errors import InputError
from assetrisk.explorer import openapi, refusals
from assetrisk.explorer.guard import Guard
from assetrisk.explorer.settings import Settings
from assetrisk.explorer.views import SECTIONS
from assetrisk.methods import METHODS, method_of
from assetrisk.web import static_files
from assetrisk.web.errors import NotFound
from assetrisk.web.published import Published
from assetrisk.web.visit import DOT_KEYS, Section, Visit


def create_app(settings: Settings) -> ASGIApp:
    return Guard(_Explorer(settings), settings)


def _application(sections: Sequence[Section]) -> FastAPI:
    # FastAPI's own documentation pages load scripts from another host.
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    for section in sections:
        app.include_router(section.router)
    for kind in refusals.HANDLED:
        app.add_exception_handler(kind, refusals.handle)
    return app


class _Explorer:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.results = Published(settings.results, settings.query_seconds)
        # A method's own view comes before a shared one at the same address.
        sections = {name: [*method.views(), *SECTIONS] for name, method in METHODS.items()}
        self.describe = cache(lambda: openapi.describe(chain(*sections.values()), settings.prefix))
        self.apps = {name: _application(each) for name, each in sections.items()}
        self.links = {name: [link for section in each for link in section.links] for name, each in sections.items()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        prefix = self.settings.prefix
        path = scope["path"].removeprefix(prefix) or "/"
        # A form sends its empty controls too, and they mean "any".
        query = parse_qsl(scope["query_string"].decode(errors="replace"))
        if path.endswith("/-") and (key := dict(query).get("key")) in DOT_KEYS:
            path, query = f"{path[:-1]}{key}", [pair for pair in query if pair[0] != "key"]
        # The server leaves out the body of an answer to HEAD.
        scope = {**scope, "method": "GET", "path": path, "query_string": urlencode(query).encode()}
        scope |= {"prefix": prefix, "results_folder": self.results.path, "describe": self.describe}
        answer = await run_in_threadpool(self._answerer, scope, query)
        await answer(scope, receive, send)

    def _answerer(self, scope: Scope, query: list[tuple[str, str]]) -> ASGIApp:
        path, settings = scope["path"], self.settings
        try:
            if path.startswith("/static/"):
                return _static_file(path.removeprefix("/static/"))
            if path == "/openapi.json":
                return JSONResponse(self.describe())
            scope["latest_id"] = self.results.latest_id()
            if path == "/api/latest":
                return JSONResponse({"id": scope["latest_id"] or None})
            run = self.results.find(dict(query).get("run"))
            method = method_of(run.stored).name
        except InputError as error:
            return refusals.refusal(scope, error)
        tiles = (settings.tiles, settings.tiles_credit) if settings.tiles else None
        scope["visit"] = Visit(self.results, run, settings.prefix, path, query, self.links[method], tiles)
        return self.apps[method]


def _static_file(name: str) -> Response:
    if name not in static_files.contents():
        raise NotFound("There is no such file.")
    kind = static_files.MEDIA_TYPES[PurePosixPath(name).suffix]
    return Response(static_files.contents()[name], 200, {"Cache-Control": "private, max-age=31536000, immutable"}, kind)
