"""How a long random token is stored and compared. It needs no slow hash."""

import hashlib


def digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
