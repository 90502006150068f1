"""The settings as Callout uses them: checked, and with the values that follow from them."""

import ipaddress
import re
from dataclasses import dataclass, field
from datetime import time
from decimal import Decimal
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import pyrage
from pydantic import ConfigDict, SecretStr, ValidationInfo, field_validator, model_validator

from callout.domain.errors import Invalid
from callout.domain.lanes import Rates
from callout.domain.pay import PayRules
from callout.domain.people import is_email
from callout.settings.fields import PREFIX, SettingFields
from callout.settings.parsing import (
    check_outgoing_url,
    for_sqlalchemy,
    full_number,
    is_loopback,
    known_zones,
    parse_addresses,
    parse_night,
    parse_rates,
    split_list,
)

_SIGNALWIRE_PATH = "/api/laml"
_RATES = ("sms_segments_per_second", "calls_per_second", "max_concurrent_calls")
TO_ORDER = ("agency_name", "timezone")
TO_SEND = ("twilio_account_sid", "twilio_auth_token", "twilio_from")
_TOGETHER = (
    ("second_twilio_account_sid", "second_twilio_auth_token", "second_twilio_from"),
    ("smtp_host", "smtp_from"),
    ("oidc_issuer", "oidc_client_id", "oidc_client_secret"),
    ("smtp_oauth_tenant", "smtp_oauth_client_id"),
)


@dataclass(frozen=True)
class Account:
    """An account at Twilio or SignalWire. `prefix` begins the names of its settings."""

    prefix: str
    sid: str
    token: str = field(repr=False)
    number: str
    service_sid: str
    base_url: str
    # What signs its webhooks.
    key: str = field(repr=False)
    rates: Rates

    @property
    def is_signalwire(self) -> bool:
        return self.base_url.endswith(_SIGNALWIRE_PATH)

    @property
    def provider(self) -> str:
        return "SignalWire" if self.is_signalwire else "Twilio"


