"""What may be a password."""

from callout.domain.errors import Invalid
from services.accounts.hashing import hash_secret

SHORTEST, LONGEST = 15, 256


def hash_password(password: str, *personal: str) -> str:
    """`personal` holds words that an attacker would try first, such as the user's and the agency's names."""
    if not SHORTEST <= len(password) <= LONGEST:
        raise Invalid(f"Use {SHORTEST} to {LONGEST} characters. A few unrelated words work well.", field="password")
    # Its word lists take a moment to load, and few commands need them.
    from zxcvbn import zxcvbn

    if zxcvbn(password[:72], list(personal))["score"] < 2:
        raise Invalid("That is a common password, a pattern or a name. Use a few unrelated words.", field="password")
    return hash_secret(password)
