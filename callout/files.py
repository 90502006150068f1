"""Why a file could not be used."""

import os
import pwd

from callout.domain.errors import Invalid


def cannot(what: str, error: OSError) -> Invalid:
    """`what` is like "read roster.csv". Someone using sudo may not know that the command runs as another user."""
    said = f"Cannot {what}: {error.strerror}."
    if isinstance(error, PermissionError):
        user = next((each.pw_name for each in pwd.getpwall() if each.pw_uid == os.geteuid()), os.geteuid())
        said += f' This command runs as the user "{user}", so choose a place that it may use.'
    return Invalid(said)
