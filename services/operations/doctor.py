"""Would a call-out work now? Every check, each with its remedy."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

from callout.domain.errors import Invalid, Unavailable
from callout.installation import Installation
from callout.settings import PREFIX, TO_SEND, is_loopback
from callout.simulation import simulated
from services.accounts.access import Actor, Right
from services.operations import agency_checks, carrier_checks, machine_checks, mail_check, standby
from services.operations.findings import Finding, problem, warning
from services.operations.public_url import public_url
from services.operations.sign_in_checks import passkeys_still_work, single_sign_on
from services.staff.readiness import readiness_of_each

_CHECK_DATABASE = "Check that it is running and has room, and that CALLOUT_DATABASE_URL or CALLOUT_DATA_DIR names it."


def examine(installation: Installation, actor: Actor, unknown_names: Iterable[str] = ()) -> list[Finding]:
    """Runs every check. `unknown_names` are variables that look like settings and are not."""
    actor.require(Right.ADMINISTER)
    found = [
        warning("Settings", f"{name} is not a setting, so it does nothing.", "Correct its spelling, or remove it.")
        for name in unknown_names
    ]
    try:
        if standby.is_standby(installation):
            return [*found, *standby.on_the_standby(installation), *_for_a_takeover(installation)]
        installation.db.migrate()
        if standby.is_old_primary(installation):
            # Its webhooks and pages are rightly not working, and their usual remedies would mislead.
            return [*found, *standby.on_the_primary(installation)]
        found += machine_checks.database(installation)
        found += _with_database(installation)
        in_simulator = simulated(installation)
    except (Invalid, Unavailable) as error:
        # An unavailable database's own remedy is to try again, which is no help to someone looking for the fault.
        remedy = error.remedy if isinstance(error, Invalid) else _CHECK_DATABASE
        found += [problem("Database", error.problem, remedy), *_twilio(installation, 0)]
        in_simulator = [is_loopback(each.base_url) for each in installation.settings.accounts]
    return [*carrier_checks.simulator(in_simulator), *found]


def _twilio(installation: Installation, people: int) -> list[Finding]:
    if missing := [f"{PREFIX}{name.upper()}" for name in TO_SEND if not getattr(installation.settings, name)]:
        return [problem("Twilio", f"Not set: {', '.join(missing)}.", "Set them in the environment or in .env.")]
    return carrier_checks.accounts(installation, people)


def _for_a_takeover(installation: Installation) -> Iterator[Finding]:
    """What a standby will need on the night. The number rightly points at the primary until then."""
    yield from machine_checks.disk(installation)
    yield from machine_checks.secrets(installation)
    yield from (each for each in _twilio(installation, 0) if each.check.startswith(("Twilio", "Clock", "Number")))
    yield standby.address(installation)


def _with_database(installation: Installation) -> Iterator[Finding]:
    with installation.db.read() as tx:
        installation.refresh(tx)
        everyone = readiness_of_each(tx, installation)
    settings = installation.settings
    # Each of these may wait out a time-out, so they wait together.
    with ThreadPoolExecutor() as pool:
        twilio = pool.submit(_twilio, installation, len(everyone))
        mail = pool.submit(mail_check.mail, installation, everyone)
        asked = pool.submit(carrier_checks.ask_for_simulators, installation)
        can_sign = settings.twilio_auth_token or not settings.public_url
        way_in = [pool.submit(public_url, installation)] if can_sign else []
        yield from machine_checks.workers(installation)
        yield from machine_checks.disk(installation)
        yield from [*twilio.result(), *(each.result() for each in (*way_in, mail))]
        asked.result()
    with installation.db.read() as tx:
        yield from agency_checks.agency(tx, installation)
        yield agency_checks.roster(everyone)
        yield from [agency_checks.recall_time(tx, installation, everyone)] if everyone else []
        yield agency_checks.self_test(tx, installation)
        yield from agency_checks.other_system(tx, installation)
    yield from single_sign_on(installation)
    yield from passkeys_still_work(installation)
    yield from standby.on_the_primary(installation)
    yield from machine_checks.secrets(installation)
    yield from machine_checks.backups(installation)
