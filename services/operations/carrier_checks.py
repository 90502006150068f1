"""Checks of each Twilio account: its credentials, standing and balance, its number, and our clock against its."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import TypeVar

from callout import simulation
from callout.domain import succession
from callout.domain.errors import Conflict, Unavailable
from callout.domain.people import display_number
from callout.domain.times import plain_duration
from callout.installation import Installation
from callout.settings import TO_SEND
from callout.store import replication
from callout.store.events import record
from callout.telephony import inspection
from callout.telephony.carrier import Carrier, CarrierError, connect
from callout.telephony.hooks import Hooks
from services.accounts.access import Actor, Right
from services.operations import signalwire_checks, twilio_checks
from services.operations.findings import Finding, ok, problem, warning

Result = TypeVar("Result")

# A generous price for one person in one recall: several texts and a few minutes of calls. It is no quote.
_DOLLARS_A_PERSON = Decimal("0.15")
_LEAST_BALANCE = Decimal(10)
# Polling for replies allows for two minutes, and matching a doubtful send for one.
_SKEW, _TOO_MUCH_SKEW = timedelta(seconds=10), timedelta(seconds=50)
_SET_THEM = "Run `callout doctor --set-webhooks`, or press Set the webhooks on the System check page."


def for_each_account(installation: Installation, work: Callable[[int, Carrier], Awaitable[Result]]) -> list[Result]:
    async def run() -> list[Result]:
        carriers = connect(installation.settings)
        try:
            results = await asyncio.gather(*(work(*each) for each in enumerate(carriers)), return_exceptions=True)
        finally:
            for carrier in carriers:
                await carrier.close()
        for result in results:
            if isinstance(result, BaseException):
                raise result
        return [result for result in results if not isinstance(result, BaseException)]

    return asyncio.run(run())


def accounts(installation: Installation, people: int) -> list[Finding]:
    """`people` is how many a full recall would cover."""

    async def check(place: int, carrier: Carrier) -> list[Finding]:
        return [finding async for finding in _Account(installation, carrier, bool(place), people).findings()]

    return [finding for found in for_each_account(installation, check) for finding in found]


def ask_for_simulators(installation: Installation) -> None:
    """Asks each endpoint that is neither Twilio nor on loopback whether it is the simulator, and keeps the answers."""

    async def answer(_: int, carrier: Carrier) -> tuple[str, bool] | None:
        if simulation.must_be_asked(carrier.account):
            with suppress(CarrierError):
                return carrier.account.base_url, (await inspection.standing(carrier)).says_it_is_the_simulator
        return None

    settings = installation.settings
    if all(getattr(settings, name) for name in TO_SEND) and any(map(simulation.must_be_asked, settings.accounts)):
        simulation.remember(installation, [each for each in for_each_account(installation, answer) if each])


def simulator(accounts: list[bool]) -> list[Finding]:
    """`accounts` says which are simulated. Practice is no fault, but practice mixed with the real thing is."""
    if not (said := simulation.simulator_notice(accounts)):
        return []
    if all(accounts):
        said += " What this list says of Twilio is true only of the simulator."
        return [warning("Simulator", said, "To go live, remove each TWILIO_BASE_URL setting and give a real account.")]
    said += " Officers could be shown as texted and called, and hear nothing."
    return [problem("Simulator", said, "Make both accounts real, or remove the simulated one.")]


def set_webhooks(installation: Installation, actor: Actor) -> list[str]:
    """Points each account's number here. Returns the numbers."""
    actor.require(Right.ADMINISTER)
    installation.settings.require(*TO_SEND, "public_url")
    with installation.db.read() as tx:
        if replication.is_standby(tx):
            raise Conflict("This is a standby. To point the number here, run `callout takeover`.")
        known, family = replication.read_succession(tx), "" if installation.db.is_sqlite else replication.family(tx)

    async def point(_: int, carrier: Carrier) -> str:
        shown = display_number(carrier.account.number)
        try:
            if (number := await inspection.number(carrier)) is None:
                raise Conflict(f"{shown} is not a number of that Twilio account. Check {carrier.account.prefix}FROM.")
            if succession.term_in(number.name, family) > known.term:
                raise Conflict(succession.superseded_words("", by_takeover=True))
            if succession.term_in(number.name, family) < known.term and family and not known.superseded_by:
                # The takeover could not tell Twilio, and only the mark stops the old primary for good.
                await inspection.rename_number(carrier, number.sid, succession.marked(number.name, family, known.term))
            await inspection.point_number(carrier, number.sid)
        except CarrierError as error:
            raise Unavailable(f"Twilio did not take the webhooks for {shown} ({error}).") from None
        return shown

    numbers = for_each_account(installation, point)
    with installation.db.write() as tx:
        record(tx, actor.act(installation.clock()).event("webhooks.set", to=installation.settings.public_url))
    return numbers


