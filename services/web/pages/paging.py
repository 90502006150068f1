"""One page of a long list. No page may grow with the roster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Generic, TypeVar

Item = TypeVar("Item")

ROWS = 50
_MOST_CHARACTERS = 32_000


@dataclass(frozen=True)
class Paged(Generic[Item]):
    """`start` is the place of the first item in the whole list, counting from 0."""

    items: Sequence[Item]
    start: int
    total: int
    size: int = ROWS

    @property
    def end(self) -> int:
        return self.start + len(self.items)

    @property
    def earlier(self) -> int | None:
        return max(0, self.start - self.size) if self.start else None

    @property
    def later(self) -> int | None:
        return self.end if self.end < self.total else None


def start_from(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 9 else 0


def paged(
    items: Sequence[Item], start: str, size: int = ROWS, length: Callable[[Item], int] | None = None
) -> Paged[Item]:
    """A start past the end gives the last page. With `length`, a page of long items holds fewer."""
    first = start_from(start)
    if first >= len(items):
        first = max(0, len(items) - 1) // size * size
    shown = items[first : first + size]
    if length:
        shown = shown[: max(1, sum(total <= _MOST_CHARACTERS for total in accumulate(map(length, shown))))]
    return Paged(shown, first, len(items), size)
