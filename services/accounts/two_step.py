"""Two-step sign-in: codes from an authenticator app (TOTP), and recovery codes for when the phone is lost."""

import hmac
import re
import secrets

import pyotp
import sqlalchemy as sa

from callout.digests import digest
from callout.domain.errors import Conflict, Invalid
from callout.installation import Installation
from callout.store.account_tables import passkeys, recovery_codes, users
from callout.store.events import record
from callout.store.rows.accounts import UserRow
from services.accounts.access import Actor, Right
from services.accounts.users import end_sessions, find_user, has_passkey

_RECOVERY_CODES = 10
_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def new_secret() -> str:
    return pyotp.random_base32()


def app_address(installation: Installation, user_name: str, secret: str) -> str:
    """The address that the QR code holds, from which an authenticator app sets itself up."""
    return pyotp.TOTP(secret).provisioning_uri(
        user_name, issuer_name=f"Callout {installation.settings.agency_name}".strip()
    )


def _step_of(installation: Installation, secret: str, code: str) -> int | None:
    """The 30-second step that the code is for. A phone's clock may be one step out."""
    app, step = pyotp.TOTP(secret), int(installation.clock().timestamp()) // 30
    return next(
        (each for each in (step, step - 1, step + 1) if hmac.compare_digest(app.generate_otp(each), code)), None
    )


def _plain(code: str) -> str:
    return re.sub(r"[^a-z0-9]", "", code.lower())


def turn_on(installation: Installation, actor: Actor, secret: str, code: str) -> list[str]:
    """Returns the recovery codes, which cannot be shown again."""
    step = _step_of(installation, secret, _plain(code)) if re.fullmatch("[A-Z2-7]{32}", secret) else None
    if step is None:
        raise Invalid("That is not the code that the app shows now.", field="code")
    with installation.db.write() as tx:
        tx.execute(
            users.update()
            .where(users.c.id == actor.user_id)
            .values(totp_secret=installation.vault.seal(tx, secret), totp_last_step=step)
        )
        record(tx, actor.act(installation.clock()).event("two_step.on", user=actor.name))
        return new_recovery_codes(tx, actor.user_id)


def new_recovery_codes(tx: sa.Connection, user_id: int | None) -> list[str]:
    codes = [
        "-".join("".join(secrets.choice(_UNMISTAKABLE) for _ in range(4)) for _ in range(4))
        for _ in range(_RECOVERY_CODES)
    ]
    tx.execute(recovery_codes.delete().where(recovery_codes.c.user_id == user_id))
    tx.execute(recovery_codes.insert(), [{"user_id": user_id, "digest": digest(_plain(code))} for code in codes])
    return codes


def turn_off(installation: Installation, by: Actor, user_name: str) -> None:
    """Turns off one's own codes, unless the agency requires them. An admin's reset also removes the user's passkeys."""
    with installation.db.write() as tx:
        user = find_user(tx, user_name)
        if user.id != by.user_id:
            by.require(Right.ADMINISTER)
            end_sessions(tx, user.id)
            tx.execute(passkeys.delete().where(passkeys.c.user_id == user.id))
        elif installation.settings.require_two_step and not has_passkey(tx, user.id):
            raise Conflict("The agency requires two-step sign-in.")
        tx.execute(users.update().where(users.c.id == user.id).values(totp_secret=None))
        if not has_passkey(tx, user.id):
            tx.execute(recovery_codes.delete().where(recovery_codes.c.user_id == user.id))
        record(tx, by.act(installation.clock()).event("two_step.off", user=user.name))


def accept_code(installation: Installation, user: UserRow, code: str) -> bool:
    """Checks a code from the app, or a recovery code, and uses it up."""
    with installation.db.write() as tx:
        if (step := _step_for(tx, installation, user, code)) is not None:
            unused = users.update().where(users.c.id == user.id, users.c.totp_last_step < step)
            return bool(tx.execute(unused.values(totp_last_step=step)).rowcount)
        return bool(tx.execute(recovery_codes.delete().where(_is_recovery_code(user, code))).rowcount)


def is_right_code(tx: sa.Connection, installation: Installation, user: UserRow, code: str) -> bool:
    """For a standby, whose database cannot note that a code has been used."""
    is_recovery_code = tx.scalar(sa.exists().where(_is_recovery_code(user, code)).select())
    return bool(is_recovery_code) or _step_for(tx, installation, user, code) is not None


def _is_recovery_code(user: UserRow, code: str) -> sa.ColumnElement[bool]:
    return sa.and_(recovery_codes.c.user_id == user.id, recovery_codes.c.digest == digest(_plain(code)))


def _step_for(tx: sa.Connection, installation: Installation, user: UserRow, code: str) -> int | None:
    """Without the key to their secret, no code from the app is right, and two-step stays on."""
    if not (user.totp_secret and installation.vault.can_open(tx, user.totp_secret)):
        return None
    return _step_of(installation, installation.vault.open(tx, user.totp_secret), _plain(code))
