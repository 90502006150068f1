"""Clients are generated from /openapi.json, so a schema keeps its published name when its class is renamed."""

import json
from functools import cache
from typing import Any

from fastapi import FastAPI

_PUBLISHED = {"OrderInForce": "Footing", "LogKind": "Entry", "LogLine": "Line"}


def keep_published_names(app: FastAPI) -> None:
    describe = app.openapi

    @cache
    def renamed() -> dict[str, Any]:
        text = json.dumps(describe())
        for ours, published in _PUBLISHED.items():
            text = text.replace(f'"{ours}"', f'"{published}"').replace(f'/{ours}"', f'/{published}"')
        description: dict[str, Any] = json.loads(text)
        return description

    app.openapi = renamed  # type: ignore[method-assign]
