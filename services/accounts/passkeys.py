"""Passkeys. One counts as two steps, since the device also asks for a fingerprint, a face or a PIN."""

import ipaddress
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import SplitResult, urlsplit

import sqlalchemy as sa
import webauthn
from webauthn.helpers import base64url_to_bytes, bytes_to_base64url, parse_client_data_json, structs

from callout.digests import digest
from callout.domain.errors import CalloutError, Conflict, Invalid, NotFound, Unauthenticated
from callout.fields import one_line
from callout.installation import Installation
from callout.store.account_tables import passkeys, recovery_codes, sessions
from callout.store.bulk import insert_one
from callout.store.events import Provenance, record
from callout.store.rows import fetch, fetch_first
from services.accounts.access import Actor
from services.accounts.challenges import is_ours, new_challenge, use_up
from services.accounts.guesses import record_failed_sign_in
from services.accounts.sessions import Visit, open_session
from services.accounts.two_step import new_recovery_codes
from services.accounts.users import end_sessions, get_user, has_passkey

_MOST, _LONGEST_ANSWER = 10, 20_000
_VERIFIED = structs.UserVerificationRequirement.REQUIRED


@dataclass(frozen=True, slots=True)
class Site:
    """The address at which the browser has Callout open."""

    origin: str
    host: str


@dataclass(frozen=True, slots=True)
class PasskeyRow:
    id: int
    user_id: int
    credential_id: str
    public_key: str
    sign_count: int
    site: str
    name: str
    created_at: datetime
    used_at: datetime | None


def site_for(installation: Installation, host_header: str) -> Site | None:
    """Only an address in the settings will do. A proxy may drop the header's port, or replace all of it."""
    given, asked = _addresses(installation), host_header.lower()
    exactly = [each for each in given if each.netloc.lower() == asked]
    by_name = [each for each in given if each.hostname == asked.partition(":")[0]]
    return _site_at([*exactly, *by_name, *given][0]) if given else None


def passkey_hosts(installation: Installation) -> set[str]:
    """The names under which a passkey works now."""
    return {site.host for each in _addresses(installation) if (site := _site_at(each))}


def _addresses(installation: Installation) -> list[SplitResult]:
    return [urlsplit(url) for url in (installation.settings.public_url, installation.settings.internal_url) if url]


def _site_at(parts: SplitResult) -> Site | None:
    """Browsers allow no passkey under an IP address."""
    if parts.hostname is None:
        return None
    with suppress(ValueError):
        ipaddress.ip_address(parts.hostname)
        return None
    port = "" if parts.port in (None, 443 if parts.scheme == "https" else 80) else f":{parts.port}"
    return Site(f"{parts.scheme}://{parts.hostname}{port}", parts.hostname)


def list_passkeys(installation: Installation, user_id: int | None) -> list[PasskeyRow]:
    with installation.db.read() as tx:
        return fetch(tx, PasskeyRow, sa.select(passkeys).where(passkeys.c.user_id == user_id).order_by(passkeys.c.id))


def options_to_add(installation: Installation, site: Site, actor: Actor, cookie: str) -> str:
    """As JSON, for `navigator.credentials.create`."""
    with installation.db.read() as tx:
        user = get_user(tx, actor.user_id)
    held = list_passkeys(installation, user.id)
    options = webauthn.generate_registration_options(
        rp_id=site.host,
        rp_name=f"Callout {installation.settings.agency_name}".strip(),
        user_name=user.name,
        user_id=bytes.fromhex(digest(f"{user.id} {user.created_at.isoformat()}")),
        challenge=new_challenge(installation, "add a passkey", cookie).encode(),
        authenticator_selection=structs.AuthenticatorSelectionCriteria(
            resident_key=structs.ResidentKeyRequirement.REQUIRED, user_verification=_VERIFIED
        ),
        exclude_credentials=[structs.PublicKeyCredentialDescriptor(base64url_to_bytes(e.credential_id)) for e in held],
    )
    return webauthn.options_to_json(options)


def add_passkey(installation: Installation, site: Site, visit: Visit, cookie: str, answer: str, name: str) -> list[str]:
    """Returns recovery codes, which cannot be shown again, if they had none."""
    refusal, actor = Invalid("That passkey could not be checked. Try again."), visit.actor
    with _refusing(refusal):
        challenge, name = _challenge_in(installation, "add a passkey", cookie, answer), one_line(name)[:60]
        made = webauthn.verify_registration_response(
            credential=answer,
            expected_challenge=challenge.encode(),
            expected_rp_id=site.host,
            expected_origin=site.origin,
            require_user_verification=True,
        )
    credential_id, theirs = bytes_to_base64url(made.credential_id), passkeys.c.user_id == actor.user_id
    with installation.db.write() as tx:
        act = actor.act(installation.clock())
        if tx.scalar(sa.exists().where(passkeys.c.credential_id == credential_id).select()):
            raise Conflict("That passkey has already been added.")
        if tx.execute(sa.select(sa.func.count()).where(theirs)).scalar_one() >= _MOST:
            raise Conflict(f"You have {_MOST} passkeys. Remove one first.")
        if len(made.credential_id) > 1023 or not use_up(tx, installation, challenge):
            raise refusal
        key = {"credential_id": credential_id, "public_key": bytes_to_base64url(made.credential_public_key)}
        about = {"user_id": actor.user_id, "site": site.host, "name": name or "Passkey", "created_at": act.at}
        insert_one(tx, passkeys, sign_count=made.sign_count, **key, **about)
        tx.execute(sessions.update().where(sessions.c.id == visit.session_id).values(had_two_steps=True))
        record(tx, act.event("passkey.added", user=actor.name, passkey=about["name"]))
        has_codes = tx.scalar(sa.exists().where(recovery_codes.c.user_id == actor.user_id).select())
        return [] if has_codes else new_recovery_codes(tx, actor.user_id)


