"""One page of a long list. No page may grow with the roster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from markupsafe import escape

Item = TypeVar("Item")


@dataclass(frozen=True)
class Paged(Generic[Item]):
    """`start` is the place of the first item in the whole list, counting from 0. `earlier` is the last page's."""

    items: Sequence[Item]
    start: int
    total: int
    earlier: int | None

    @property
    def end(self) -> int:
        return self.start + len(self.items)

    @property
    def later(self) -> int | None:
        return self.end if self.end < self.total else None

    @property
    def is_whole(self) -> bool:
        return len(self.items) == self.total


def html_bytes(*texts: str) -> int:
    return len(escape("".join(texts)).encode())


def paged(items: Sequence[Item], start: str, size: int = 50, weigh: Callable[[Item], int] = lambda _: 1) -> Paged[Item]:
    """The page that holds the item at `start`, or the last. It has `size` items, or as many as `weigh` that much."""
    wanted = int(start) if start.isascii() and start.isdigit() and len(start) < 9 else 0
    earlier, first, used, end = None, 0, 0, len(items)
    for index, weight in enumerate(map(weigh, items)):
        if used and used + weight > size:
            if index > wanted:
                end = index
                break
            earlier, first, used = first, index, 0
        used += weight
    return Paged(items[first:end], first, len(items), earlier)
