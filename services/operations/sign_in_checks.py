"""Checks of passkeys and single sign-on, and that those who matter on the night can do without the provider."""

from collections.abc import Iterator

import sqlalchemy as sa

from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.store.account_tables import passkeys, users
from services.accounts.access import AUTHORITY, Role
from services.accounts.passkeys import passkey_hosts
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


def passkeys_still_work(installation: Installation) -> Iterator[Finding]:
    """A passkey is tied to a host name, so a new public URL or a standby's own name leaves it behind."""
    hosts, theirs = passkey_hosts(installation), sa.select(users.c.name, passkeys.c.site).join(passkeys)
    with installation.db.read() as tx:
        held = tx.execute(theirs.where(~users.c.disabled)).all()
    if names := {name for name, _ in held} - {name for name, site in held if site in hosts}:
        sites = ", ".join(sorted({site for name, site in held if name in names}))
        yield warning(
            "Passkeys",
            f"These users' passkeys are for {sites}, which is no longer Callout's name: {', '.join(sorted(names))}.",
            "Have each sign in with their password, and a recovery code if asked, and add a new passkey.",
        )
