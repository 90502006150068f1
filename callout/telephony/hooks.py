"""Our webhook addresses as Twilio sees them, and the check of its signature on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import urlencode

from twilio.request_validator import RequestValidator

from callout.settings import Settings

# By default Twilio retries only a failure to connect. Every handler is safe to repeat.
_RETRY = "#rc=2&rp=ct,rt,5xx"


@dataclass(frozen=True)
class Hooks:
    settings: Settings

    def url(self, path: str, **query: object) -> str:
        """Empty without a public URL."""
        given = urlencode({name: value for name, value in query.items() if value is not None})
        joint = "" if not given else "&" if "?" in path else "?"
        return self.settings.public_url and f"{self.settings.public_url}/twilio/{path}{joint}{given}"

    def status(self, attempt_id: int) -> str:
        """Carries our id, because a callback can arrive before Twilio has told us its own."""
        return self.url("status", attempt=attempt_id) + _RETRY

    def is_signed(self, path_and_query: str, fields: Sequence[tuple[str, str]], signature: str | None) -> bool:
        """The address is rebuilt from the public URL, so a proxy's headers play no part."""
        # The SDK would accept an empty token as a key, and raises on a missing signature.
        if not self.settings.public_url or not signature or not signature.isascii():
            return False
        url, tokens = self.settings.public_url + path_and_query, (each.token for each in self.settings.accounts)
        return any(RequestValidator(token).validate(url, _Fields(fields), signature) for token in tokens if token)

    def sign(self, url: str, fields: Mapping[str, str]) -> str:
        """As Twilio would, to try the way from the public URL to us."""
        return str(RequestValidator(self.settings.accounts[0].token).compute_signature(url, fields))


class _Fields:
    """A form in the shape that the SDK needs for repeated fields."""

    def __init__(self, fields: Sequence[tuple[str, str]]) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in fields:
            self._values.setdefault(name, []).append(value)

    def __iter__(self) -> object:
        return iter(self._values)

    def getall(self, name: str) -> list[str]:
        return self._values[name]
