"""What every route is given."""

from typing import Annotated

from fastapi import Depends, Path, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from callout.domain.errors import Unauthenticated
from callout.installation import Installation
from services.accounts.access import Actor
from services.accounts.tokens import bearer

LARGEST_ID = 2**31 - 1


async def _installation(request: Request) -> Installation:
    installation: Installation = request.app.state.installation
    return installation


ThisInstallation = Annotated[Installation, Depends(_installation)]
Id = Annotated[int, Path(ge=0, le=LARGEST_ID)]
Number = Annotated[int | None, Query(ge=1, le=LARGEST_ID)]


def _token_user(
    request: Request,
    installation: ThisInstallation,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
) -> Actor:
    if credentials is None:
        raise Unauthenticated("Send an API token in the header Authorization: Bearer TOKEN.")
    request.state.actor = actor = bearer(installation, credentials.credentials)
    return actor


TokenUser = Annotated[Actor, Depends(_token_user)]
