"""Whether cutting a few characters from an order would save a segment in its texts."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

from pydantic import BaseModel, Field

from callout.domain.orders import Notice
from callout.domain.times import plain_duration

_FEW = 25
# The wordings that most people get. Those for a shared phone are each one person's.
_MOST_WORDINGS = 24


class Shortening(BaseModel):
    characters: int = Field(description="How many to cut from `description`.")
    texts: int = Field(description="How many texts would be a segment shorter.")
    seconds: int = Field(description="How much sooner the last phone would have had something.")

    @property
    def words(self) -> str:
        sooner = (
            f", and reach everyone {plain_duration(timedelta(seconds=self.seconds))} sooner" if self.seconds else ""
        )
        cut = f"{self.characters} character{'s' if self.characters > 1 else ''}"
        texts = f"{self.texts:,} text{'s' if self.texts > 1 else ''}"
        return f"Cutting {cut} from what happened would save a segment in {texts}{sooner}."


def shortening(
    description: str,
    texts: Counter[tuple[Notice, bool]],
    segments: Callable[[Notice, bool], int],
    seconds_saved: Callable[[int], int],
) -> Shortening | None:
    """The smallest cut that saves the most. `texts` counts them by their words, and by whether each is a first text."""

    def saved(characters: int) -> int:
        # Its last character stays, since a sentence without a period is given one.
        shorter = description[: -characters - 1] + description[-1]

        def cut(notice: Notice) -> Notice:
            if notice.change == description:
                return replace(notice, change=shorter)
            return replace(notice, description=shorter) if notice.description == description else notice

        usual = texts.most_common(_MOST_WORDINGS)
        return sum(count * (segments(notice, first) - segments(cut(notice), first)) for (notice, first), count in usual)

    longest = min(_FEW, len(description) // 2)
    if not longest or (most := saved(longest)) <= 0:
        return None
    characters = next(each for each in range(1, longest + 1) if saved(each) >= most)
    return Shortening(characters=characters, texts=most, seconds=seconds_saved(most))
