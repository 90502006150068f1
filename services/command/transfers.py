"""Who commands. Command moves only when its receiver, having been briefed, acknowledges it."""

import sqlalchemy as sa

from callout.domain.errors import Conflict, Faults, Forbidden, Invalid, NotFound
from callout.domain.orders import Post
from callout.domain.people import Person
from callout.domain.response_state.status import Status
from callout.fields import Label
from callout.store.account_tables import users
from callout.store.bulk import insert_all, insert_one
from callout.store.command import end_holdings, in_command, offered
from callout.store.command_tables import commands, particulars
from callout.store.roster import find_person
from callout.store.rows import fetch
from callout.store.rows.call_out import TourRow
from callout.store.rows.command import CommandRow, ParticipantRow
from callout.store.tables import posts, responses
from services.accounts.access import Actor, Right, Role
from services.accounts.users import find_user
from services.command.context import PARTICIPANTS, Asked, ById, Context, Done, Name, SomeWords, Words
from services.tracker.tours.duty import reassign

_COMMANDER, _RELIEVED = "Incident Commander", "Command transferred"


class Transfer(Asked):
    """`to` is an employee number. With `unified` they join those in command, and relieve nobody."""

    to: Name
    briefing: SomeWords
    unified: bool = False


class FirstCommander(Asked):
    user: Name


class Commander(Asked):
    """`to` is an employee number. A first commander who is not on the roster can be given as a `user` instead."""

    to: Label = ""
    user: Label = ""
    briefing: Words = ""
    unified: bool = False


def _of(context: Context, which: sa.ColumnElement[bool]) -> list[CommandRow]:
    query = sa.select(commands).where(commands.c.incident_id == context.incident.id, which)
    return fetch(context.tx, CommandRow, query.order_by(commands.c.id))


def offer(context: Context, transfer: Transfer) -> Done:
    """Offers command. This replaces any offer that is still waiting, so that an old one cannot be taken up later."""
    person_id, person = _receiver(context, transfer.to)
    current = [each.person_id for each in _of(context, in_command)]
    if person_id in current and (transfer.unified or len(current) == 1):
        raise Conflict(f"{person.name} is already in command.", field="to")
    name = _title(person)
    made = _offer(context, person_id=person_id, name=name, briefing=transfer.briefing, unified=transfer.unified)
    return context.note("offered", f"Command offered to {name}. Briefing: {transfer.briefing}", made)


def _receiver(context: Context, employee_number: str) -> tuple[int, Person]:
    try:
        return find_person(context.tx, employee_number)
    except NotFound as error:
        raise Invalid(error.message, field="to") from None


def _title(person: Person) -> str:
    return f"{person.rank} {person.name}".strip() + (f" ({person.guest_from})" if person.guest_from else "")


def put_in_command(context: Context, asked: Commander) -> Done:
    """A first commander whom the chief or a dispatcher names takes command at once. Any other is offered it."""
    at_once, faults = not _of(context, in_command) and context.actor.may(Right.APPOINT), Faults()
    if bool(asked.to) == bool(asked.user):
        faults.add(Invalid("Choose one person.", field="to"))
    elif asked.user and not at_once:
        faults.add(Conflict("Command is transferred only to someone on the roster.", field="to"))
    if not (at_once or asked.briefing):
        faults.add(Invalid("Command moves only with a briefing. Write one.", field="briefing"))
    faults.raise_any()
    if not at_once:
        return offer(context, Transfer(to=asked.to, briefing=asked.briefing, unified=asked.unified))
    if asked.user:
        return name_first(context, FirstCommander(user=asked.user))
    person_id, person = _receiver(context, asked.to)
    made = _offer(context, person_id=person_id, name=_title(person), briefing=asked.briefing)
    return _begin(context, context.own(CommandRow, commands, made, "transfer"), f", named by {context.actor.name}")


def _offer(context: Context, **values: object) -> int:
    on_incident = commands.c.incident_id == context.incident.id
    context.tx.execute(commands.update().where(on_incident, offered).values(ended_at=context.act.at))
    by = {"offered_by": context.actor.name, "offered_at": context.act.at}
    return insert_one(context.tx, commands, incident_id=context.incident.id, **by, **values)


