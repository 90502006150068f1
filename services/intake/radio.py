"""The script that a dispatcher reads over the radio when phones fail."""

from collections import Counter, defaultdict
from dataclasses import replace

import sqlalchemy as sa

from callout.domain.orders import NOT_NEEDED_FORMS, Form, Notice
from callout.domain.response_state.facts import Ending, ResponseState
from callout.domain.response_state.status import Status, is_untold, status_of
from callout.installation import Installation
from callout.store.incidents import get_incident
from callout.store.responses.reading import Response, load_responses
from callout.store.roster_tables import people
from callout.store.tables import responses
from services.accounts.access import Actor, Right

_FEW = 8


def radio_script(installation: Installation, actor: Actor, incident_id: int) -> str:
    """The orders in force. A squad is named only if all of it is meant; otherwise its people are."""
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        incident = get_incident(tx, incident_id)
        actor, covered = actor.on(tx, incident_id), load_responses(tx, responses.c.incident_id == incident_id)
        sizes = Counter(tx.scalars(sa.select(people.c.squad).where(~people.c.inactive)))
    sizes.subtract(each.squad for each in covered if each.state.ending is Ending.ON_LEAVE)
    sizes.subtract(each.squad for each in covered if _is_held(each))
    groups: dict[Notice, list[Response]] = defaultdict(list)
    for each in covered:
        if notice := _to_read_out(each.state):
            groups[replace(notice, addressee="")].append(each)
    parts = [(_audience(group, sizes, actor), notice) for notice, group in groups.items()]
    return installation.speech(drill=incident.drill).radio(sorted(parts, key=lambda part: part[0]))


def _is_held(response: Response) -> bool:
    return response.state.order is not None and response.state.order.notice.instructions.held_until is not None


def _to_read_out(state: ResponseState) -> Notice | None:
    if state.order is None:
        return None
    notice = state.order.notice
    if notice.form in NOT_NEEDED_FORMS:
        return notice if is_untold(state) else None
    if not state.order.asks:
        return notice
    if state.closed or status_of(state) is Status.RELEASED:
        return None
    return replace(notice, form=Form.ORDER_UPDATED if notice.change else Form.ORDER)


def _audience(group: list[Response], sizes: Counter[str | None], actor: Actor) -> str:
    called = Counter(each.squad for each in group)
    if _is_held(group[0]) and len(group) > _FEW:
        return f"Those now on shift in {', '.join(f'Squad {squad}' if squad else 'no squad' for squad in called)}"
    whole = sorted(squad for squad, count in called.items() if squad and count >= sizes[squad])
    others = [each for squad in called if squad not in whole for each in group if each.squad == squad]
    names = [each.name for each in others if actor.sees(each.division)]
    hidden = [f"[{len(others) - len(names)} outside {actor.division}]"] if len(names) < len(others) else []
    return "; ".join([*(f"Squad {squad}" for squad in whole), *names, *hidden])
