"""Signing in through the agency's provider. It says only who someone is: users and their roles stay in Callout."""

from collections.abc import Mapping

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid, NotFound, Unauthenticated
from callout.installation import Installation
from callout.store.account_tables import identities
from callout.store.bulk import insert_one
from callout.store.events import Provenance, record
from callout.store.rows.accounts import UserRow
from services.accounts.access import Actor, Right
from services.accounts.challenges import derived, is_ours, new_challenge, use_up
from services.accounts.guesses import record_failed_sign_in
from services.accounts.invitations import invited_user
from services.accounts.provider import Provider, is_subject
from services.accounts.sessions import open_session
from services.accounts.users import end_invitations, end_sessions, find_user, get_user, lift_lock, needs_second_step


def _require_provider(installation: Installation) -> None:
    if not installation.settings.oidc_issuer:
        raise NotFound("This agency has no single sign-on.")


def _secrets(installation: Installation, cookie: str, state: str) -> tuple[str, str]:
    """The nonce and the PKCE verifier. Both follow from the browser's cookie, which the provider never sees."""
    return derived(installation, "nonce", cookie, state), derived(installation, "verifier", cookie, state)


def begin(installation: Installation, provider: Provider, cookie: str, invitation: str = "") -> str:
    """Where to send the browser."""
    _require_provider(installation)
    state = new_challenge(installation, f"single sign-on {invitation}", cookie)
    return provider.sign_in_address(state, *_secrets(installation, cookie, state))


def finish(
    installation: Installation,
    provider: Provider,
    cookie: str,
    answer: Mapping[str, str],
    via: str,
    invitation: str = "",
) -> str:
    """Returns the session's cookie. With an invitation, whoever has signed in becomes that user."""
    _require_provider(installation)
    settings, state = installation.settings, answer.get("state", "")
    stale = Unauthenticated("That sign-in was not begun in this browser, or took too long. Try again.")
    if not is_ours(installation, f"single sign-on {invitation}", cookie, state):
        raise stale
    if not answer.get("code") or answer.get("iss", settings.oidc_issuer) != settings.oidc_issuer:
        raise Unauthenticated("The provider did not sign you in. Try again, or use your password.")
    try:
        subject = provider.subject_for(answer["code"], *_secrets(installation, cookie, state))
    except Unauthenticated as error:
        with installation.db.write() as tx:
            act = Provenance(installation.clock(), "unknown user", via)
            record_failed_sign_in(tx, act, provider=settings.oidc_issuer, why=error.problem)
        raise
    with installation.db.write() as tx:
        now = installation.clock()
        if not use_up(tx, installation, state):
            raise stale
        if invitation:
            invited = invited_user(tx, invitation, now)
            if _would_skip_two_step(tx, installation, invited):
                raise Conflict("You have two-step sign-in, so this link cannot link an account. Ask an admin to.")
            _link(tx, installation, invited, subject, Provenance(now, invited.name, via))
            end_invitations(tx, invited.id)
            end_sessions(tx, invited.id)
            lift_lock(tx, invited)
        user = _linked(tx, installation, subject)
        act = Provenance(now, user.name if user else "unknown user", via)
        if user and not user.disabled:
            is_enough = settings.oidc_counts_as_two_step
            if not (awaits_code := not is_enough and needs_second_step(tx, installation, user)):
                record(tx, act.event("sign_in", provider=settings.oidc_issuer))
            return open_session(
                tx, user.id, now, awaits_code=awaits_code, without_password=True, had_two_steps=is_enough
            )
        record_failed_sign_in(tx, act, provider=settings.oidc_issuer, subject=subject)
    if user:
        raise Unauthenticated("Your user in Callout is disabled. Ask an admin.")
    raise Unauthenticated(
        f"That account is not linked to a user here. Ask an admin for an invitation, or give them this ID: {subject}"
    )


def may_link_by_invitation(installation: Installation, invited: Actor) -> bool:
    with installation.db.read() as tx:
        user = get_user(tx, invited.user_id)
        return bool(installation.settings.oidc_issuer) and not _would_skip_two_step(tx, installation, user)


def _would_skip_two_step(tx: sa.Connection, installation: Installation, user: UserRow) -> bool:
    """Whoever held a link to reset a password could link an account of their own, and never be asked for a code."""
    return installation.settings.oidc_counts_as_two_step and needs_second_step(tx, installation, user)


def link(installation: Installation, by: Actor, name: str, subject: str) -> None:
    """With no subject, it unlinks them."""
    by.require(Right.ADMINISTER)
    _require_provider(installation)
    if (subject := subject.strip()) and not is_subject(subject):
        raise Invalid("Give at most 255 printable characters.", field="subject")
    with installation.db.write() as tx:
        _link(tx, installation, find_user(tx, name), subject, by.act(installation.clock()), keeps=by.user_id)


def _linked(tx: sa.Connection, installation: Installation, subject: str) -> UserRow | None:
    """Never by e-mail address, which a provider may let someone choose, or give to someone else."""
    same = (identities.c.issuer == installation.settings.oidc_issuer, identities.c.subject == subject)
    user_id = tx.scalar(sa.select(identities.c.user_id).where(*same))
    return get_user(tx, user_id) if user_id else None


def _link(
    tx: sa.Connection,
    installation: Installation,
    user: UserRow,
    subject: str,
    act: Provenance,
    keeps: int | None = None,
) -> None:
    """Whoever was signed in under an earlier link is signed out, unless they are the user `keeps`."""
    if holder := _linked(tx, installation, subject):
        if holder.id == user.id:
            return
        raise Conflict("That account is already linked to another user.", field="subject")
    if tx.execute(identities.delete().where(identities.c.user_id == user.id)).rowcount and user.id != keeps:
        end_sessions(tx, user.id)
    if subject:
        insert_one(tx, identities, user_id=user.id, issuer=installation.settings.oidc_issuer, subject=subject)
    record(tx, act.event("user.linked" if subject else "user.unlinked", user=user.name, subject=subject))
