"""All that a standby serves: one page with one button, and its health."""

import threading
from collections.abc import Callable
from typing import Annotated

from fastapi import FastAPI, Form, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from callout.domain.errors import CalloutError, Conflict, Unavailable
from callout.installation import Installation
from services.accounts.access import Actor
from services.accounts.on_a_standby import Doorkeeper
from services.operations.standby import Following, following
from services.operations.takeover import Takeover
from services.web.headers import SafetyHeaders
from services.web.limits import SizeLimit
from services.web.pages.rendering import TEMPLATES
from services.web.problems import problem, status_of

Field = Annotated[str, Form()]


def create_standby_app(installation: Installation, take_over: Callable[[Actor], Takeover]) -> FastAPI:
    app, doorkeeper, one_at_a_time = FastAPI(openapi_url=None), Doorkeeper(installation), threading.Lock()
    app.state.installation = installation
    app.add_middleware(SizeLimit)
    app.add_middleware(SafetyHeaders)
    app.mount("/static", StaticFiles(packages=[("services.web", "static")]))

    def state() -> Following | None:
        try:
            return following(installation)
        except Unavailable:
            return None

    def page(status: int, refusal: str = "", result: Takeover | None = None, name: str = "") -> Response:
        given = {"installation": installation, "state": state(), "refusal": refusal, "result": result, "name": name}
        return HTMLResponse(TEMPLATES.get_template("standby.html").render(given), status)

    @app.get("/")
    def show() -> Response:
        return page(200)

    @app.get("/healthz")
    def healthz() -> Response:
        """503, since it can take no order."""
        words = found.words if (found := state()) else "This is a standby. Its database cannot be reached."
        return JSONResponse({"status": "down", "problems": [words]}, 503)

    # It needs no CSRF token, since the form itself carries the password.
    @app.post("/takeover")
    def take(request: Request, username: Field = "", password: Field = "", code: Field = "") -> Response:
        try:
            actor = doorkeeper.admit(
                username, password, code, f"page from {request.client.host}" if request.client else "page"
            )
            if not one_at_a_time.acquire(blocking=False):
                raise Conflict("A takeover is under way. Reload this page in a few seconds.")
            try:
                return page(200, result=take_over(actor))
            finally:
                one_at_a_time.release()
        except CalloutError as error:
            return page(status_of(error), error.message, name=username[:80])

    @app.api_route("/{path:path}", methods=["GET", "POST"])
    def anything_else(request: Request, path: str) -> Response:
        """Twilio is refused so that it tries again, and its texts are fetched at the takeover."""
        is_browser = request.method == "GET" and "text/html" in request.headers.get("Accept", "")
        return page(503) if is_browser else problem(503, "This is a standby, and takes nothing until it takes over.")

    return app
