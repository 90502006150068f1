"""What the demo's story is played with: one incident's orders and board through the API, and a clock that skips."""

from collections.abc import Callable
from contextlib import nullcontext
from datetime import datetime, time, timedelta
from time import sleep
from typing import Any

from rich.live import Live

from callout.clock import system_clock
from callout.domain.errors import Unavailable
from callout.domain.people import Person
from callout.domain.response_state.status import Status
from services.cli import views
from services.cli.demo.agency import Demo
from services.cli.terminal import console, note
from services.intake.approvals import Submitted
from services.intake.preview import Preview
from services.intake.reliefs import NextRelief
from services.simulator.officers import Officer
from services.tracker.board.models import Board

_LONGEST_WAIT = timedelta(minutes=2)
_LOOK_SECONDS = 0.3


class Stage:
    """`incident_id` is known from the first order on."""

    def __init__(self, demo: Demo, incident: str) -> None:
        self.demo, self._incident, self.incident_id = demo, incident, 0

    def preview(self, **order: object) -> Preview:
        return Preview.model_validate(self._post("/orders/preview", order))

    def order(self, **order: object) -> None:
        self.incident_id = self._post("/orders", order)["incident_id"]

    def approve_relief(self) -> tuple[NextRelief, Submitted]:
        """Waits for the rotation to put its next relief to the chief."""
        began = system_clock()
        while not (relief := NextRelief.model_validate(self.get("rotation"))).draft_id:
            _pause(began)
        approved = self.demo.api.post(f"/drafts/{relief.draft_id}/approve").raise_for_status()
        return relief, Submitted.model_validate(approved.json())

    def get(self, part: str) -> Any:
        return self.demo.api.get(f"/incidents/{self.incident_id}/{part}").raise_for_status().json()

    def _post(self, path: str, order: dict[str, object]) -> Any:
        return self.demo.api.post(path, json={"incident": self._incident, **order}).raise_for_status().json()

    def board(self) -> Board:
        return Board.model_validate(self.get("responses"))

    def person(self, employee_number: str) -> Person:
        return next(each for each in self.demo.people if each.employee_number == employee_number)

    def officer(self, employee_number: str) -> Officer:
        return self.demo.officers.by_number[self.person(employee_number).phones[0].number]

    def wait_for_text(self, words: str) -> str:
        """The first text that the carrier was given with these words in it."""
        texts, began = self.demo.simulator.messages.by_sid, system_clock()
        while not (found := [text.body for text in list(texts.values()) if words in text.body]):
            _pause(began)
        return found[0]

    def next_time(self, wall: time) -> datetime:
        zone = self.demo.installation.settings.zone
        now = self.demo.clock().astimezone(zone)
        return datetime.combine(now.date() + timedelta(days=0 if wall > now.time() else 1), wall, zone)

    def skip_to(self, when: time | datetime, what_happens: str) -> None:
        """Lets the last texts leave first, or they would seem to have waited for hours."""
        sends, seen, began = self.demo.simulator.api.creates, 0, system_clock()
        while seen < len(sends):
            seen = len(sends)
            _pause(began)
        moment = when if isinstance(when, datetime) else self.next_time(when)
        self.demo.clock.skipped += moment - self.demo.clock()
        # Until the worker next renews its lease, it seems to have been gone for hours.
        health = f"{self.demo.installation.settings.public_url}/healthz"
        while not self.demo.api.get(health).is_success:
            _pause(began)
        note(f"\n{moment:%A %H:%M}. {what_happens}")

    def follow(self, done: Callable[[Board], bool], *, by_squad: bool = False) -> Board:
        """Waits for the board to be `done`, redrawing its counts on a terminal.

        With `by_squad` the counts stay on the screen, and a pipe gets a line of progress every two seconds.
        """
        errors, began, printed = console(stderr=True), system_clock(), 0
        with Live(console=errors, auto_refresh=False, transient=True) if errors.is_terminal else nullcontext() as live:
            while not done(board := self.board()):
                elapsed = system_clock() - began
                if live:
                    live.update(views.counts(board), refresh=True)
                elif by_squad and elapsed.seconds // 2 > printed:
                    printed = elapsed.seconds // 2
                    note(f"{elapsed.seconds:3} s  {_progress(board)}")
                _pause(began)
        if by_squad:
            errors.print(views.counts(board))
        return board


def _pause(waiting_since: datetime) -> None:
    if system_clock() - waiting_since > _LONGEST_WAIT:
        raise Unavailable("The demo did not finish in time. Is this machine overloaded?")
    sleep(_LOOK_SECONDS)


def _progress(board: Board) -> str:
    answered = {squad: sum(n.values()) - n[Status.PENDING] - n[Status.UNREACHED] for squad, n in board.squads.items()}
    squads = "  ".join(f"{squad} {answered[squad]}/{sum(n.values())}" for squad, n in board.squads.items())
    return f"answered: {squads}  on duty: {board.totals[Status.ON_DUTY]}"
