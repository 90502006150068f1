"""Requests to push services and to Pushover: no redirect is followed, and time and size are capped."""

import asyncio
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

import aiohttp

from callout.outgoing import trusted
from callout.settings import is_loopback
from callout.sockets import impatient_socket

_REQUEST_SECONDS = 8
_MOST_BYTES = 4096
_LONGEST_WAIT_SECONDS = 60


@dataclass(frozen=True, slots=True)
class Answer:
    status: int
    body: bytes
    retry_after: timedelta


class NoAnswer(Exception):
    """With `may_have_gone`, the service may have the request."""

    def __init__(self, *, may_have_gone: bool) -> None:
        self.may_have_gone = may_have_gone


async def post(url: str, data: bytes | Mapping[str, str], headers: Mapping[str, str] | None = None) -> Answer:
    """On a connection of its own, for a process that is not a worker."""
    client = Client(1)
    try:
        return await client.post(url, data, headers)
    finally:
        await client.close()


class Client:
    """Belongs to the event loop that it is first used on."""

    def __init__(self, connections: int) -> None:
        self._connections = connections
        self._session: aiohttp.ClientSession | None = None
        self._proxy = os.environ.get("HTTPS_PROXY") or os.environ.get("https_proxy")
        self._in_flight = 0

    async def post(self, url: str, data: bytes | Mapping[str, str], headers: Mapping[str, str] | None = None) -> Answer:
        if self._session is None:
            connector = aiohttp.TCPConnector(limit=self._connections, ssl=trusted(), socket_factory=impatient_socket)
            self._session = aiohttp.ClientSession(
                connector=connector, cookie_jar=aiohttp.DummyCookieJar(), auto_decompress=False
            )
        proxy, plain = None if is_loopback(url) else self._proxy, {"Accept-Encoding": "identity", **(headers or {})}
        self._in_flight += 1
        try:
            async with (
                asyncio.timeout(_REQUEST_SECONDS),
                self._session.post(url, data=data, headers=plain, allow_redirects=False, proxy=proxy) as answer,
            ):
                body = b""
                while len(body) < _MOST_BYTES and (more := await answer.content.read(_MOST_BYTES - len(body))):
                    body += more
                wait = answer.headers.get("Retry-After", "")[:9]
                seconds = min(int(wait), _LONGEST_WAIT_SECONDS) if wait.isascii() and wait.isdigit() else 0
                return Answer(answer.status, body, timedelta(seconds=seconds))
        except (aiohttp.ClientError, TimeoutError) as error:
            raise NoAnswer(may_have_gone=not isinstance(error, aiohttp.ClientConnectorError)) from error
        finally:
            self._in_flight -= 1

    async def close(self) -> None:
        """Lets the requests in flight finish."""
        while self._in_flight:
            await asyncio.sleep(0.05)
        if session := self._session:
            self._session = None
            await session.close()
