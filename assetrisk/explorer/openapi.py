"""The description of the JSON API, over the routes of every method."""

from collections.abc import Iterable
from typing import Any

from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute

from assetrisk import __version__
from assetrisk.web.paging import Asked
from assetrisk.web.visit import Section

_DESCRIPTION = (
    "It only reads. A list comes a page at a time, with its `total`. A refusal has a 4xx status and its cause in "
    "`detail`; 503 means that the question met a limit of time or memory. A route of one method is a 404 for a run "
    "of another."
)
_RUN = {
    "name": "run",
    "in": "query",
    "required": False,
    "schema": {"type": "string"},
    "description": Asked.model_fields["run"].description,
}


def _answer(description: str, name: str, kind: object) -> dict[str, Any]:
    schema = {"type": "object", "properties": {name: {"type": kind}}, "required": [name]}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def describe(sections: Iterable[Section], prefix: str) -> dict[str, Any]:
    """Where two methods share a path, the first one's is described."""
    routes: dict[str, APIRoute] = {}
    for section in sections:
        for route in section.router.routes:
            if isinstance(route, APIRoute) and route.path.startswith("/api/"):
                routes.setdefault(route.path_format, route)
    schema = get_openapi(
        title="assetrisk explorer",
        version=__version__,
        description=_DESCRIPTION,
        routes=list(routes.values()),
        servers=[{"url": prefix or "/"}],
    )
    for path in schema["paths"].values():
        parameters, responses = path["get"].setdefault("parameters", []), path["get"]["responses"]
        if all(each["name"] != "run" for each in parameters):
            parameters.append(_RUN)
        responses.pop("422", None)
        responses["4XX"] = _answer("The cause of a refusal", "detail", "string")
    for name in ("HTTPValidationError", "ValidationError"):
        schema["components"]["schemas"].pop(name, None)
    latest = {"200": _answer("Null until a run is published", "id", ["string", "null"])}
    schema["paths"]["/api/latest"] = {"get": {"summary": "The id of the latest run", "responses": latest}}
    return schema
