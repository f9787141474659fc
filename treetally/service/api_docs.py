"""What FastAPI cannot know of the service, for its OpenAPI description."""

from collections.abc import Mapping
from typing import Any

_ERRORS = {
    "400": "The request is malformed, or asks for something that the service lacks.",
    "413": "The request, or a sentence in it, is too large.",
    "415": "The request is not valid UTF-8.",
    "503": "The queue is full, or the storage does not answer. Try again shortly.",
}


def describe_errors(description: dict[str, Any]) -> None:
    """FastAPI promises JSON with the status 422, where the service gives plain text with others."""
    text = {"text/plain": {"schema": {"type": "string"}}}
    for operation in (operation for path in description["paths"].values() for operation in path.values()):
        operation["responses"].pop("422", None)
        if "parameters" in operation or "requestBody" in operation:
            operation["responses"] |= {status: {"description": why, "content": text} for status, why in _ERRORS.items()}
    for unused in ("HTTPValidationError", "ValidationError"):
        description["components"]["schemas"].pop(unused, None)


def described_fields(fields: Mapping[str, Mapping[str, Any]], required: str, method: str) -> dict[str, Any]:
    """Describes the string fields that a route reads by itself: from the query of a GET, or the form of a POST."""
    schemas = {name: {"type": "string", **about} for name, about in fields.items()}
    if method == "GET":
        listed = [
            {
                "name": name,
                "in": "query",
                "required": name == required,
                "description": schema["description"],
                "schema": schema,
            }
            for name, schema in schemas.items()
        ]
        return {"parameters": listed}
    form = {"schema": {"type": "object", "properties": schemas, "required": [required]}}
    return {
        "requestBody": {"content": dict.fromkeys(("application/x-www-form-urlencoded", "multipart/form-data"), form)}
    }
