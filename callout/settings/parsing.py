"""Reads and checks the settings that are written as text: numbers, lists, addresses, hours and rates."""

import ipaddress
import re
from datetime import time
from decimal import Decimal
from functools import cache
from itertools import cycle
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit
from zoneinfo import available_timezones

import phonenumbers


@cache
def known_zones() -> set[str]:
    """The names of all time zones. Cached, because listing them opens every zone's file."""
    return available_timezones()


def full_number(value: str) -> str:
    try:
        number = phonenumbers.parse(value, "US")
    except phonenumbers.NumberParseException:
        number = None
    if not number or phonenumbers.is_possible_number_with_reason(number) != 0:
        raise ValueError(f'"{value}" is not a phone number. Write it like 870-555-0100')
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def split_list(text: str) -> list[str]:
    return [part for part in re.split(r"[\s,;]+", text) if part]


def check_outgoing_url(url: str) -> None:
    """Refuses an unsafe address. Plain http is for the agency's own network, which often has no certificate."""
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


def parse_night(text: str) -> tuple[time, time] | None:
    if text.lower() in ("off", "none"):
        return None
    try:
        start, end = (time.fromisoformat(part.strip()) for part in text.split("-"))
    except ValueError:
        raise ValueError('must look like 22:00-06:00, or be "off"') from None
    return start, end


def parse_rates(text: str) -> dict[str, Decimal]:
    rates = {}
    for entry in filter(None, map(str.strip, re.split(r"[;\n]", text))):
        if not (found := re.fullmatch(r"(.+?)\s*[=,\t]\s*\$?([0-9]{1,4}(?:\.[0-9]{1,4})?)", entry)):
            raise ValueError(f'"{entry}" must be a rank or an employee number and a rate, like Officer = 28.50')
        rates[found[1].casefold()] = Decimal(found[2])
    return rates


def parse_addresses(text: str) -> dict[str, str]:
    """Street addresses, by the place's name in lower case."""
    addresses = {}
    for entry in filter(None, map(str.strip, re.split(r"[;\n]", text))):
        place, _, address = (" ".join(part.split()) for part in entry.partition("="))
        if not (place and address):
            raise ValueError(f'"{entry}" must be a place and its address, like Armory = 12 Mill St, Dayton, OH')
        addresses[place.casefold()] = address
    return addresses


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


_HOST = r"(?:\[[^/\]]*\]|[^:/?,@\s]*)(?::[0-9]+)?"
# An @ anywhere else before the query is part of a password, the rest of which would be shown as the host or database.
_DATABASE_URL = re.compile(
    rf"(?P<start>[^/]+//(?:[^:/?]*(?::[^/@]*)?@)?)(?P<hosts>{_HOST}(?:,{_HOST})*)(?P<path>/[^?@]*)?(?:\?(?P<query>.*))?"
)


def for_sqlalchemy(url: str) -> str:
    """Moves several hosts into the query, the only place where SQLAlchemy takes them.

    Callout can use only the one that takes writes, so that is asked for whatever the URL says.
    """
    if url.startswith("sqlite"):
        return url
    if not (parts := _DATABASE_URL.fullmatch(url)):
        raise ValueError("is not an address. Percent-encode its password, or put that in CALLOUT_DATABASE_PASSWORD")
    query = parse_qsl(parts["query"] or "")
    named = ",".join(value for name, value in query if name == "host") or unquote(parts["hosts"])
    if "," not in named:
        return url
    hosts, own_ports = zip(*map(_host_and_port, named.split(",")), strict=True)
    listed = ",".join(value for name, value in query if name == "port").split(",")
    if len(listed) not in (1, len(hosts)):
        raise ValueError("must give one port for all its hosts, or one for each")
    ports = [own or shared for own, shared in zip(own_ports, cycle(listed))]
    if not all(re.fullmatch(r"[0-9]{1,5}", port) and 0 < int(port) < 2**16 for port in filter(None, ports)):
        raise ValueError("has a port that is not a number from 1 to 65535")
    chosen = {"host": ",".join(hosts), "port": ",".join(ports), "target_session_attrs": "read-write"}
    return f"{parts['start']}{parts['path'] or '/'}?{urlencode(dict(query) | chosen)}"


def _host_and_port(text: str) -> tuple[str, str]:
    """In a query, an IPv6 address has no brackets."""
    found = re.fullmatch(r"(\[.*\]|[^:]*):([^:]*)", text)
    return (found[1].strip("[]"), found[2]) if found else (text.strip("[]"), "")
