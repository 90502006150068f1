"""Every setting, with its default and its limits."""

import ipaddress
import re
from dataclasses import dataclass, field
from datetime import time
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, available_timezones

import phonenumbers
from pydantic import (
    AliasChoices,
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from callout.domain.errors import Invalid
from callout.domain.pay import PayRules
from callout.domain.people import is_email

PREFIX = "CALLOUT_"
TO_ORDER = ("agency_name", "timezone")
TO_SEND = ("twilio_account_sid", "twilio_auth_token", "twilio_from")
_TOGETHER = (
    ("second_twilio_account_sid", "second_twilio_auth_token", "second_twilio_from"),
    ("smtp_host", "smtp_from"),
    ("smtp_user", "smtp_password"),
)

Rate = Annotated[float, Field(ge=0, le=10_000, allow_inf_nan=False)]
Seconds = Annotated[int, Field(ge=0, le=86_400)]


def _also_unprefixed(name: str) -> AliasChoices:
    return AliasChoices(f"{PREFIX}{name}", name)


@dataclass(frozen=True)
class Account:
    """A Twilio account, or one that speaks its API. `prefix` begins the names of its settings."""

    prefix: str
    sid: str
    token: str = field(repr=False)
    number: str
    service_sid: str
    base_url: str


class Settings(BaseModel):
    """Built directly, it reads nothing from the environment. That is how the demo keeps clear of real credentials."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, str_strip_whitespace=True, hide_input_in_errors=True)

    data_dir: Path = Field(default_factory=lambda: Path.home() / ".local/share/callout")
    database_url: SecretStr | None = None
    database_password: SecretStr | None = None
    redis_url: SecretStr | None = None

    agency_name: str = Field("", max_length=60)
    timezone: str = ""
    public_url: str = ""
    internal_url: str = ""
    trusted_proxies: str = ""

    twilio_account_sid: str = Field("", validation_alias=_also_unprefixed("TWILIO_ACCOUNT_SID"))
    twilio_auth_token: SecretStr = Field(SecretStr(""), validation_alias=_also_unprefixed("TWILIO_AUTH_TOKEN"))
    twilio_from: str = ""
    twilio_messaging_service_sid: str = ""
    twilio_base_url: str = ""

    second_twilio_account_sid: str = ""
    second_twilio_auth_token: SecretStr = SecretStr("")
    second_twilio_from: str = ""
    second_twilio_messaging_service_sid: str = ""
    second_twilio_base_url: str = ""

    smtp_host: str = ""
    smtp_port: int = Field(587, ge=1, le=65_535)
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_user: str = ""
    smtp_password: SecretStr = SecretStr("")
    smtp_from: str = ""
    emails_per_second: Rate = Field(2, gt=0)

    sms_segments_per_second: Rate = 3
    calls_per_second: Rate = 1
    max_concurrent_calls: int = Field(0, ge=0)
    max_requests_in_flight: int = Field(64, ge=1, le=512)

    max_orders_per_minute: int = Field(300, ge=1, le=100_000)

    call_after_seconds: Seconds = 120
    night_hours: str = "22:00-06:00"
    ladder_rounds: int = Field(3, ge=1, le=10)
    round_gap_seconds: Seconds = 600
    ring_seconds: int = Field(40, ge=10, le=120)
    wave_seconds: Seconds = 300
    text_validity_seconds: int = Field(900, ge=10, le=36_000)

    default_equipment: str = Field("Class D uniform, gear bag", max_length=300)
    questions_to: str = Field("your supervisor", min_length=1, max_length=60)
    assembly_points: str = Field("", max_length=4000)
    reminder: str = Field(
        "Keep one supervisor and at least four patrol units on ordinary calls in the unaffected area.", max_length=300
    )
    allow_spoken_authority: bool = False

    progress_minutes: int = Field(15, ge=1, le=1440)
    long_tour_hours: int = Field(16, ge=1, le=240)
    callback_minimum_hours: Decimal = Field(Decimal(0), ge=0, le=24, decimal_places=2)
    rounding_minutes: int = 0
    overtime_multiplier: Decimal = Field(Decimal("1.5"), ge=1, le=5, decimal_places=2)
    standby_share: Decimal = Field(Decimal(0), ge=0, le=1, decimal_places=4)
    regular_benefit_percent: Decimal = Field(Decimal(0), ge=0, le=200, decimal_places=2)
    overtime_benefit_percent: Decimal = Field(Decimal(0), ge=0, le=200, decimal_places=2)
    hourly_rates: str = Field("", max_length=500_000)
    target_minutes: int = Field(60, ge=1, le=1440)
    rehearsal_days: int = Field(365, ge=1, le=3650)

    confirm_days: int = Field(180, ge=1, le=3650)
    number_check_days: int = Field(0, ge=0, le=3650)

    require_two_step: bool = False
    sign_in_notice: str = Field("For authorized staff only. Use of this system is recorded.", max_length=2000)
    idle_minutes: int = Field(30, ge=1, le=1440)
    session_hours: int = Field(12, ge=1, le=720)
    lockout_minutes: int = Field(15, ge=0, le=1440)
    password_days: int = Field(0, ge=0, le=3650)
    link_hours: int = Field(24, ge=1, le=168)

    self_test_number: str = ""
    self_test_days: int = Field(1, ge=1, le=90)
    self_test_hour: int = Field(12, ge=0, le=23)
    self_test_call: bool = True
    alert_emails: str = Field("", max_length=1000)
    heartbeat_url: SecretStr | None = None
    metrics_token: SecretStr | None = Field(None, min_length=16)
    log_format: Literal["text", "json"] = "text"

    keep_messages_days: int = Field(0, ge=0, le=36_500)
    keep_former_staff_days: int = Field(0, ge=0, le=36_500)

    webhook_url: str = Field("", max_length=2000)
    webhook_secret: SecretStr | None = None

    words_coming: str = ""
    words_unable: str = ""
    words_here: str = ""
    words_out: str = ""

    @property
    def zone(self) -> ZoneInfo:
        self.require("timezone")
        return ZoneInfo(self.timezone)

    @property
    def accounts(self) -> list[Account]:
        """The first, and the second if there is one. An attempt records its account's place in this list."""
        names = ("account_sid", "auth_token", "from", "messaging_service_sid", "base_url")
        found = []
        for prefix in ("twilio_", "second_twilio_")[: 2 if self.second_twilio_account_sid else 1]:
            sid, token, *rest = (getattr(self, prefix + name) for name in names)
            found.append(Account(PREFIX + prefix.upper(), sid, token.get_secret_value(), *rest))
        return found

    @property
    def pages_url(self) -> str:
        """Where staff open the pages, if that is known."""
        return self.public_url or self.internal_url

    @property
    def alert_addresses(self) -> list[str]:
        return _listed(self.alert_emails)

    @property
    def secrets(self) -> list[str]:
        return [value.get_secret_value() for _, value in self if isinstance(value, SecretStr)]

    @property
    def rates(self) -> dict[str, Decimal]:
        """By rank or employee number, in lower case."""
        return _rates(self.hourly_rates)

    @property
    def pay_rules(self) -> PayRules:
        benefits = (self.regular_benefit_percent, self.overtime_benefit_percent)
        return PayRules(
            self.callback_minimum_hours, self.rounding_minutes, self.overtime_multiplier, self.standby_share, *benefits
        )

    @property
    def saved_places(self) -> list[str]:
        return [place for part in re.split(r"[;\n]", self.assembly_points) if (place := part.strip())]

    @property
    def night(self) -> tuple[time, time] | None:
        return _night(self.night_hours)

    def require(self, *names: str) -> None:
        if missing := [f"{PREFIX}{name.upper()}" for name in names if not getattr(self, name)]:
            raise Invalid(
                f"Missing settings: {', '.join(missing)}. Set them in the environment or in .env.",
                remedy="To try Callout without Twilio, run `callout demo`.",
            )

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, value: Path) -> Path:
        return value.expanduser().resolve()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str) -> str:
        if value and value not in _zones():
            raise ValueError(f'"{value}" is not a time zone. Use a name such as America/Chicago')
        return value

    @field_validator("public_url", "internal_url", "twilio_base_url", "second_twilio_base_url")
    @classmethod
    def _safe_url(cls, value: str) -> str:
        parts = urlsplit(value)
        if value and (parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0):
            raise ValueError("must be a full address, such as https://callout.example.gov")
        if parts.query or parts.fragment or parts.username:
            raise ValueError("must have no query, fragment or credentials")
        if parts.scheme == "http" and not is_loopback(value):
            raise ValueError("must use https. Plain http is allowed only on loopback")
        return value.rstrip("/")

    @field_validator("webhook_url", "heartbeat_url")
    @classmethod
    def _outgoing_url(cls, value: str | SecretStr | None) -> str | SecretStr | None:
        if url := value.get_secret_value() if isinstance(value, SecretStr) else value:
            _check_outgoing(url)
        return value

    @field_validator("webhook_secret")
    @classmethod
    def _signing_secret(cls, value: SecretStr | None) -> SecretStr | None:
        base64 = r"whsec_(?:[A-Za-z0-9+/]{4}){8,}(?:[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{2}==)?"
        if value and not re.fullmatch(base64, value.get_secret_value()):
            raise ValueError("must be whsec_ and then at least 24 random bytes in base 64")
        return value

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, value: str) -> str:
        return ",".join(str(ipaddress.ip_network(each, strict=False)) for each in _listed(value))

    @field_validator("smtp_from", "alert_emails")
    @classmethod
    def _addresses(cls, value: str, info: ValidationInfo) -> str:
        for address in filter(None, [value] if info.field_name == "smtp_from" else _listed(value)):
            if not is_email(address):
                raise ValueError(f'"{address}" is not an e-mail address')
        return value

    @field_validator("twilio_from", "second_twilio_from")
    @classmethod
    def _sending_number(cls, value: str) -> str:
        return value if not value or re.fullmatch(r"\d{5,6}", value) else full_number(value)

    @field_validator("self_test_number")
    @classmethod
    def _number_to_test(cls, value: str) -> str:
        return value and full_number(value)

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not re.match(r"(postgres(ql)?(\+\w+)?://|sqlite:///.)", value.get_secret_value()):
            raise ValueError("must start with postgresql:// or sqlite:///")
        if value and not re.fullmatch(
            r"[^/]+//(?:[^/]*@)?(?:\[[^/]*\]|[^:/?]*)(?::\d+)?(?:[/?].*)?", value.get_secret_value()
        ):
            raise ValueError("is not an address. Percent-encode its password, or put that in CALLOUT_DATABASE_PASSWORD")
        return value

    @field_validator("redis_url")
    @classmethod
    def _supported_broker(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not value.get_secret_value().startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("must start with redis://, rediss:// or unix://")
        return value

    @field_validator("rounding_minutes")
    @classmethod
    def _lawful_rounding(cls, value: int) -> int:
        if value not in (0, 5, 6, 15):
            raise ValueError("must be 0, 5, 6 or 15")
        return value

    @field_validator("hourly_rates")
    @classmethod
    def _readable_rates(cls, value: str) -> str:
        _rates(value)
        return value

    @field_validator("night_hours")
    @classmethod
    def _readable_night(cls, value: str) -> str:
        _night(value)
        return value

    @model_validator(mode="after")
    def _whole_groups(self) -> Self:
        """Half a fallback would be found out only on the night that it is needed."""
        for group in _TOGETHER:
            missing = [f"{PREFIX}{name.upper()}" for name in group if not getattr(self, name)]
            if 0 < len(missing) < len(group):
                given = next(name for name in group if getattr(self, name))
                raise ValueError(f"{PREFIX}{given.upper()} also needs {' and '.join(missing)}")
        if self.smtp_user and self.smtp_security == "none":
            raise ValueError(f"{PREFIX}SMTP_SECURITY=none would send the password in the clear. Use starttls or tls")
        return self


@cache
def _zones() -> set[str]:
    """Listing them opens every zone's file."""
    return available_timezones()


def full_number(value: str) -> str:
    try:
        number = phonenumbers.parse(value, "US")
    except phonenumbers.NumberParseException:
        number = None
    if not number or phonenumbers.is_possible_number_with_reason(number) != 0:
        raise ValueError(f'"{value}" is not a phone number. Write it like 870-555-0100')
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def _listed(text: str) -> list[str]:
    return [part for part in re.split(r"[\s,;]+", text) if part]


def _check_outgoing(url: str) -> None:
    """Plain http is for a system on the agency's own network, which often has no certificate."""
    parts = urlsplit(url)
    well_formed = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    if not (well_formed and url.isascii() and url.isprintable()) or " " in url:
        raise ValueError("must be a full address, such as https://dispatch.example.gov/callout")
    if parts.username:
        raise ValueError("must hold no user name or password")
    try:
        address = ipaddress.ip_address(parts.hostname or "")
    except ValueError:
        address = None
    if address and (address.is_link_local or address.is_multicast or address.is_unspecified):
        raise ValueError("must not be a link-local, multicast or unspecified address")
    if parts.scheme == "http" and not (is_loopback(url) or (address and address.is_private)):
        raise ValueError("must use https. Plain http is allowed only to a private IP address")


def _night(text: str) -> tuple[time, time] | None:
    if text.lower() in ("off", "none"):
        return None
    try:
        start, end = (time.fromisoformat(part.strip()) for part in text.split("-"))
    except ValueError:
        raise ValueError('must look like 22:00-06:00, or be "off"') from None
    return start, end


def _rates(text: str) -> dict[str, Decimal]:
    rates = {}
    for entry in filter(None, map(str.strip, re.split(r"[;\n]", text))):
        if not (found := re.fullmatch(r"(.+?)\s*[=,\t]\s*\$?([0-9]{1,4}(?:\.[0-9]{1,4})?)", entry)):
            raise ValueError(f'"{entry}" must be a rank or an employee number and a rate, like Officer = 28.50')
        rates[found[1].casefold()] = Decimal(found[2])
    return rates


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
