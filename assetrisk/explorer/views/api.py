"""The JSON API's description as a page. Swagger's would load scripts from another host."""

from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter, Request, Response

from assetrisk.web.visit import Section, Visiting

router = APIRouter()
SECTION = Section(router)
Schema = dict[str, Any]


@router.get("/api")
@router.get("/docs")
def api_page(visit: Visiting, request: Request) -> Response:
    schema, routes = request.scope["describe"](), []
    for path, operations in schema["paths"].items():
        operation = operations["get"]
        parameters = operation.get("parameters", [])
        answer = operation["responses"]["200"].get("content", {}).get("application/json", {}).get("schema", {})
        routes.append(
            {
                "path": path,
                "summary": operation["summary"],
                "description": operation.get("description", ""),
                "can_be_tried": not any(each["required"] for each in parameters),
                "parameters": [
                    (each["name"], _kind(each["schema"]), each.get("description", "")) for each in parameters
                ],
                "answer": list(_fields(answer, schema["components"]["schemas"])),
            }
        )
    return visit.page("explorer/api.html", schema=schema, routes=routes)


def _kind(schema: Schema) -> str:
    options = [each for each in schema.get("anyOf", [schema]) if each.get("type") != "null"]
    text = " or ".join(", ".join(map(str, each.get("enum", []))) or str(each.get("type", "object")) for each in options)
    return text if schema.get("default") in (None, "") else f"{text} (by default {schema['default']})"


def _fields(schema: Schema, named: dict[str, Schema], above: str = "") -> Iterator[tuple[str, str, str]]:
    """Down to the fields of a list's rows."""
    own = named.get(schema.get("$ref", "").rpartition("/")[2], schema)
    for name, field in own.get("properties", {}).items():
        yield above + name, _kind(field), field.get("description", "")
        if not above:
            yield from _fields(field.get("items", field), named, f"{name}[]." if "items" in field else f"{name}.")
