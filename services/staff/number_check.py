"""Asks people to confirm their number, on demand or on a schedule, and offers the agency's contact card."""

from collections.abc import Collection
from datetime import datetime, time, timedelta

import sqlalchemy as sa

from callout.domain.attempts import Channel
from callout.domain.ladder import Phones
from callout.domain.purposes import Purpose
from callout.domain.response_state.status import AVAILABLE, Status
from callout.domain.times import next_occurrence, within_hours
from callout.installation import Installation
from callout.settings import TO_ORDER
from callout.store.bulk import insert_one
from callout.store.events import Provenance, record
from callout.store.incidents import is_open
from callout.store.key_values import read_document, write_document
from callout.store.outbox import Message, enqueue
from callout.store.roster import untextable
from callout.store.roster_tables import number_checks, phones
from callout.store.tables import incidents, responses
from services.accounts.access import Actor, Right
from services.staff.readiness import PersonReadiness, Risk, readiness_of_each

# A check never wakes anyone.
_DAYTIME = (time(10), time(19))
_LAST_RUN = "number_check_ran"


def check_numbers(
    installation: Installation,
    actor: Actor,
    *,
    everyone: bool = False,
    only: Collection[int] = (),
    invite: bool = False,
) -> tuple[int, datetime]:
    """Those not confirmed lately or who failed, or everyone, or these person ids. Returns how many, and when.

    With `invite`, it asks those who have no app, and whoever confirms is texted a link to it.
    """
    actor.require(Right.KEEP_ROSTER)
    installation.settings.require(*TO_ORDER)
    with installation.db.read() as tx:
        theirs = [each for each in readiness_of_each(tx, installation) if actor.sees(each.person.division)]
    doubtful = {Risk.UNCONFIRMED, Risk.FAILED}
    if invite:
        installation.settings.require("public_url")
        theirs = [each for each in theirs if not each.has_app and Risk.SHARED not in each.risks]
    chosen = [
        each
        for each in theirs
        if (each.person_id in only if only else everyone or invite or doubtful & each.risks.keys())
    ]
    with installation.db.write() as tx:
        return _ask(tx, installation, chosen, timedelta(days=1), actor.act(installation.clock()), invite)


def check_on_schedule(installation: Installation) -> bool:
    """Once a day, asks those who have neither answered nor been asked within the set period."""
    settings, now = installation.settings, installation.clock()
    if not (settings.number_check_days and settings.agency_name and settings.timezone):
        return False
    today, period = str(installation.local(now).date()), timedelta(days=settings.number_check_days)
    with installation.db.read() as tx:
        if read_document(tx, _LAST_RUN) == today or not within_hours(installation.local(now).time(), *_DAYTIME):
            return False
        due = [
            each
            for each in readiness_of_each(tx, installation)
            if not each.confirmed_at or now - each.confirmed_at > period
        ]
    with installation.db.write() as tx:
        _ask(tx, installation, due, period, Provenance(now))
        write_document(tx, _LAST_RUN, today)
    return True


def _ask(
    tx: sa.Connection,
    installation: Installation,
    chosen: list[PersonReadiness],
    rest: timedelta,
    act: Provenance,
    invite: bool = False,
) -> tuple[int, datetime]:
    """Leaves out those asked within `rest`, and any phone in a call-out, whose answer could be taken for another."""
    settings, no_texts = installation.settings, untextable(tx, act)
    asked = set(
        tx.execute(
            sa.select(number_checks.c.person_id, number_checks.c.number).where(number_checks.c.due_at > act.at - rest)
        ).all()
    )
    engaged = sa.select(phones.c.number).join(responses, responses.c.person_id == phones.c.person_id).join(incidents)
    busy = set(tx.scalars(engaged.where(is_open, responses.c.status.in_([*AVAILABLE, Status.PENDING]))))
    daytime = within_hours(installation.local(act.at).time(), *_DAYTIME)
    due = act.at if daytime else next_occurrence(_DAYTIME[0], act.at, settings.zone)
    texts, speech, made = installation.texts(), installation.speech(), []
    for each in chosen:
        phone, name = next(iter(Phones(each.person.phones, no_texts).to_call()), None), each.person.name
        if phone is None or phone.number in busy or (each.person_id, phone.number) in asked:
            continue
        by_text = bool(Phones([phone], no_texts).to_text())
        if not (by_text or (speech.keypad and not invite)):
            continue
        check_id = insert_one(
            tx, number_checks, person_id=each.person_id, number=phone.number, due_at=due, invites=invite
        )
        words = (
            texts.number_check(name, settings.public_url and f"{settings.public_url}/contact.vcf", invites=invite)
            if by_text
            else speech.number_check(name)
        )
        made.append(
            Message(
                purpose=Purpose.CHECK,
                channel=Channel.SMS if by_text else Channel.VOICE,
                number=phone.number,
                extension=phone.extension,
                body=words,
                keys_to="" if by_text else f"check?check={check_id}",
                due_at=due,
            )
        )
    enqueue(tx, made, act.at, settings.twilio_from)
    if made:
        record(tx, act.event("numbers.checked", people=len(made), going_out_at=due))
    return len(made), due


def contact_card(installation: Installation) -> str:
    """A vCard, so that the agency's calls can be let past Do Not Disturb and call screening."""
    name = f"{installation.settings.agency_name} Call-out"
    escaped = "".join(
        f"\\{character}" if character in "\\,;" else character for character in name if character.isprintable()
    )
    note = "Make this a favorite and allow it through Do Not Disturb. Never text it STOP."
    lines = [
        "BEGIN:VCARD",
        "VERSION:3.0",
        f"FN:{escaped}",
        f"N:{escaped};;;;",
        *(f"TEL;TYPE=CELL:{account.number}" for account in installation.settings.accounts),
    ]
    return "".join(f"{line}\r\n" for line in [*lines, f"NOTE:{note}", "END:VCARD"])
