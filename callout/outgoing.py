"""What connections to anything but Twilio have in common."""

import ssl
from functools import cache

import httpx


@cache
def trusted() -> ssl.SSLContext:
    """This machine's certificate authorities, an agency's own included. They are slow to load."""
    return ssl.create_default_context()


def http_client(*, by_proxy: bool) -> httpx.Client:
    """It follows no redirect. `by_proxy` lets it use a proxy that the environment names."""
    return httpx.Client(verify=trusted(), trust_env=by_proxy, timeout=8)