class Settings(SettingFields):
    """Built directly, it reads nothing from the environment. That is how the demo keeps clear of real credentials."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, str_strip_whitespace=True, hide_input_in_errors=True)

    @property
    def zone(self) -> ZoneInfo:
        self.require("timezone")
        return ZoneInfo(self.timezone)

    @property
    def accounts(self) -> list[Account]:
        """The first, and the second if there is one. An attempt records its account's place in this list."""
        return [self._account(place) for place in ("", "second_")[: 2 if self.second_twilio_account_sid else 1]]

    def _account(self, place: str) -> Account:
        prefix = f"{place}twilio_"
        token, key = (getattr(self, prefix + name).get_secret_value() for name in ("auth_token", "signing_key"))
        own = {name: getattr(self, place + name) for name in _RATES}
        return Account(
            prefix=PREFIX + prefix.upper(),
            sid=getattr(self, f"{prefix}account_sid"),
            token=token,
            number=getattr(self, f"{prefix}from"),
            service_sid=getattr(self, f"{prefix}messaging_service_sid"),
            base_url=getattr(self, f"{prefix}base_url"),
            key=key or token,
            rates=Rates(*(getattr(self, name) if rate is None else rate for name, rate in own.items())),
        )

    @property
    def pages_url(self) -> str:
        """Where staff open the pages, if that is known."""
        return self.public_url or self.internal_url

    @property
    def mail_domain(self) -> str:
        return self.smtp_from.rpartition("@")[2]

    @property
    def alert_addresses(self) -> list[str]:
        return split_list(self.alert_emails)

    @property
    def secrets(self) -> list[str]:
        return [value.get_secret_value() for _, value in self if isinstance(value, SecretStr)]

    @property
    def rates(self) -> dict[str, Decimal]:
        """By rank or employee number, in lower case."""
        return parse_rates(self.hourly_rates)

    @property
    def pay_rules(self) -> PayRules:
        benefits = (self.regular_benefit_percent, self.overtime_benefit_percent)
        return PayRules(
            self.callback_minimum_hours, self.rounding_minutes, self.overtime_multiplier, self.standby_share, *benefits
        )

    @property
    def saved_places(self) -> list[str]:
        return [place for part in re.split(r"[;\n]", self.assembly_points) if (place := part.strip())]

    def address_of(self, place: str) -> str:
        """The street address of an assembly point, or "" if none is known."""
        return parse_addresses(self.assembly_addresses).get(" ".join(place.casefold().split()), "")

    @property
    def night(self) -> tuple[time, time] | None:
        return parse_night(self.night_hours)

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
        if value and value not in known_zones():
            raise ValueError(f'"{value}" is not a time zone. Use a name such as America/Chicago')
        return value

    @field_validator("public_url", "internal_url", "twilio_base_url", "second_twilio_base_url", "pushover_url")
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

    @field_validator("twilio_base_url", "second_twilio_base_url")
    @classmethod
    def _whole_base_url(cls, value: str) -> str:
        """SignalWire's console shows the space's address without the path to its Twilio-compatible API."""
        parts = urlsplit(value)
        return (
            value + _SIGNALWIRE_PATH if (parts.hostname or "").endswith(".signalwire.com") and not parts.path else value
        )

    @field_validator("webhook_url", "heartbeat_url", "schedule_url")
    @classmethod
    def _outgoing_url(cls, value: str | SecretStr | None) -> str | SecretStr | None:
        if url := value.get_secret_value() if isinstance(value, SecretStr) else value:
            check_outgoing_url(url)
        return value

    @field_validator("webhook_secret")
    @classmethod
    def _signing_secret(cls, value: SecretStr | None) -> SecretStr | None:
        base64 = r"whsec_(?:[A-Za-z0-9+/]{4}){8,}(?:[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{2}==)?"
        if value and not re.fullmatch(base64, value.get_secret_value()):
            raise ValueError("must be whsec_ and then at least 24 random bytes in base 64")
        return value

    @field_validator("assembly_addresses")
    @classmethod
    def _places_with_addresses(cls, value: str) -> str:
        parse_addresses(value)
        return value

    @field_validator("push_hosts")
    @classmethod
    def _hosts_with_ports(cls, value: str) -> str:
        for each in split_list(value):
            if not re.fullmatch(r"([A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\]):[0-9]{1,5}", each):
                raise ValueError(f'"{each}" is not a host and a port, such as push.example.gov:443')
        return ",".join(split_list(value)).lower()

    @field_validator("secret_key")
    @classmethod
    def _long_keys(cls, value: SecretStr | None) -> SecretStr | None:
        if value and min(map(len, split_list(value.get_secret_value())), default=0) < 32:
            raise ValueError("must have at least 32 characters. Make one with: openssl rand -hex 32")
        return value

    @field_validator("backup_recipients")
    @classmethod
    def _age_keys(cls, value: str) -> str:
        for place, key in enumerate(split_list(value), 1):
            try:
                pyrage.x25519.Recipient.from_str(key)
            except pyrage.RecipientError:
                # It is not quoted, since it may be the private key.
                raise ValueError(f"key {place} is not an age public key, which begins with age1") from None
        return value

    @field_validator("oidc_issuer")
    @classmethod
    def _exact_issuer(cls, value: str) -> str:
        """A slash at its end is kept, since a token must name it exactly."""
        cls._safe_url(value)
        return value

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, value: str) -> str:
        return ",".join(str(ipaddress.ip_network(each, strict=False)) for each in split_list(value))

    @field_validator("smtp_from", "alert_emails")
    @classmethod
    def _addresses(cls, value: str, info: ValidationInfo) -> str:
        for address in filter(None, [value] if info.field_name == "smtp_from" else split_list(value)):
            if not is_email(address):
                raise ValueError(f'"{address}" is not an e-mail address')
        return value

    @field_validator("smtp_oauth_authority")
    @classmethod
    def _sign_in_service(cls, value: str) -> str:
        if not re.fullmatch(r"https://[A-Za-z0-9.-]+(:\d{1,5})?/?", value):
            raise ValueError("must be https and a host alone, such as https://login.microsoftonline.us")
        return value.rstrip("/")

    @field_validator("smtp_oauth_tenant")
    @classmethod
    def _one_tenant(cls, value: str) -> str:
        if value and not re.fullmatch(r"[A-Za-z0-9]+([.-]+[A-Za-z0-9]+)+", value):
            raise ValueError("must be the directory (tenant) ID, or a domain such as example.onmicrosoft.com")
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
        if value:
            for_sqlalchemy(value.get_secret_value())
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
        parse_rates(value)
        return value

    @field_validator("night_hours")
    @classmethod
    def _readable_night(cls, value: str) -> str:
        parse_night(value)
        return value

    @model_validator(mode="after")
    def _whole_groups(self) -> Self:
        """Half a fallback would be found out only on the night that it is needed."""
        sign_in = ("smtp_oauth_client_id" if self.smtp_oauth_client_id else "smtp_user", "smtp_password")
        for group in (*_TOGETHER, sign_in):
            missing = [f"{PREFIX}{name.upper()}" for name in group if not getattr(self, name)]
            if 0 < len(missing) < len(group):
                given = next(name for name in group if getattr(self, name))
                raise ValueError(f"{PREFIX}{given.upper()} also needs {' and '.join(missing)}")
        if self.oidc_issuer and not self.pages_url:
            raise ValueError(f"{PREFIX}OIDC_ISSUER also needs {PREFIX}PUBLIC_URL or {PREFIX}INTERNAL_URL")
        if self.smtp_password and self.smtp_security == "none":
            raise ValueError(f"{PREFIX}SMTP_SECURITY=none would send the sign-in in the clear. Use starttls or tls")
        return self
