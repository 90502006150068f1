"""Once a standby has taken over, the old primary shows no board and takes no answer. It only says why."""

from starlette.datastructures import Headers
from starlette.responses import HTMLResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from services.web.pages.rendering import TEMPLATES
from services.web.problems import problem

_STILL_SERVED = ("/healthz", "/metrics", "/static/")


class StopIfSuperseded:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        installation = scope["app"].state.installation
        if scope["type"] != "http" or not installation.superseded or scope["path"].startswith(_STILL_SERVED):
            return await self._app(scope, receive, send)
        if "text/html" in Headers(scope=scope).get("Accept", ""):
            page = TEMPLATES.get_template("superseded.html").render(installation=installation)
            return await HTMLResponse(page, 503)(scope, receive, send)
        return await problem(503, installation.superseded)(scope, receive, send)
