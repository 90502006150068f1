"""An incident's board, and what a commander does from it."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.responses import StreamingResponse
from pydantic import TypeAdapter
from starlette.concurrency import run_in_threadpool

from callout.domain.errors import Forbidden, NotFound
from callout.domain.orders import Post
from callout.domain.response_state.status import PLAIN_STATUS, SILENT
from callout.fields import Label
from services.accounts.access import Actor, Role
from services.accounts.sessions import Stage, find_visit
from services.accounts.users import list_users
from services.command.actions import perform
from services.intake.radio import radio_script
from services.tracker import incidents
from services.tracker.board import follow_up
from services.tracker.board.history import contact_history
from services.tracker.board.models import PersonResponse
from services.tracker.board.overview import board, viewer
from services.tracker.messages import MessageRequest, send_message
from services.tracker.replies.links import send_link
from services.tracker.tours import entries
from services.web.context import Id
from services.web.pages.feed import Feed
from services.web.pages.page import Anyone, Page, SignedIn
from services.web.pages.rendering import FLAGS

router = APIRouter(prefix="/incidents/{incident_id}")
_WATCHERS = (Stage.SIGNED_IN, Stage.WATCHING)
_MOST_NAMES = 6


def _watching(page: Anyone, incident_id: Id) -> Page:
    # Without JavaScript the board reloads itself, which is no sign that anyone is there.
    page.admit(*_WATCHERS, board=incident_id, active=not page["auto"])
    return page


Watching = Annotated[Page, Depends(_watching)]


def _matches(page: Page, person: PersonResponse) -> bool:
    """`board.js` applies the same test as rows change."""
    tags = {"", person.status, *(flag for flag in FLAGS if getattr(person, flag))}
    text = f"{person.name} {person.employee_number} {person.rank} {person.division} {person.assignment}".lower()
    return (
        page["show"] in tags
        and page["squad"] in ("", person.squad or "none")
        and all(w in text for w in page["q"].lower().split())
    )


async def _show(page: Page, incident_id: int, template: str) -> Response:
    feed: Feed = page.request.app.state.feed
    actor = await run_in_threadpool(viewer, page.installation, page.actor, incident_id)
    incident, view = await feed.view(incident_id, actor, fresh=True)
    shown = [view.rows[number] for number, person in view.people.items() if _matches(page, person)]
    context = {"incident": incident, "view": view, "shown": shown, "viewer": actor}
    return await run_in_threadpool(lambda: page.show(template, **context))


@router.get("")
async def live_board(page: Watching, incident_id: Id) -> Response:
    return await _show(page, incident_id, "board/page.html")


@router.get("/wall")
async def wall_display(page: Watching, incident_id: Id) -> Response:
    return await _show(page, incident_id, "board/wall.html")


@router.get("/feed")
def feed(page: Anyone, incident_id: Id) -> Response:
    def check() -> Actor | None:
        visit = find_visit(page.installation, page.cookie, page.via, board=incident_id, active=False)
        try:
            return viewer(page.installation, visit.actor, incident_id) if visit and visit.stage in _WATCHERS else None
        except (Forbidden, NotFound):
            return None

    if check() is None:
        raise Forbidden("Sign in to watch this board.")
    source: Feed = page.request.app.state.feed
    events = source.stream(incident_id, check, with_people=not page["wall"])
    return StreamingResponse(events, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


@router.get("/not-reached")
def not_reached(page: SignedIn, incident_id: int) -> Response:
    shown = board(page.installation, page.actor, incident_id)
    missing = [person for person in shown.people if person.status in SILENT or person.out_of_touch]
    missing.sort(key=lambda person: (person.division, person.squad or ""))
    incident = incidents.describe_incident(page.installation, page.actor, incident_id)
    return page.show("not_reached.html", incident=incident, missing=missing, as_of=shown.as_of)


@router.get("/radio")
def radio(page: SignedIn, incident_id: int) -> Response:
    script = radio_script(page.installation, page.actor, incident_id)
    return page.show(
        "radio.html", incident=incidents.describe_incident(page.installation, page.actor, incident_id), script=script
    )


@router.get("/people/{employee_number:path}")
def person(page: SignedIn, incident_id: int, employee_number: Label) -> Response:
    history = contact_history(page.installation, page.actor, incident_id, employee_number)
    shown = board(page.installation, page.actor, incident_id)
    found = next((each for each in shown.people if each.employee_number == employee_number), None)
    if found is None:
        raise NotFound("That person has not been called on this incident.")
    reviews = [review for review in shown.reviews if review.employee_number == employee_number]
    incident = incidents.describe_incident(page.installation, page.actor, incident_id)
    return page.show("person.html", incident=incident, person=found, history=history, reviews=reviews)


@router.post("/answers")
def record_answer(page: SignedIn, incident_id: int) -> Response:
    given = {name: page[name] for name in ("employee_number", "status", "note")}
    minutes = TypeAdapter(int).validate_python(page["eta_minutes"]) if page["eta_minutes"] else None
    entry = entries.AnswerEntry.model_validate(given | {"eta_minutes": minutes, "needs_ride": bool(page["needs_ride"])})
    status = entries.enter_answer(page.installation, page.actor, incident_id, entry)
    return page.back(f"Recorded as {PLAIN_STATUS[status].lower()}, under your name.")


@router.post("/links")
def text_a_link(page: SignedIn, incident_id: int) -> Response:
    send_link(page.installation, page.actor, incident_id, page["employee_number"])
    return page.back("Their private link is being texted to them.")


@router.post("/messages")
def text_back(page: SignedIn, incident_id: int) -> Response:
    whom = {name: page[name] for name in ("employee_number", "status") if page[name]}
    request = MessageRequest.model_validate({"text": " ".join(page["text"].split()), **whom})
    sent = send_message(page.installation, page.actor, incident_id, request)
    names = ", ".join(each.name for each in sent.skipped[:_MOST_NAMES])
    more = f" and {len(sent.skipped) - _MOST_NAMES} more" if len(sent.skipped) > _MOST_NAMES else ""
    skipped = f" It cannot be texted to {names}{more}." if sent.skipped else ""
    return page.back(f"Being texted to {sent.people} {'person' if sent.people == 1 else 'people'}.{skipped}")


@router.post("/retry")
def retry(page: SignedIn, incident_id: int) -> Response:
    count = follow_up.try_again(page.installation, page.actor, incident_id, page.several("employee_number"))
    return page.back(f"Trying {count} again.")


@router.get("/in-charge")
def in_charge(page: SignedIn, incident_id: int) -> Response:
    incident = incidents.describe_incident(page.installation, page.actor, incident_id)
    users = [user for user in list_users(page.installation) if user.role is not Role.ADMIN and not user.disabled]
    return page.show("in_charge.html", incident=incident, users=users)


@router.post("/in-charge/{post}")
def appoint(page: SignedIn, incident_id: int, post: Post) -> Response:
    if post is Post.CHECK_IN:
        incidents.appoint_check_in(page.installation, page.actor, incident_id, page.several("users"))
    else:
        perform(page.installation, page.actor, incident_id, "first-commander", {"user": page["users"]})
    return page.back("Saved.")


@router.post("/close")
def close(page: SignedIn, incident_id: int) -> Response:
    closed = incidents.close_incident(page.installation, page.actor, incident_id)
    if closed.still_open:
        return page.go(f"/incidents/{incident_id}/command", "Closed. Some things are still open.")
    still = closed.open_tours
    return page.back(f"Closed. Still on an open tour: {', '.join(still)}." if still else "Closed.")
