"""Checks of single sign-on, and that those who matter on the night can do without it."""

from collections.abc import Iterator

from callout.domain.errors import Unavailable
from callout.installation import Installation
from services.accounts.access import AUTHORITY, Role
from services.accounts.provider import Provider
from services.accounts.users import list_users
from services.operations.findings import Finding, ok, warning

_CHECK = "Single sign-on"


def single_sign_on(installation: Installation) -> Iterator[Finding]:
    if not installation.settings.oidc_issuer:
        return
    provider = Provider(installation)
    try:
        provider.description()
    except Unavailable as error:
        yield warning(_CHECK, error.problem, "Check CALLOUT_OIDC_ISSUER and the internet link.")
    else:
        yield ok(_CHECK, f"The provider answers. It must allow the redirect URI {provider.redirect_uri}")
    needed = [each for each in list_users(installation) if each.role in {*AUTHORITY, Role.ADMIN} and not each.disabled]
    if names := [each.name for each in needed if each.subject and not (each.has_password or each.passkeys)]:
        said = f"If the provider is down, these cannot sign in: {', '.join(names)}."
        yield warning(_CHECK, said, "Have each choose a password or add a passkey, on their account page.")