@dataclass
class _Account:
    installation: Installation
    carrier: Carrier
    is_second: bool
    people: int

    def _named(self, check: str) -> str:
        return f"{check}, second account" if self.is_second else check

    def _renamed(self, finding: Finding) -> Finding:
        return finding.model_copy(update={"check": self._named(finding.check)})

    async def findings(self) -> AsyncIterator[Finding]:
        account = self.carrier.account
        check, prefix = self._named("Twilio"), account.prefix
        try:
            standing = await inspection.standing(self.carrier)
        except CarrierError as error:
            if error.status in (401, 403, 404):
                source = "the Twilio console. An API key will not do"
                if account.is_signalwire:
                    source = "SignalWire's API page: they are the project ID and an API token"
                remedy = f"Copy {prefix}ACCOUNT_SID and {prefix}AUTH_TOKEN from {source}."
                yield problem(check, "It refuses the credentials, or the account is suspended.", remedy)
            else:
                remedy = "Check the internet link, and that the firewall lets this machine make HTTPS requests."
                yield problem(check, f"It cannot be reached ({error}).", remedy)
            return
        now = self.installation.clock()
        if not standing.active:
            yield problem(
                check, "The account is suspended or closed.", "Add funds in the Twilio console, or ask Twilio."
            )
        elif standing.trial:
            said = "This is a trial account. It reaches only verified numbers, and adds its own words to each message."
            yield problem(check, said, "Upgrade it in the Twilio console.")
        else:
            yield ok(check, "The credentials work. The account is active, and is not a trial.")
        if standing.time and not self.is_second:
            skew = abs(now - standing.time)
            said = f"This machine's clock and Twilio's differ by {plain_duration(skew)}."
            remedy = "Turn on time synchronization: `timedatectl set-ntp true`."
            level = problem if skew > _TOO_MUCH_SKEW else warning
            yield level("Clock", said, remedy) if skew > _SKEW else ok("Clock", "It agrees with Twilio's.")
        if account.is_signalwire:
            found = [*await self._number(), *map(self._renamed, signalwire_checks.findings(self.installation, account))]
        else:
            found = [await self._balance(), *await self._number()]
            found.append(self._renamed(await twilio_checks.profile(self.carrier, standing)))
        for finding in found:
            yield finding

    async def _balance(self) -> Finding:
        check = self._named("Balance")
        remedy = "Add funds and turn on auto-recharge in the Twilio console. An account paid by invoice needs neither."
        try:
            amount, currency = await inspection.balance(self.carrier)
        except CarrierError as error:
            return warning(check, f"Twilio did not give it ({error}).", "Look in the Twilio console.")
        wanted, said = max(self.people * _DOLLARS_A_PERSON, _LEAST_BALANCE), f"{amount:,.2f} {currency}."
        if amount < wanted:
            return warning(check, f"{said} Keep at least {wanted:,.0f} for a full recall.", remedy)
        return ok(check, said)

    async def _number(self) -> list[Finding]:
        account, check = self.carrier.account, self._named("Number")
        shown = display_number(account.number)
        try:
            number = await inspection.number(self.carrier)
        except CarrierError as error:
            said = f"Twilio did not describe {shown} ({error}), so its replies and registration could not be checked."
            return [warning(check, said, "Run the check again.")]
        if number is None and not account.number.startswith("+"):
            return [problem(check, f"{shown} is a short code, which cannot make calls.", "Use a ten-digit number.")]
        if number is None:
            return [problem(check, f"{shown} is not one of this account's numbers.", f"Correct {account.prefix}FROM.")]
        lanes = {"texts": number.sms, "calls": number.voice}
        if unable := " or ".join(name for name, lane in lanes.items() if not lane.capable):
            able = problem(check, f"{shown} cannot carry {unable}.", "Buy a number that has both SMS and voice.")
        else:
            able = ok(check, f"{shown} carries texts and calls.")
        if account.is_signalwire:
            return [able, self._webhooks(number, takes_texts=True)]
        texting = await twilio_checks.texting(self.carrier, number, Hooks(self.installation.settings).url("sms"))
        return [able, self._webhooks(number, takes_texts=not texting.takes_over), *map(self._renamed, texting.findings)]

    def _webhooks(self, number: inspection.Number, *, takes_texts: bool) -> Finding:
        """Without `takes_texts`, the number's webhook for them is never used, so it is not judged."""
        check, hooks = self._named("Webhooks"), Hooks(self.installation.settings)
        lanes = {"Texts": (number.sms, hooks.url("sms")), "Calls": (number.voice, hooks.url("voice"))}
        if not self.installation.settings.public_url:
            if not takes_texts:
                return ok(check, "None is needed without a public URL.")
            if number.sms.url:
                said = f"Texts to the number also go to {number.sms.url}, which may answer officers."
                return warning(check, said, "Empty the number's messaging webhook in the Twilio console.")
            return ok(check, "None is set for texts, and none is needed without a public URL.")
        if not takes_texts:
            del lanes["Texts"]
        if diverted := [name for name, (lane, _) in lanes.items() if lane.diverted]:
            said = f"{' and '.join(diverted).capitalize()} to the number go to a TwiML app or a SIP trunk."
            return problem(check, said, "Configure the number with webhooks in the Twilio console.")
        wrong = [
            f"{name} to the number go to {lane.url} by {lane.method}, not to {ours} by POST."
            if lane.url
            else f"{name} to the number go nowhere."
            for name, (lane, ours) in lanes.items()
            if (lane.url.partition("#")[0], lane.method.upper()) != (ours, "POST")
        ]
        if wrong:
            return problem(check, " ".join(wrong), _SET_THEM)
        tried_once = not self.carrier.account.is_signalwire and any("#" not in lane.url for lane, _ in lanes.values())
        if tried_once or number.voice.fallback_url.partition("#")[0] != hooks.url("fallback"):
            said = "They come here, but with no retries or no fallback, so a caller may hear an error during a restart."
            return warning(check, said, _SET_THEM)
        return ok(check, f"The number sends {' and '.join(lanes).lower()} here.")
