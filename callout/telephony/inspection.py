"""What an account says of itself and its number. Each raises `CarrierError` if it does not say."""

from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from email.utils import parsedate_to_datetime

from callout.telephony.carrier import Carrier, CarrierError, ask, records

_SIMULATOR = "Callout simulator"


@dataclass(frozen=True)
class Standing:
    """`time` is Twilio's own, to the second."""

    active: bool
    trial: bool
    time: datetime | None
    is_subaccount: bool
    says_it_is_the_simulator: bool


@dataclass(frozen=True)
class Lane:
    """What a number does with texts, or with calls. `diverted` means that an application or a trunk takes them."""

    capable: bool
    url: str
    method: str
    diverted: bool
    fallback_url: str


@dataclass(frozen=True)
class Number:
    sid: str
    name: str
    sms: Lane
    voice: Lane


async def standing(carrier: Carrier) -> Standing:
    account = await ask(carrier.client.api.v2010.accounts(carrier.account.sid).fetch_async())
    try:
        time = parsedate_to_datetime(carrier.date_header).replace(tzinfo=UTC)
    except ValueError:
        time = None
    return Standing(
        active=account.status == "active",
        trial=account.type == "Trial",
        time=time,
        is_subaccount=account.owner_account_sid not in (None, carrier.account.sid),
        says_it_is_the_simulator=account.friendly_name == _SIMULATOR,
    )


async def balance(carrier: Carrier) -> tuple[Decimal, str]:
    found = await ask(carrier.client.balance.fetch_async())
    try:
        return Decimal(str(found.balance)), str(found.currency or "").upper()
    except InvalidOperation as error:
        raise CarrierError(error) from error


async def number(carrier: Carrier) -> Number | None:
    """None if the account does not own it."""
    ours = carrier.account.number
    listed = records(await ask(carrier.client.incoming_phone_numbers.page_async(phone_number=ours)))
    # The filter also matches parts of numbers.
    found = next((each for each in listed if each.phone_number == ours), None)
    if found is None:
        return None
    able = {name.lower(): bool(value) for name, value in (found.capabilities or {}).items()}
    to_sms, to_voice = bool(found.sms_application_sid), bool(found.voice_application_sid or found.trunk_sid)
    return Number(
        found.sid,
        found.friendly_name or "",
        Lane(able.get("sms", False), found.sms_url or "", found.sms_method or "", to_sms, found.sms_fallback_url or ""),
        Lane(
            able.get("voice", False),
            found.voice_url or "",
            found.voice_method or "",
            to_voice,
            found.voice_fallback_url or "",
        ),
    )


async def rename_number(carrier: Carrier, number_sid: str, name: str) -> None:
    await ask(carrier.client.incoming_phone_numbers(number_sid).update_async(friendly_name=name))


async def point_number(carrier: Carrier, number_sid: str) -> None:
    """A text that could not be taken in is simply offered again. A caller is told to text."""
    paths = {"sms": "sms", "sms_fallback": "sms", "voice": "voice", "voice_fallback": "fallback"}
    hooks = {f"{name}_url": carrier.hook(path) for name, path in paths.items()}
    hooks |= {f"{name}_method": "POST" for name in paths}
    await ask(carrier.client.incoming_phone_numbers(number_sid).update_async(**hooks))
