"""Who may do what. Services check this themselves, so a page, a route and a command cannot differ."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import Enum, StrEnum

import sqlalchemy as sa

from callout.domain.errors import Forbidden
from callout.domain.orders import Post
from callout.domain.squads import label_key
from callout.store.events import Provenance
from callout.store.tables import posts


class Role(StrEnum):
    CHIEF = "chief"
    DESIGNEE = "designee"
    DISPATCHER = "dispatcher"
    COMMANDER = "commander"
    SUPERVISOR = "supervisor"
    ADMIN = "admin"


WHAT_ROLES_DO = {
    Role.CHIEF: "Gives orders, names designees and approves reports.",
    Role.DESIGNEE: "Gives and approves orders in the chief's place.",
    Role.DISPATCHER: "Writes orders for the chief to approve, and watches the board.",
    Role.COMMANDER: "Runs an incident, keeps the roster and writes reports. Can be limited to a division.",
    Role.SUPERVISOR: "Watches the board, checks people in and approves hours. Can be limited to a division.",
    Role.ADMIN: "Manages users, settings and the roster. Sees no call-out and gives no order.",
}
AUTHORITY = frozenset({Role.CHIEF, Role.DESIGNEE})
_OPERATIONS = frozenset(Role) - {Role.ADMIN}


class Right(Enum):
    ORDER = ("give an order", AUTHORITY)
    PREVIEW = ("preview an order", AUTHORITY | {Role.DISPATCHER})
    WATCH = ("see a call-out", _OPERATIONS)
    RECORD = ("record answers and tours", _OPERATIONS)
    CLOSE = ("close an incident", AUTHORITY | {Role.COMMANDER})
    DRAFT = ("put an order to the chief", frozenset({Role.DISPATCHER}))
    APPOINT = ("say who is in charge of an incident", AUTHORITY | {Role.DISPATCHER})
    DIRECT = ("open or direct an incident", AUTHORITY | {Role.DISPATCHER, Role.COMMANDER})
    DESIGNATE = ("name designees", frozenset({Role.CHIEF}))
    DELEGATE = ("give standing authority", frozenset({Role.CHIEF}))
    ADMINISTER = ("manage users and settings", frozenset({Role.ADMIN}))
    HOURS = ("correct and approve hours", _OPERATIONS - {Role.DISPATCHER})
    REPORT = ("read and write reports with costs", AUTHORITY | {Role.COMMANDER, Role.SUPERVISOR})
    APPROVE_REPORT = ("approve a report", frozenset({Role.CHIEF}))
    ANALYZE = ("read the yearly analysis", AUTHORITY | {Role.COMMANDER})
    SEE_ROSTER = ("see the roster", frozenset(Role))
    KEEP_ROSTER = ("change the roster", AUTHORITY | {Role.COMMANDER, Role.ADMIN})
    PLAN = ("change the squad plan", frozenset({Role.CHIEF, Role.ADMIN}))
    TAKE_OVER = ("make a standby take over", frozenset({Role.CHIEF, Role.ADMIN}))
    AUDIT = ("read the audit trail", frozenset({Role.CHIEF, Role.ADMIN}))

    def __init__(self, action: str, roles: frozenset[Role]) -> None:
        self.action, self.roles = action, roles


@dataclass(frozen=True)
class Actor:
    """A user, and what they are acting through. With no role, whoever has a shell on the server."""

    name: str
    via: str
    role: Role | None = None
    user_id: int | None = None
    division: str = ""

    def may(self, right: Right) -> bool:
        # An order must name the chief or designee behind it, even from the server's own shell.
        return self.role in right.roles if self.role else right is not Right.ORDER

    def require(self, right: Right) -> None:
        if not self.may(right):
            *others, last = [role for role in Role if role in right.roles]
            allowed = f"{', '.join(others)} or {last}" if others else last
            raise Forbidden(f"{self.name} may not {right.action}. That takes the role {allowed}.")

    @property
    def sees_everyone(self) -> bool:
        return not self.division or self.role not in (Role.COMMANDER, Role.SUPERVISOR)

    def on(self, tx: sa.Connection, incident_id: int) -> "Actor":
        """This actor on one incident. Commanding it, or running its check-in, lifts the limit to a division."""
        theirs = (posts.c.incident_id == incident_id, posts.c.user_id == self.user_id)
        if self.sees_everyone or not tx.scalar(sa.exists().where(*theirs).select()):
            return self
        return replace(self, division="")

    def commands(self, tx: sa.Connection, incident_id: int) -> bool:
        theirs = (posts.c.incident_id == incident_id, posts.c.user_id == self.user_id, posts.c.post == Post.COMMANDER)
        return bool(tx.scalar(sa.exists().where(*theirs).select()))

    def sees(self, division: str) -> bool:
        return self.sees_everyone or label_key(division) == label_key(self.division)

    def require_sight(self, division: str) -> None:
        if not self.sees(division):
            raise Forbidden(f"{self.name} may act only on people in {self.division}.")

    def act(self, at: datetime) -> Provenance:
        return Provenance(at, self.name, self.via)


CONSOLE = Actor("console", "command line")
