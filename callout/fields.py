"""The kinds of text that requests hold, with their limits."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field


def one_line(text: str) -> str:
    text = " ".join(text.split())
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError("must not contain control characters")
    return text


OneLine = Annotated[str, AfterValidator(one_line)]
Label = Annotated[OneLine, Field(max_length=100)]
Place = Annotated[OneLine, Field(max_length=200)]
