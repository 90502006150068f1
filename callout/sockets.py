"""Sockets for requests that make a phone ring or buzz."""

import socket
from typing import Any

_UNACKNOWLEDGED_MILLISECONDS = 4000


def impatient_socket(address: tuple[Any, ...]) -> socket.socket:
    """Drops what the other end has not acknowledged in time. `address` is an entry from `getaddrinfo`.

    Otherwise the system keeps a request through a broken link, even after we have given it up, and delivers it when
    the link is back. By then it may have been sent again, by this machine or by its standby.
    """
    made = socket.socket(*address[:3])
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        made.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNACKNOWLEDGED_MILLISECONDS)
    return made
