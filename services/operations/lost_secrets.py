"""What must be set up again when the key to the database's secrets is missing."""

import sqlalchemy as sa

from callout.installation import Installation
from callout.store.account_tables import users
from callout.store.key_values import WEBHOOK_SECRET, read_document
from callout.store.sealing import KEY_FILE

GIVE_THE_KEY = (
    f"Give Callout the same CALLOUT_SECRET_KEY as before, or the same {KEY_FILE} in its data folder, and restart it."
)


def lost_secrets(tx: sa.Connection, installation: Installation) -> list[str]:
    """Each is a sentence that says what to do."""
    vault, found = installation.vault, []
    with_codes = sa.select(users.c.name, users.c.totp_secret).where(users.c.totp_secret != "", ~users.c.disabled)
    if names := [
        name for name, sealed in tx.execute(with_codes.order_by(users.c.name_key)) if not vault.can_open(tx, sealed)
    ]:
        found.append(
            f"Two-step sign-in must be set up again for {', '.join(names)}. Each can sign in with a recovery code or a "
            "passkey, or after `callout user reset-two-step NAME`."
        )
    if not (installation.settings.webhook_secret or vault.can_open(tx, read_document(tx, WEBHOOK_SECRET) or "")):
        found.append("The webhook secret must be replaced on the Settings page, and given to the dispatch system.")
    return found
