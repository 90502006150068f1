"""Settings, from the environment or `.env`."""

import ipaddress
import re
from datetime import time
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, available_timezones

import phonenumbers
from pydantic import AliasChoices, BaseModel, ConfigDict, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from callout.domain.errors import Invalid, explain
from callout.domain.pay import PayRules

PREFIX = "CALLOUT_"
TO_ORDER = ("agency_name", "timezone")
TO_SEND = ("public_url", "twilio_account_sid", "twilio_auth_token", "twilio_from")

Rate = Annotated[float, Field(ge=0, le=10_000, allow_inf_nan=False)]
Seconds = Annotated[int, Field(ge=0, le=86_400)]


def _also_unprefixed(name: str) -> AliasChoices:
    return AliasChoices(f"{PREFIX}{name}", name)


class Settings(BaseModel):
    """Built directly, it reads nothing from the environment. That is how the demo keeps clear of real credentials."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, str_strip_whitespace=True, hide_input_in_errors=True)

    data_dir: Path = Field(default_factory=lambda: Path.home() / ".local/share/callout")
    database_url: SecretStr | None = None
    redis_url: SecretStr | None = None

    agency_name: str = Field("", max_length=60)
    timezone: str = ""
    public_url: str = ""

    twilio_account_sid: str = Field("", validation_alias=_also_unprefixed("TWILIO_ACCOUNT_SID"))
    twilio_auth_token: SecretStr = Field(SecretStr(""), validation_alias=_also_unprefixed("TWILIO_AUTH_TOKEN"))
    twilio_from: str = ""
    twilio_messaging_service_sid: str = ""
    twilio_base_url: str = ""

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

    words_coming: str = ""
    words_unable: str = ""
    words_here: str = ""
    words_out: str = ""

    @property
    def zone(self) -> ZoneInfo:
        self.require("timezone")
        return ZoneInfo(self.timezone)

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
                f"Missing settings: {', '.join(missing)}. Set them in the environment or in .env. "
                "To try Callout without Twilio, run `callout demo`."
            )

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, value: Path) -> Path:
        return value.expanduser().resolve()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str) -> str:
        if value and value not in available_timezones():
            raise ValueError(f'"{value}" is not a time zone. Use a name such as America/Chicago')
        return value

    @field_validator("public_url", "twilio_base_url")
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

    @field_validator("twilio_from")
    @classmethod
    def _sending_number(cls, value: str) -> str:
        if not value or re.fullmatch(r"\d{5,6}", value):
            return value
        try:
            number = phonenumbers.parse(value, "US")
        except phonenumbers.NumberParseException:
            number = None
        if not number or phonenumbers.is_possible_number_with_reason(number) != 0:
            raise ValueError(f'"{value}" is not a phone number. Write it like +18705550100')
        return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not re.match(r"(postgres(ql)?(\+\w+)?://|sqlite:///.)", value.get_secret_value()):
            raise ValueError("must start with postgresql:// or sqlite:///")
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


class _FromEnvironment(Settings, BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_file=".env", env_file_encoding="utf-8-sig", env_ignore_empty=True, extra="ignore"
    )


def load_settings() -> Settings:
    try:
        return _FromEnvironment()
    except ValidationError as error:
        raise Invalid("\n".join(map(_explain, error.errors()))) from None
    except UnicodeDecodeError:
        raise Invalid(".env is not UTF-8 text. Save it again as UTF-8.") from None


def _explain(problem: Any) -> str:
    name = str(problem["loc"][0]).upper().removeprefix(PREFIX)
    return f"{PREFIX}{name}: {explain(problem)}"
