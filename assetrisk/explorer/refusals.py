"""Answers a request that cannot be met with its cause: as JSON under `/api/`, and elsewhere as a page."""

import os
from http import HTTPStatus

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.exceptions import HTTPException
from starlette.types import Scope

from assetrisk.common.errors import InputError
from assetrisk.render.pages import rendered
from assetrisk.web import static_files
from assetrisk.web.errors import NotFound, Overloaded

HANDLED = (InputError, RequestValidationError, HTTPException, Exception)
_TITLES = {400: "That cannot be answered", 404: "Not found", 503: "That was too much at once"}


def _status_and_cause(error: Exception) -> tuple[int, str]:
    match error:
        case InputError():
            return 404 if isinstance(error, NotFound) else 503 if isinstance(error, Overloaded) else 400, str(error)
        case RequestValidationError():
            return 400, " ".join(map(_parameter_fault, error.errors()[:5]))
        case HTTPException(status_code=404, detail="Not Found"):
            return 404, "There is no such page for this run."
        case HTTPException():
            return error.status_code, error.detail
    return 500, "Something went wrong in the explorer. The server's log has the details."


def _parameter_fault(fault: dict) -> str:
    name = next((str(part)[:60] for part in fault["loc"][1:]), "The parameters")
    if fault["type"] == "extra_forbidden":
        return f"{name}: there is no such parameter."
    given = f', not "{fault["input"][:60]}"' if isinstance(fault.get("input"), str) else ""
    return f"{name}: {fault['msg'].removeprefix('Value error, ').replace('Input should', 'it should')}{given}."


def refusal(scope: Scope, error: Exception) -> Response:
    status, cause = _status_and_cause(error)
    # Where the results are kept is no business of a visitor's.
    folder, prefix = scope["results_folder"], scope["prefix"]
    cause = cause.replace(f"{folder}: ", "").replace(f"{folder}{os.sep}", "")
    if scope["path"].startswith("/api/"):
        return JSONResponse({"detail": cause}, status)
    words = {"title": _TITLES.get(status, HTTPStatus(status).phrase), "cause": cause}
    if visit := scope.get("visit"):
        return visit.page("explorer/refusal.html", status, **words)
    frame = {
        "run": None,
        "url": lambda path, **_: prefix + path,
        "here": lambda **_: f"{prefix}/",
        "static": lambda name: prefix + static_files.address(name),
        "navigation": [],
        "latest_id": scope.get("latest_id", ""),
    }
    return HTMLResponse(rendered("explorer/refusal.html", **frame, **words), status)


def handle(request: Request, error: Exception) -> Response:
    return refusal(request.scope, error)
