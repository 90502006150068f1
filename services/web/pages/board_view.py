"""A board as one audience sees it, drawn once however many are watching."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from callout.installation import Installation
from services.accounts.access import Actor
from services.accounts.choosing import words_of
from services.intake.reliefs import NextRelief
from services.tracker.board.attention import Drivers, attention
from services.tracker.board.models import STANDINGS, Board, PersonResponse
from services.tracker.board.summary import Sending
from services.tracker.incidents import Incident
from services.web.pages.addresses import with_query
from services.web.pages.paging import html_bytes, paged
from services.web.pages.rendering import FLAGS, TEMPLATES

ON_THE_WALL = ("strip", "alarms", "progress", "totals", "chips", "squads", "chart")
PARTS = (*ON_THE_WALL, "attention", "groups", "not_called")
_ALL_ROWS, _ROW_MARKUP = 40_000, 800


@dataclass(frozen=True)
class Built:
    incident: Incident
    board: Board
    problems: list[str]
    sending: list[Sending]
    relief: NextRelief | None


@dataclass(frozen=True)
class Filter:
    """Which page of which people a viewer has asked for."""

    q: str = ""
    show: str = ""
    squad: str = ""
    start: str = ""

    def choose(self, people: list[PersonResponse]) -> list[PersonResponse]:
        if self.show:
            people = [p for p in people if (getattr(p, self.show) if self.show in FLAGS else p.standing == self.show)]
        if self.squad:
            people = [each for each in people if self.squad == (each.squad or "none")]
        if words := words_of(self.q):
            people = [each for each in people if _has_all(each, words)]
        return people


def _size(person: PersonResponse) -> int:
    """A short row counts as a usual one, so that a reply does not move people from one page to another."""
    said = person.name, person.name, person.rank, person.assignment, person.note[:300], person.replied[:300]
    return max(_ROW_MARKUP, _ROW_MARKUP - 300 + html_bytes(*said))


def _has_all(person: PersonResponse, words: list[str]) -> bool:
    text = " ".join(
        words_of(f"{person.name} {person.employee_number} {person.rank} {person.division} {person.assignment}")
    )
    return all(word in text for word in words)


@dataclass(frozen=True)
class Listing:
    """`rows` is HTML by employee number."""

    rows: dict[str, Markup]
    paging: Markup


def attention_context(board: Board) -> dict[str, Any]:
    return {
        "needs": attention(board),
        "people": {person.employee_number: person for person in board.people},
        "rides": {ride.employee_number: ride for ride in board.rides},
        "drivers": Drivers(board),
    }


class View:
    def __init__(self, installation: Installation, built: Built, viewer: Actor) -> None:
        self.board, self._path = built.board.as_seen_by(viewer), f"/incidents/{built.incident.id}"
        board, counted = self.board, Counter[str]()
        for name, counts in board.division_standings.items():
            counted.update(counts if viewer.sees(name) else {})
        # Their own division first, then the largest, since a long list is cut.
        divisions = sorted(
            board.division_standings.items(), key=lambda each: (not viewer.sees(each[0]), -sum(each[1].values()))
        )
        context = {
            "installation": installation,
            **vars(built),
            "board": board,
            "division": "" if viewer.sees_everyone else viewer.division,
            "ours": {each: counted[each] for each in STANDINGS},
            "divisions": dict(divisions),
        }
        self._macros = vars(TEMPLATES.get_template("board/parts.html").make_module(context | attention_context(board)))
        self._listings: dict[Filter, Listing] = {}
        # HTML by element id.
        self.parts: dict[str, Markup] = {name: self._macros[name]() for name in PARTS}

    def listing(self, wanted: Filter) -> Listing:
        if wanted not in self._listings:
            shown = paged(wanted.choose(self.board.people), wanted.start, _ALL_ROWS, _size)
            self._listings[wanted] = Listing(
                {person.employee_number: self._macros["row"](person) for person in shown.items},
                self._macros["paging"](shown, with_query(self._path, **vars(wanted))),
            )
        return self._listings[wanted]
