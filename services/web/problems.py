"""Errors as RFC 9457 problem details."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from callout.domain import errors

_STATUS = {
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.TooLarge: 413,
    errors.Invalid: 422,
    errors.TooFrequent: 429,
    errors.Unavailable: 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "60"}, 503: {"Retry-After": "2"}}


class FieldError(BaseModel):
    field: str
    message: str


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []


def status_of(error: errors.CalloutError) -> int:
    return _STATUS[type(error)]


def problem(
    status: int, detail: str, fields: Sequence[FieldError] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(fields))
    return Response(body.model_dump_json(), status, headers or _HEADERS.get(status), "application/problem+json")


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _field_error(found: Mapping[str, Any]) -> FieldError:
    if found["type"] == "json_invalid":
        return FieldError(field="body", message=f"This is not valid JSON: {found['ctx']['error']}.")
    field = ".".join(map(str, found["loc"][1:])) or "body"
    return FieldError(field=_printable(field), message=errors.explain(found))


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(errors.CalloutError)
    async def refused(_: Request, error: errors.CalloutError) -> Response:
        fields = [FieldError(field=error.field, message=error.message)] if error.field else []
        return problem(status_of(error), str(error), fields)

    @app.exception_handler(RequestValidationError)
    async def malformed(_: Request, error: RequestValidationError) -> Response:
        fields = [_field_error(found) for found in error.errors()[:20]]
        return problem(422, " ".join(f"{each.field}: {each.message}" for each in fields), fields)

    @app.exception_handler(HTTPException)
    async def unrouted(_: Request, error: HTTPException) -> Response:
        return problem(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(Exception)
    async def broken(_: Request, error: Exception) -> Response:
        return problem(500, "Callout failed unexpectedly. The server's log has the details.")
