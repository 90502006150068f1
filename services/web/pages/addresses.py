"""Addresses on this site."""

from urllib.parse import parse_qsl, urlencode


def local_path(address: str) -> str:
    """An address from a form or a query, if it stays on this site."""
    return address if address.startswith("/") and address[1:2] not in ("/", "\\") and address.isprintable() else "/"


def with_query(address: str, /, **changed: object) -> str:
    """The address with these parameters set. One that is None or empty is left out."""
    path, _, query = address.partition("#")[0].partition("?")
    given = {name: value for name, value in (dict(parse_qsl(query)) | changed).items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path
