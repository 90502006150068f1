"""Posts webhooks as Twilio does: signed, and retried only as the address's fragment allows."""

import base64
import hashlib
import hmac
import ipaddress
import ssl
from collections.abc import Mapping
from urllib.parse import parse_qs, urlsplit

import aiohttp
from yarl import URL

from services.simulator.account import Account


def sign(token: str, url: str, fields: Mapping[str, str]) -> str:
    signed = url + "".join(name + fields[name] for name in sorted(fields))
    return base64.b64encode(hmac.digest(token.encode(), signed.encode(), hashlib.sha1)).decode()


def on_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Webhooks:
    def __init__(self, account: Account) -> None:
        self._account = account
        # Replaced to trust a proxy's own certificate.
        self.tls: ssl.SSLContext | bool = True
        self.session = aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(sock_read=15, sock_connect=5), connector=aiohttp.TCPConnector(limit=16)
        )

    async def post(self, address: str, fields: Mapping[str, str]) -> str | None:
        """The body of a 2xx answer, or None. The simulator never posts off this machine."""
        url, _, fragment = address.partition("#")
        if not on_loopback(url):
            return None
        overrides = {name: values[0] for name, values in parse_qs(fragment).items()}
        retried = set(overrides.get("rp", "ct").split(","))
        fields = {"AccountSid": self._account.sid, "ApiVersion": "2010-04-01", **fields}
        headers = {"X-Twilio-Signature": sign(self._account.token, url, fields)}
        for _try in range(1 + int(overrides.get("rc", 1))):
            try:
                sent = self.session.post(URL(url, encoded=True), data=fields, headers=headers, ssl=self.tls)
                async with sent as answer:
                    if answer.status < 300:
                        return await answer.text()
                    failure = f"{answer.status // 100}xx"
            except aiohttp.ClientConnectorError:
                failure = "ct"
            except (aiohttp.ClientError, TimeoutError):
                failure = "rt"
            if retried.isdisjoint({failure, "all"}):
                break
        return None
