"""Tries the way from the public URL to this installation, as a webhook from Twilio would take it."""

import secrets
from datetime import timedelta

import httpx
import sqlalchemy as sa

from callout.installation import Installation
from callout.outgoing import http_client
from callout.settings import is_loopback
from callout.store.key_values import made_once
from callout.store.rows import fetch_first
from callout.store.rows.system import LineTestRow
from callout.store.system_tables import line_tests
from callout.telephony.hooks import Hooks
from services.operations.findings import Finding, ok, problem, warning

IDENTITY = "identity"
_CHECK = "Public URL"
_PROOF_LASTS = timedelta(days=8)
_WITHOUT = (
    "There is none. Texts go out, and replies are fetched every 10 seconds. Calls announce the order and ask for a "
    "text. Missing: answering by key, calling in, approving or ordering by phone, private links, voicemail detection, "
    "and number checks of landlines. A failed text is noticed about 20 seconds later."
)


def identity(installation: Installation) -> str:
    """Tells this database from any other, such as a test copy that has the same Twilio account."""
    return made_once(installation.db, IDENTITY, lambda: secrets.token_hex(16))


def public_url(installation: Installation) -> Finding:
    settings, hooks = installation.settings, Hooks(installation.settings)
    if not (address := settings.public_url):
        return warning(
            _CHECK, _WITHOUT, "Put Callout behind a TLS proxy that Twilio can reach, and set CALLOUT_PUBLIC_URL."
        )
    if is_loopback(address) and not settings.twilio_base_url:
        return problem(
            _CHECK, f"Twilio cannot reach {address}.", "Set CALLOUT_PUBLIC_URL to a public name, or unset it."
        )
    # A proxy that rewrites the query or drops an empty field breaks the signature, here as it would for Twilio.
    url, fields, ours = hooks.url("probe", q="a b+c/d"), {"Body": "yes 👍", "Empty": ""}, identity(installation)
    try:
        with http_client(by_proxy=not is_loopback(address)) as client:
            answer = client.post(url, data=fields, headers={"X-Twilio-Signature": hooks.sign(url, fields)})
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return _unreachable(installation, error)
    if answer.status_code == 200 and answer.text == ours:
        return ok(_CHECK, f"{address} comes back to this installation, and the signature holds.")
    if answer.status_code == 403:
        remedy = (
            "Give the server the same CALLOUT_PUBLIC_URL and auth token as here, and restart it. "
            "The proxy must pass the path, the query and the X-Twilio-Signature header unchanged."
        )
        return problem(_CHECK, f"{address} refuses a correctly signed request.", remedy)
    if answer.is_redirect:
        remedy = "Set CALLOUT_PUBLIC_URL to the final address, and exempt /twilio/ from any sign-in at the proxy."
        return problem(_CHECK, f"{address} redirects, and Twilio would lose what it posts.", remedy)
    said = "is another site or another Callout" if answer.is_success else f"answers with status {answer.status_code}"
    return problem(
        _CHECK, f"{address} {said}.", "Start `callout serve` or `callout web`, and point DNS and the proxy at it."
    )


def _unreachable(installation: Installation, error: Exception) -> Finding:
    address = installation.settings.public_url
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        remedy = "Read the proxy's log. Twilio needs a current certificate from a public authority."
        return problem(_CHECK, f"The certificate of {address} is not trusted.", remedy)
    said = f"{address} cannot be reached from this machine ({str(error) or type(error).__name__})."
    with installation.db.read() as tx:
        finished = sa.select(line_tests).where(line_tests.c.finished_at > installation.clock() - _PROOF_LASTS)
        last = fetch_first(tx, LineTestRow, finished.order_by(line_tests.c.id.desc()).limit(1))
    # Many firewalls do not let a machine reach its own public address.
    if last and last.called_back:
        return warning(_CHECK, f"{said} Twilio reached it in the last test.", "Send a test to see that it still does.")
    remedy = "Check DNS, the firewall and the proxy. If they only block this machine, a test text will show it."
    return problem(_CHECK, said, remedy)
