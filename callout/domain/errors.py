"""Why a request was not carried out. Each message is fit to show to the person who asked."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any


class CalloutError(Exception):
    """`message` is the problem followed by its remedy, if that is given apart.

    `field` names the part of the request at fault, where there is one. `others` are the request's further faults.
    """

    others: Sequence["CalloutError"] = ()

    def __init__(self, problem: str, *, field: str | None = None, remedy: str = "") -> None:
        self.problem, self.remedy, self.field = problem, remedy, field
        self.message = f"{problem} {remedy}" if remedy else problem
        super().__init__(f"{field}: {self.message}" if field else self.message)


class Invalid(CalloutError):
    """The input cannot be used as it stands."""


class Ambiguous(Invalid):
    """The input could mean several things. `choices` has a label for each value that would settle it."""

    def __init__(self, problem: str, choices: Mapping[str, str], *, field: str, remedy: str) -> None:
        super().__init__(problem, field=field, remedy=remedy)
        self.choices = choices


class Unauthenticated(CalloutError):
    """We do not know who is asking."""


class Forbidden(CalloutError):
    """We know who is asking, and they may not."""


class NotFound(CalloutError):
    """The thing named does not exist."""


class Conflict(CalloutError):
    """The request contradicts what is already on record."""


class TooLarge(CalloutError):
    """The input is past a stated size limit."""


class TooFrequent(CalloutError):
    """The request is past a stated rate limit."""


class Unavailable(CalloutError):
    """A part that Callout needs is away. The same request may work in a moment."""


class DatabaseLocked(Unavailable):
    """Another program holds the database's lock."""


class Faults:
    """Gathers what is wrong with a request, so that it can all be put right in one go."""

    def __init__(self) -> None:
        self._found: list[CalloutError] = []

    def add(self, error: CalloutError) -> None:
        self._found += [error, *error.others]

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except (Invalid, Conflict) as error:
            self.add(error)

    def raise_any(self) -> None:
        if self._found:
            self._found[0].others = self._found[1:]
            raise self._found[0]


def explain(problem: Mapping[str, Any]) -> str:
    """One of pydantic's validation errors as a plain sentence."""
    known = {
        "missing": "This is required",
        "extra_forbidden": "There is no such field",
        "model_attributes_type": "Send a JSON object, with Content-Type: application/json",
    }
    message: str = known.get(problem["type"]) or problem["msg"].removeprefix("Value error, ")
    return f"{message[0].upper()}{message[1:]}."
