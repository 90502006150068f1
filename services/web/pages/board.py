"""An incident's board, and the lists behind it."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from callout.domain.errors import Forbidden, NotFound
from callout.domain.response_state.status import SILENT
from services.accounts.access import Actor
from services.accounts.sessions import Stage, find_visit
from services.intake.radio import radio_script
from services.tracker import incidents
from services.tracker.board.attention import Need
from services.tracker.board.overview import board, viewer
from services.tracker.candidates import Among, candidates
from services.web.context import Id
from services.web.pages.board_view import Filter, View, attention_context
from services.web.pages.feed import Feed
from services.web.pages.page import Anyone, Page, SignedIn
from services.web.pages.paging import paged

router = APIRouter(prefix="/incidents/{incident_id}")
_WATCHERS = (Stage.SIGNED_IN, Stage.WATCHING)


def _watching(page: Anyone, incident_id: Id) -> Page:
    # Without JavaScript the board reloads itself, which is no sign that anyone is there.
    page.admit(*_WATCHERS, board=incident_id, active=not page["auto"])
    return page


Watching = Annotated[Page, Depends(_watching)]


def _filter(page: Page) -> Filter:
    return Filter(*(page[name][:100] for name in ("q", "show", "squad", "start")))


async def _current(page: Page, incident_id: int) -> tuple[Actor, incidents.Incident, View]:
    feed: Feed = page.request.app.state.feed
    actor = await run_in_threadpool(viewer, page.installation, page.actor, incident_id)
    return actor, *await feed.view(incident_id, actor, fresh=True)


async def _show(page: Page, incident_id: int, template: str) -> Response:
    actor, incident, view = await _current(page, incident_id)
    return await run_in_threadpool(
        lambda: page.show(template, incident=incident, view=view, listing=view.listing(_filter(page)), viewer=actor)
    )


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
    events = source.stream(incident_id, check, None if page["wall"] else _filter(page))
    return StreamingResponse(events, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


@router.get("/strip")
def strip(page: Anyone, incident_id: int) -> Response:
    page.admit(Stage.SIGNED_IN, active=False)
    return page.fragment(
        "strip_alone.html", incident=incidents.describe_incident(page.installation, page.actor, incident_id)
    )


@router.get("/names")
def names(page: SignedIn, incident_id: int, among: Among = "called") -> list[str]:
    """Suggestions for a field in which a person is being typed."""
    return candidates(page.installation, page.actor, incident_id, among).suggestions(page["q"][:100])


@router.get("/attention")
async def needs_attention(page: SignedIn, incident_id: Id, show: Need | None = None) -> Response:
    _, incident, view = await _current(page, incident_id)

    def drawn() -> Response:
        context = attention_context(view.board)
        return page.show(
            "board/attention.html", incident=incident, need=show or next(iter(context["needs"]), None), **context
        )

    return await run_in_threadpool(drawn)


@router.get("/counts")
def counts(page: SignedIn, incident_id: int, by: Literal["squad", "division"] = "division") -> Response:
    shown = board(page.installation, page.actor, incident_id)
    rows = list((shown.squad_standings if by == "squad" else shown.division_standings).items())
    incident = incidents.describe_incident(page.installation, page.actor, incident_id)
    return page.show("board/counts.html", incident=incident, by=by, shown=paged(rows, page["start"], 100))


@router.get("/not-called")
def not_called(page: SignedIn, incident_id: int) -> Response:
    shown = paged(board(page.installation, page.actor, incident_id).not_called, page["start"], 200)
    incident = incidents.describe_incident(page.installation, page.actor, incident_id)
    return page.show("board/not_called.html", incident=incident, shown=shown)


@router.get("/not-reached")
def not_reached(page: SignedIn, incident_id: int) -> Response:
    shown = board(page.installation, page.actor, incident_id)
    missing = [person for person in shown.people if person.status in SILENT or person.out_of_touch]
    missing.sort(key=lambda person: (person.division, person.squad or ""))
    incident = incidents.describe_incident(page.installation, page.actor, incident_id)
    return page.show(
        "not_reached.html", incident=incident, missing=paged(missing, page["start"], 120), as_of=shown.as_of
    )


@router.get("/radio")
def radio(page: SignedIn, incident_id: int) -> Response:
    script = radio_script(page.installation, page.actor, incident_id)
    return page.show(
        "radio.html", incident=incidents.describe_incident(page.installation, page.actor, incident_id), script=script
    )
