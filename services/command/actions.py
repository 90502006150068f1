"""Every change that can be made to the command record, by the name that the API and the page both use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from callout.installation import Installation
from callout.store.incidents import get_incident, require_open
from callout.store.reports import report_changed
from services.accounts.access import Actor, Right
from services.command import accountability, demobilization, incident_details, log, organizing, transfers
from services.command.context import Asked, ById, Context, Done, require_director


@dataclass(frozen=True)
class Action:
    """`directing` keeps it to those who run the incident. `afterward` allows it once the incident is closed."""

    asked: type[Asked]
    do: Callable[[Context, Any], Done]
    directing: bool = False
    afterward: bool = False
    right: Right = Right.RECORD


ACTIONS = {
    "facts": Action(incident_details.Facts, incident_details.set_facts, directing=True, afterward=True),
    "channels": Action(incident_details.RadioChannel, incident_details.set_channel, directing=True),
    "channels/remove": Action(ById, incident_details.remove_channel, directing=True),
    "periods": Action(incident_details.Period, incident_details.set_period, directing=True),
    "commander": Action(transfers.Commander, transfers.put_in_command, directing=True),
    "first-commander": Action(transfers.FirstCommander, transfers.name_first, right=Right.APPOINT),
    "command-transfers": Action(transfers.Transfer, transfers.offer, directing=True),
    "command-transfers/withdraw": Action(ById, transfers.withdraw_offer, directing=True),
    "command-transfers/acknowledge": Action(ById, transfers.acknowledge),
    "positions": Action(organizing.Position, organizing.set_position, directing=True),
    "positions/dissolve": Action(organizing.Named, organizing.dissolve, directing=True),
    "positions/assign": Action(organizing.Placing, organizing.place),
    "units": Action(organizing.Units, organizing.form_units),
    "roll-calls": Action(Asked, accountability.start_roll_call, directing=True),
    "roll-calls/answers": Action(accountability.Heard, accountability.heard_by_radio, afterward=True),
    "log": Action(log.Writing, log.write, afterward=True),
    "log/end": Action(ById, log.end, afterward=True),
    "relief": Action(demobilization.Relief, demobilization.order_relief, directing=True),
    "releases": Action(demobilization.Release, demobilization.release, directing=True),
    "debriefings": Action(demobilization.Debriefing, demobilization.debrief, afterward=True),
    "equipment": Action(demobilization.Issue, demobilization.issue),
    "equipment/return": Action(ById, demobilization.take_back, afterward=True),
}


def perform(installation: Installation, actor: Actor, incident_id: int, name: str, given: object) -> Done:
    """`given` is the action's model, or the fields for it."""
    action = ACTIONS[name]
    actor.require(action.right)
    with installation.db.write() as tx:
        incident, act = get_incident(tx, incident_id), actor.act(installation.clock())
        if action.directing:
            require_director(tx, actor, incident_id)
        if not action.afterward:
            require_open(incident)
        context = Context(tx, installation, actor.on(tx, incident_id), incident, act)
        done = action.do(context, action.asked.model_validate(given))
        report_changed(tx, incident_id, act)
    return done