def remove_passkey(installation: Installation, visit: Visit, passkey_id: int) -> None:
    """Signs the user out everywhere else, since the device may have been lost while signed in."""
    actor = visit.actor
    with installation.db.write() as tx:
        user, theirs = get_user(tx, actor.user_id), (passkeys.c.id == passkey_id, passkeys.c.user_id == actor.user_id)
        if (name := tx.scalar(passkeys.delete().where(*theirs).returning(passkeys.c.name))) is None:
            raise NotFound("That passkey has already been removed.")
        if not (user.totp_secret or has_passkey(tx, user.id)):
            if installation.settings.require_two_step:
                raise Conflict(
                    "The agency requires two-step sign-in. Add another passkey or an authenticator app first."
                )
            tx.execute(recovery_codes.delete().where(recovery_codes.c.user_id == user.id))
        end_sessions(tx, user.id, visit.session_id)
        record(tx, actor.act(installation.clock()).event("passkey.removed", user=user.name, passkey=name))


def options_to_sign_in(installation: Installation, site: Site, cookie: str) -> str:
    """As JSON, for `navigator.credentials.get`. The device offers the passkeys that it has, so no name is asked for."""
    challenge = new_challenge(installation, "sign in by passkey", cookie).encode()
    options = webauthn.generate_authentication_options(
        rp_id=site.host, challenge=challenge, user_verification=_VERIFIED
    )
    return webauthn.options_to_json(options)


def sign_in_by_passkey(installation: Installation, site: Site, cookie: str, answer: str, via: str) -> str:
    """Returns the session's cookie. A lock-out does not apply, so that a stranger's guesses cannot keep a chief out."""
    refusal = Unauthenticated("That passkey is not one that works here. Try again, or use your password.")
    with _refusing(refusal):
        challenge = _challenge_in(installation, "sign in by passkey", cookie, answer)
        credential_id = bytes_to_base64url(base64url_to_bytes(json.loads(answer)["rawId"]))
    with installation.db.read() as tx:
        key = fetch_first(tx, PasskeyRow, sa.select(passkeys).where(passkeys.c.credential_id == credential_id))
    if key is None:
        with installation.db.write() as tx:
            record_failed_sign_in(tx, Provenance(installation.clock(), "unknown user", via), passkey="unknown")
        raise refusal
    count = None
    with suppress(Unauthenticated), _refusing(refusal):
        count = webauthn.verify_authentication_response(
            credential=answer,
            expected_challenge=challenge.encode(),
            expected_rp_id=site.host,
            expected_origin=site.origin,
            credential_public_key=base64url_to_bytes(key.public_key),
            credential_current_sign_count=key.sign_count,
            require_user_verification=True,
        ).new_sign_count
    with installation.db.write() as tx:
        user, now = get_user(tx, key.user_id), installation.clock()
        used = passkeys.update().where(passkeys.c.id == key.id).values(sign_count=count, used_at=now)
        if (
            count is not None
            and not user.disabled
            and use_up(tx, installation, challenge)
            and tx.execute(used).rowcount
        ):
            record(tx, Provenance(now, user.name, via).event("sign_in", passkey=key.name))
            return open_session(tx, user.id, now, without_password=True, had_two_steps=True)
        record_failed_sign_in(tx, Provenance(now, user.name, via), passkey=key.name)
    raise refusal


def _challenge_in(installation: Installation, purpose: str, cookie: str, answer: str) -> str:
    said = base64url_to_bytes(json.loads(answer[:_LONGEST_ANSWER])["response"]["clientDataJSON"])
    if not is_ours(installation, purpose, cookie, challenge := parse_client_data_json(said).challenge.decode()):
        raise ValueError("not a challenge of ours")
    return challenge


@contextmanager
def _refusing(refusal: CalloutError) -> Iterator[None]:
    """The answer is a stranger's JSON, CBOR and ASN.1, and each parser has errors of its own."""
    try:
        yield
    except CalloutError:
        raise
    except Exception:
        raise refusal from None
