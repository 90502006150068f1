"""Refuses a request that is too large before reading it."""

import re

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rosters.sheets import MOST_BYTES
from services.web.problems import problem

_USUAL = 1024 * 1024
_SPECIAL = {
    "/twilio/": 64 * 1024,
    "/app/": 8 * 1024,
    "/(roster|schedule)/import": MOST_BYTES + _USUAL,
    "/api/v1/schedule/shifts": 4 * _USUAL,
    # Far more than a seal may have, so that its page can say what is wrong with a camera's photo.
    "/admin/seal": 20 * _USUAL,
    r"/incidents/\d+/report/edit": 11 * _USUAL,
}


class SizeLimit:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        most = next((size for start, size in _SPECIAL.items() if re.match(start, scope["path"])), _USUAL)
        detail = f"The request is larger than {most // 1024:,} KB."
        if int(dict(scope["headers"]).get(b"content-length", 0)) > most:
            return await problem(413, detail)(scope, receive, send)
        seen = 0

        async def counted() -> Message:
            nonlocal seen
            message = await receive()
            seen += len(message.get("body", b""))
            if seen > most:
                raise HTTPException(413, detail)
            return message

        return await self._app(scope, counted, send)
