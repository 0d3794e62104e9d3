"""Describes the API in OpenAPI 3.1, from the same models that check its parameters."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, TypeAdapter

from anergy import __version__

PREFIX = "/api/v1"
FAILURES = {
    "400": "A parameter is wrong.",
    "401": "A token is needed.",
    "404": "There is no such plant, or no such result yet.",
    "503": "The store cannot be read now.",
}


class Query(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Failure(BaseModel):
    error: str


class Endpoint(NamedTuple):
    path: str
    function: Callable[..., Any]
    query: type[Query]
    answer: Any
    """The type of what it gives."""


def description(endpoints: Sequence[Endpoint]) -> dict[str, Any]:
    types = {one.path: one.answer for one in endpoints} | {"failure": Failure}
    schemas, definitions = TypeAdapter.json_schemas(
        [(key, "serialization", TypeAdapter(kind)) for key, kind in types.items()],
        ref_template="#/components/schemas/{model}",
    )
    for model, internal in (("RunDocument", "designs"), ("Estimate", "spread")):
        del definitions["$defs"][model]["properties"][internal]

    def response(text: str, key: str) -> dict[str, Any]:
        return {"description": text, "content": {"application/json": {"schema": schemas[key, "serialization"]}}}

    failures = {status: response(text, "failure") for status, text in FAILURES.items()}
    paths = {
        one.path: {
            "get": {
                "operationId": one.function.__name__,
                "summary": one.function.__doc__,
                "parameters": list(_parameters(one)),
                "responses": {"200": response("The result.", one.path), **failures},
            }
        }
        for one in endpoints
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "anergy", "version": __version__, "description": "Read-only. Fields may be added."},
        "servers": [{"url": PREFIX}],
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": definitions["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _parameters(endpoint: Endpoint) -> Iterator[dict[str, Any]]:
    if "{plant}" in endpoint.path:
        yield {"name": "plant", "in": "path", "required": True, "schema": {"type": "string"}}
    schema = endpoint.query.model_json_schema()
    for name, one in schema["properties"].items():
        told = {"description": one.pop("description")} if "description" in one else {}
        # A parameter can be left out, but cannot be null.
        kind = one["anyOf"][0] if "anyOf" in one else one
        yield {"name": name, "in": "query", "required": name in schema.get("required", ()), "schema": kind, **told}
