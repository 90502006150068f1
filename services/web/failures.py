"""Turns every failure into an answer: a page for a browser, problem details for a program."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from callout.domain.errors import CalloutError, Forbidden, Unavailable
from services.accounts.audit import record_refusal
from services.web.forms.faults import Fault, faults_of
from services.web.pages.page import Detour, Page
from services.web.posted import hold_the_line
from services.web.problems import FieldError, field_errors, problem, status_of

_FOR_PROGRAMS = ("/api/", "/twilio/", "/healthz", "/metrics", "/openapi.json")


def _answer(
    request: Request,
    status: int,
    detail: str,
    fields: Sequence[FieldError] = (),
    headers: Mapping[str, str] | None = None,
    error: CalloutError | None = None,
) -> Response:
    if request.url.path.startswith(_FOR_PROGRAMS) or "json" in request.headers.get("Content-Type", ""):
        return problem(status, detail, fields, headers)
    page: Page = getattr(request.state, "page", None) or Page(request)
    faults = faults_of(error) if error else [Fault(**each.model_dump()) for each in fields]
    return page.failed(status, faults or [Fault(field="", message=detail)])


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(CalloutError)
    def refused(request: Request, error: CalloutError) -> Response:
        if isinstance(error, Unavailable) and (spoken := hold_the_line(request, app.state.installation)):
            return spoken
        if isinstance(error, Forbidden) and (actor := getattr(request.state, "actor", None)):
            with suppress(Unavailable):
                record_refusal(app.state.installation, actor, request.url.path.replace("\0", ""), error.message)
        fields = [FieldError(field=each.field, message=each.message) for each in (error, *error.others) if each.field]
        return _answer(request, status_of(error), str(error), fields, error=error)

    @app.exception_handler(ValidationError)
    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError | ValidationError) -> Response:
        fields = field_errors(error.errors(), skip=isinstance(error, RequestValidationError))
        return _answer(request, 422, " ".join(f"{each.field}: {each.message}" for each in fields), fields)

    @app.exception_handler(Detour)
    def detoured(request: Request, detour: Detour) -> Response:
        return Page(request).go(detour.to, detour.say, ok=detour.ok)

    @app.exception_handler(HTTPException)
    def unrouted(request: Request, error: HTTPException) -> Response:
        return _answer(request, error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(ClientDisconnect)
    def abandoned(request: Request, error: ClientDisconnect) -> Response:
        return problem(400, "The request ended early.")

    @app.exception_handler(Exception)
    def broken(request: Request, error: Exception) -> Response:
        return _answer(request, 500, "Callout failed unexpectedly. The server's log has the details.")
