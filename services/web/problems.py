"""Errors as RFC 9457 problem details."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Response
from pydantic import BaseModel, BeforeValidator

from callout.domain import errors

_STATUS = {
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.TooLarge: 413,
    errors.Invalid: 422,
    errors.Ambiguous: 422,
    errors.TooFrequent: 429,
    errors.Unavailable: 503,
    errors.DatabaseLocked: 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "60"}, 503: {"Retry-After": "2"}}


def _printable(text: object) -> str:
    return str(text).encode(errors="replace").decode()


# An error may quote the request, and JSON can carry half of a surrogate pair, which UTF-8 cannot.
_Quoting = Annotated[str, BeforeValidator(_printable)]


class FieldError(BaseModel):
    field: _Quoting
    message: _Quoting


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: _Quoting
    errors: list[FieldError] = []


def status_of(error: errors.CalloutError) -> int:
    return _STATUS[type(error)]


def problem(
    status: int, detail: str, fields: Sequence[FieldError] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(fields))
    return Response(body.model_dump_json(), status, headers or _HEADERS.get(status), "application/problem+json")


def _field_error(found: Mapping[str, Any], skip: int) -> FieldError:
    if found["type"] == "json_invalid":
        return FieldError(field="body", message=f"This is not valid JSON: {found['ctx']['error']}.")
    field = ".".join(map(str, found["loc"][skip:])) or "body"
    return FieldError(field=field, message=errors.explain(found))


def field_errors(found: Sequence[Any], *, skip: int = 0) -> list[FieldError]:
    """From pydantic's errors. `skip` drops leading parts of each location, such as FastAPI's "body"."""
    return [_field_error(each, skip) for each in found[:20]]
