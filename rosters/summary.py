"""The figures by which someone who knows the agency can tell at a glance that its roster was read rightly."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from callout.domain.people import Person
from callout.domain.ranks import Level
from callout.domain.squads import SquadPlan

NEITHER = "neither"
PLAIN_LEVEL = {Level.COMMAND.value: "Command staff", Level.SUPERVISOR.value: "Supervisor", NEITHER: "Neither"}


@dataclass(frozen=True, slots=True)
class RankTitle:
    """`level` is a key of `PLAIN_LEVEL`."""

    title: str
    people: int
    level: str


@dataclass(frozen=True)
class Summary:
    """Counts by their labels. All but "Inactive" are of active people."""

    squads: dict[str, int]
    kinds: dict[str, int]
    ranks: list[RankTitle]


def summarize(people: Sequence[Person], plan: SquadPlan) -> Summary:
    active = [person for person in people if not person.inactive]
    squads, titles = Counter(person.squad for person in active), Counter(person.rank for person in active)
    ranks = [RankTitle(title, count, plan.level_of(title) or NEITHER) for title, count in titles.most_common() if title]
    return Summary(
        squads={f"Squad {squad.id}": squads[squad.id] for squad in plan.squads} | {"No squad": squads[None]},
        kinds={
            "Command staff": sum(rank.people for rank in ranks if rank.level == Level.COMMAND),
            "Supervisors": sum(rank.people for rank in ranks if rank.level == Level.SUPERVISOR),
            "Inactive": len(people) - len(active),
            "No mobile": sum(not any(phone.takes_texts for phone in person.phones) for person in active),
        },
        ranks=sorted(ranks, key=lambda rank: list(PLAIN_LEVEL).index(rank.level)),
    )
