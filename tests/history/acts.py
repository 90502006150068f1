"""What users did. What phones and the carrier did is the simulator's `Traffic`. Times are seconds since the epoch."""

import json
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property


def moment(text):
    return datetime.fromisoformat(text).timestamp()


@dataclass
class Request:
    """A call to the API. A GET has no `body`."""

    at: float
    user: str
    path: str
    body: dict | None
    status: int
    text: str

    @property
    def ok(self):
        return self.status < 300

    @cached_property
    def answer(self):
        return json.loads(self.text)

    @property
    def incident_id(self):
        parts = self.path.split("/")
        return int(parts[2]) if parts[1] == "incidents" and parts[2:] and parts[2].isdigit() else None

    @property
    def action(self):
        """The path within its incident."""
        return "/".join(self.path.split("/")[3:]) if self.incident_id else ""


@dataclass
class RosterChange:
    at: float
    person: str
    inactive: bool
    phones: list[str]


@dataclass
class Hired:
    """`qualifications` gives the last day of each."""

    at: float
    person: str
    squad: str
    qualifications: dict


@dataclass
class NumberCheck:
    at: float


@dataclass
class Pushed:
    """A push that reached someone's app."""

    at: float
    person: str
    words: str


@dataclass
class Tapped:
    """An answer from the app, given `ago` seconds before it arrived. `words` are those of its notification."""

    at: float
    person: str
    number: str
    answer: str
    words: str
    ago: float
    result: dict
