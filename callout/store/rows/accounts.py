"""Rows of users and their API tokens."""

from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True, slots=True)
class UserRow:
    """`role` is as stored: a designee's may have lapsed. The secrets are left out of its `repr`, and so out of logs."""

    id: int
    name: str
    name_key: str
    role: str
    division: str
    password_hash: str | None = field(repr=False)
    password_set_at: datetime | None
    created_at: datetime
    disabled: bool
    person_id: int | None
    order_pin_hash: str | None = field(repr=False)
    designee_until: datetime | None
    role_before: str
    failures: int
    locked_at: datetime | None
    totp_secret: str | None = field(repr=False)


@dataclass(frozen=True, slots=True)
class TokenRow:
    id: int
    created_at: datetime