def withdraw_offer(context: Context, asked: ById) -> Done:
    command = _waiting(context.own(CommandRow, commands, asked.id, "transfer"))
    context.tx.execute(commands.update().where(commands.c.id == command.id).values(ended_at=context.act.at))
    return context.note("withdrawn", f"The offer of command to {command.name} is withdrawn.")


def _waiting(command: CommandRow) -> CommandRow:
    if command.began_at or command.ended_at:
        raise Conflict(f"That transfer was {'already acknowledged' if command.began_at else 'withdrawn or replaced'}.")
    return command


def is_receiver(tx: sa.Connection, actor: Actor, command: CommandRow) -> bool:
    theirs = tx.scalar(sa.select(users.c.person_id).where(users.c.id == actor.user_id))
    return theirs is not None and theirs == command.person_id


def acknowledge(context: Context, asked: ById) -> Done:
    command = context.own(CommandRow, commands, asked.id, "transfer")
    own = is_receiver(context.tx, context.actor, command)
    if not (own or context.actor.may(Right.APPOINT)):
        raise Forbidden(f"Only {command.name} can acknowledge this, or a dispatcher or the chief for them.")
    return _begin(context, _waiting(command), "" if own else f", as recorded by {context.actor.name}")


def name_first(context: Context, asked: FirstCommander) -> Done:
    """Names the first commander, who takes command at once: there is no predecessor to give a briefing."""
    if current := _of(context, in_command):
        raise Conflict(f"{current[0].name} is in command. Transfer it, with a briefing, on the command page.")
    user = find_user(context.tx, asked.user)
    if user.role == Role.ADMIN:
        raise Invalid("An admin can hold no post.", field="user")
    made = _offer(context, person_id=user.person_id, user_id=user.id, name=user.name)
    return _begin(context, context.own(CommandRow, commands, made, "transfer"), f", named by {context.actor.name}")


def _begin(context: Context, command: CommandRow, how: str) -> Done:
    tx, now, incident_id = context.tx, context.act.at, context.incident.id
    relieved = [] if command.unified else _of(context, in_command)
    tx.execute(commands.update().where(commands.c.id.in_([each.id for each in relieved])).values(ended_at=now))
    tx.execute(
        commands.update().where(commands.c.id == command.id).values(began_at=now, acknowledged_by=context.actor.name)
    )
    current = _of(context, in_command)
    _seat_users(context, current)
    new_posts = {each.person_id: _RELIEVED for each in relieved} | {command.person_id: _COMMANDER}
    tours: dict[TourRow, str] = {
        tour: new_posts[tour.person_id] for tour in context.on_duty() if tour.person_id in new_posts
    }
    end_holdings(tx, [tour.response_id for tour in tours], now)
    reassign(tx, incident_id, tours, context.act)

    designator = tx.scalar(sa.select(particulars.c.designator).where(particulars.c.incident_id == incident_id))
    called, names = designator or context.incident.name, " and ".join(each.name for each in current)
    news = f"{names} {'are in unified' if len(current) > 1 else 'is now in'} command of {called}"
    present = PARTICIPANTS.where(
        responses.c.incident_id == incident_id, responses.c.status.in_([Status.ON_DUTY, Status.COMING])
    )
    untold = context.tell("COMMAND", dict.fromkeys(fetch(tx, ParticipantRow, present), news))
    before = " and ".join(each.name for each in relieved)
    relieving = f", relieving {before}" if before else ""
    return context.note("transferred", f"{news}{relieving}{how}.", command.id, untold)


def _seat_users(context: Context, current: list[CommandRow]) -> None:
    """The accounts of those in command see everyone on the incident, and write its report."""
    theirs = sa.or_(
        users.c.person_id.in_([each.person_id for each in current if each.person_id]),
        users.c.id.in_([each.user_id for each in current if each.user_id]),
    )
    context.tx.execute(posts.delete().where(posts.c.incident_id == context.incident.id, posts.c.post == Post.COMMANDER))
    seated = context.tx.scalars(sa.select(users.c.id).where(theirs)).all()
    insert_all(
        context.tx, posts, ({"incident_id": context.incident.id, "user_id": u, "post": Post.COMMANDER} for u in seated)
    )
