"""An officer's private page. The secret in its address is all the protection that its form needs."""

from typing import Annotated, Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from callout.domain.replies.estimates import LONGEST_MINUTES
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from services.tracker.replies.links import answer_by_link, own_order
from services.web.pages.page import Unguarded

router = APIRouter(prefix="/o/{token}")


class _Answer(BaseModel):
    answer: Literal["coming", "unable", "here", "out", "off"]
    heard: int
    minutes: Annotated[int, Field(ge=0, le=LONGEST_MINUTES)]


@router.get("")
def show_order(page: Unguarded, token: str) -> Response:
    return page.show("officer.html", order=own_order(page.installation, token))


@router.post("")
def answer(page: Unguarded, token: str) -> Response:
    given = _Answer.model_validate({"answer": page["answer"], "heard": page["heard"], "minutes": page["minutes"] or 0})
    reading = Reading(Meaning(given.answer), Estimate(given.minutes) if given.minutes else None, bool(page["ride"]))
    answer_by_link(page.installation, token, given.heard, reading)
    return page.go(f"/o/{token}", "Recorded.")
