"""One request for a page: who is asking, what they posted, and the ways to answer."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any
from urllib.parse import quote, unquote, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from callout.digests import digest
from callout.domain.errors import CalloutError, Forbidden, Unavailable
from callout.domain.times import clock_face
from callout.health import self_test_alarm
from callout.installation import Installation
from callout.simulation import simulated, simulator_notice
from services.accounts.access import Actor
from services.accounts.passkeys import Site, site_for
from services.accounts.sessions import Stage, Visit, find_visit, new_cookie, sign_out
from services.web.forms import once
from services.web.forms.faults import Fault, faults_of
from services.web.forms.filling import Filling, in_words
from services.web.forms.stamps import csrf_token, is_csrf_token, new_stamp, owner_of
from services.web.forms.typed import Typed, find_kept, keep, mark_done, with_times_settled
from services.web.pages.addresses import local_path, with_query
from services.web.pages.rendering import TEMPLATES
from services.web.problems import status_of

_NEXT_STEP = {
    Stage.AWAITS_CODE: "/login/code",
    Stage.MUST_ADD_TWO_STEP: "/account/two-step",
    Stage.MUST_CHANGE_PASSWORD: "/account/password",
}
_REFUSALS = (404, 409, 413, 422, 429)


class Detour(Exception):
    def __init__(self, to: str, say: str = "", *, ok: bool = False) -> None:
        self.to, self.say, self.ok = to, say, ok


def _status_of(error: Exception) -> int:
    return status_of(error) if isinstance(error, CalloutError) else 422


class Page:
    def __init__(self, request: Request, form: FormData | None = None) -> None:
        self.request, self.form = request, form or FormData()
        self.installation: Installation = request.app.state.installation
        self.via = f"page from {request.client.host}" if request.client else "page"
        self._https = self.installation.settings.pages_url.startswith("https:")
        # Before signing in, the cookie is only something for the CSRF token to be made from.
        self.cookie = request.cookies.get(self._named("callout")) or new_cookie()
        # Not until a post has passed its check: one from another site must not be able to replace the cookie.
        self.sets_cookie = False
        # What this user typed on an earlier page, if the address asks for it.
        self.kept: Typed | None = None
        self.stamp, self.filling = "", Filling(None, [])
        self._visit: Visit | None = None
        self._claimed: str | None = None
        request.state.page = self

    def _named(self, cookie: str) -> str:
        return f"__Host-{cookie}" if self._https else cookie

    def other_cookie(self, name: str) -> str:
        return self.request.cookies.get(self._named(name), "")

    @cached_property
    def passkey_site(self) -> Site | None:
        return site_for(self.installation, self.request.headers.get("Host", ""))

    @cached_property
    def csrf(self) -> str:
        return csrf_token(self.cookie)

    @property
    def visit(self) -> Visit:
        assert self._visit
        return self._visit

    @property
    def actor(self) -> Actor:
        return self.visit.actor

    @property
    def user_id(self) -> int:
        assert self.actor.user_id
        return self.actor.user_id

    @property
    def address(self) -> str:
        """Where this page can be fetched again. For a post, that is the page that it came from."""
        if self.request.method == "POST":
            return local_path(self["from"] or self["back"])
        query = self.request.url.query
        return with_query(f"{quote(self.request.scope['path'])}?{query}", kept=None, auto=None)

    def __getitem__(self, name: str) -> str:
        """A posted field, or else a query parameter."""
        value = self.form.get(name, self.request.query_params.get(name, ""))
        # PostgreSQL cannot store a NUL.
        return value.replace("\0", "") if isinstance(value, str) else ""

    def several(self, name: str) -> list[str]:
        return [value for value in self.form.getlist(name) if isinstance(value, str) and value]

    @property
    def typed(self) -> Typed:
        return Typed.of(self.form)

    def admit(self, *stages: Stage, board: int | None = None, active: bool = True) -> None:
        visit = find_visit(self.installation, self.cookie, self.via, board=board, active=active)
        posted, url = self.request.method == "POST", self.request.url
        if not (visit and visit.stage in stages):
            wanted = (self.keep() or self["back"]) if posted else f"{url.path}?{url.query}".rstrip("?")
            step = _NEXT_STEP.get(visit.stage, "/") if visit else "/login"
            say = "You had been signed out. Sign in, and what you typed comes back." if posted and self.owner else ""
            raise Detour(f"{step}?{urlencode({'next': wanted})}" if wanted not in ("", "/") else step, say)
        self._visit, self.request.state.actor = visit, visit.actor
        self.stamp = new_stamp(self.installation, self.user_id)
        if posted and self.owner:
            self._act_once()
        elif not posted and self["kept"]:
            with self.installation.db.read() as tx:
                self.kept = find_kept(tx, self.user_id, self["kept"], self.installation.clock())

    @cached_property
    def owner(self) -> int | None:
        """The user to whom the posted form was shown. None for a post that did not come from one of our pages."""
        return owner_of(self.installation, self["once"])

    def _act_once(self) -> None:
        """The same showing of a page, with the same values, is the same post."""
        files = [(each.filename, each.size) for each in self.form.values() if not isinstance(each, str)]
        key = digest(repr([self["once"], str(self.request.url), sorted(self.typed.fields.items()), files]))
        if (earlier := once.claim(self.installation, key)) is None:
            self._claimed = key
            return
        at = clock_face(earlier.at, self.installation.clock(), self.installation.settings.zone)
        if earlier.went_to:
            raise Detour(earlier.went_to, earlier.said and f"{earlier.said} This was done once, at {at}.", ok=True)
        unknown = f"You also sent this at {at}, and that may have gone through. Check before you send it again."
        raise Detour(self.keep([Fault(field="", message=unknown)]))

    def keep(self, faults: list[Fault] | None = None) -> str:
        """Keeps what was posted. Returns the address of its page, which will put it back, or "" if it has none."""
        if not self.owner:
            return ""
        return self.carry(Typed.of(self.form, faults), self.address)

    def resume(self, without: str = "") -> None:
        """Reads on as if the form that was kept had just been posted, for a page that fills itself in from that."""
        assert self.kept
        self.form = FormData([each for each in self.kept.as_form().multi_items() if each[0] not in (without, "kept")])
        self.kept = Typed({}, self.kept.faults, self.kept.undone)

    def carry(self, typed: Typed, to: str) -> str:
        with self.installation.db.write() as tx:
            return with_query(to, kept=keep(tx, self.owner or self.user_id, typed, self.installation.clock()))

    def _settle(self, went_to: str = "", said: str = "") -> None:
        """Records how this post ended: at an address if it acted. The answer stands even if that cannot be stored."""
        key, self._claimed = self._claimed, None
        if key is None:
            return
        with suppress(Unavailable), self.installation.db.write() as tx:
            if went_to:
                once.finish(tx, key, went_to, said)
                mark_done(tx, self["kept"])
            else:
                once.release(tx, key)

    def show(self, template: str, status: int = 200, /, **context: Any) -> Response:
        """In answer to a post, this means that the post changed nothing."""
        undone = self.kept if self.kept and self.kept.undone else None
        typed, faults = undone if undone and undone.fields else None, undone.faults if undone else []
        return self._draw(template, status, typed, faults, context)

    def fragment(self, template: str, /, **context: Any) -> Response:
        """Part of a page, for a script to fetch. It leaves alone a message that is waiting for the next page."""
        given = {"page": self, "installation": self.installation, "actor": self.actor}
        return HTMLResponse(TEMPLATES.get_template(template).render(given | context))

    def show_secrets(self, title: str, why: str, secrets: Sequence[str], then: str = "/") -> Response:
        self._settle(self.address, f"{title}: made, and shown only the first time.")
        return self.show("secrets.html", title=title, why=why, secrets=secrets, then=then)

    def again(self, template: str, error: Exception, /, **context: Any) -> Response:
        """Shows a form again, with what was typed and what is wrong."""
        return self._draw(template, _status_of(error), self.typed if self["form"] else None, faults_of(error), context)

    def show_faults(self, template: str, error: Exception, /, **context: Any) -> Response:
        """For a template that fills in what was typed itself."""
        return self._draw(template, _status_of(error), None, faults_of(error), context)

    def _draw(
        self, template: str, status: int, typed: Typed | None, faults: list[Fault], context: dict[str, Any]
    ) -> Response:
        self._settle()
        self.filling = Filling(typed, faults)
        said = unquote(self.other_cookie("said"))
        given = {
            "page": self,
            "installation": self.installation,
            "actor": self._visit.actor if self._visit else None,
            "stage": self._visit.stage.name if self._visit else None,
            "errors": faults,
            "undone": bool(self.kept and self.kept.undone),
            "said": said[1:],
            "said_ok": said[:1] == "+",
        }
        response = HTMLResponse(TEMPLATES.get_template(template).render(given | context), status)
        if said:
            response.delete_cookie(self._named("said"), secure=self._https)
        return self._with_cookie(response)

    def simulator_notice(self) -> str:
        return simulator_notice(simulated(self.installation))

    def self_test_alarm(self) -> list[str]:
        """Only for those signed in. An error page must still show when the database is away."""
        if self._visit and self._visit.stage is Stage.SIGNED_IN:
            with suppress(Unavailable), self.installation.db.read() as tx:
                return self_test_alarm(tx, self.installation)
        return []

    def replace_session(self, cookie: str) -> None:
        """Signs out whoever was signed in at this browser."""
        sign_out(self.installation, self.cookie, self.via)
        self.cookie = cookie

    def go(self, to: str, say: str = "", *, ok: bool = True) -> Response:
        self._settle(local_path(to) if ok else "", say)
        response = RedirectResponse(local_path(to), 303)
        if say:
            said = quote(f"{'+' if ok else '-'}{say[:400]}", errors="replace")
            response.set_cookie(self._named("said"), said, max_age=30, secure=self._https, httponly=True)
        return self._with_cookie(response)

    def leave(self, address: str, keeping: Mapping[str, str]) -> Response:
        """Sends the browser to another site, with cookies that it brings back within ten minutes."""
        response = RedirectResponse(address, 303)
        for name, value in keeping.items():
            response.set_cookie(self._named(name), value, max_age=600, secure=self._https, httponly=True)
        return self._with_cookie(response)

    def back(self, say: str) -> Response:
        return self.go(self["back"], say)

    def failed(self, status: int, faults: list[Fault]) -> Response:
        """A refused form goes back to its page. After any other failure, the error's page shows what was typed."""
        detail = " ".join(map(in_words, faults))
        if status in _REFUSALS and self._claimed:
            with suppress(Unavailable):
                return self.go(self.keep(faults), ok=False)
        if status in (409, 422, 429) and self.form.get("back"):
            return self.go(self["back"], detail, ok=False)
        if status == 500:
            # It may have acted before it failed, so its claim stays.
            self._claimed = None
        typed = self.typed if self.sets_cookie and self["once"] else None
        return self.show("error.html", status, status=status, detail=detail, typed=typed)

    def _with_cookie(self, response: Response) -> Response:
        if self.sets_cookie and self.cookie != self.request.cookies.get(self._named("callout")):
            response.set_cookie(self._named("callout"), self.cookie, secure=self._https, httponly=True, samesite="lax")
        return response


async def _unguarded(request: Request) -> Page:
    if request.method != "POST":
        return Page(request)
    return Page(request, with_times_settled(await request.form(max_files=1, max_fields=2000, max_part_size=2**25)))


Unguarded = Annotated[Page, Depends(_unguarded)]


async def _anyone(page: Unguarded) -> Page:
    if page.request.method == "POST" and not is_csrf_token(page["csrf"], page.cookie):
        # One of our own forms, from before its user signed in again.
        if page["once"] and (address := await run_in_threadpool(page.keep)):
            raise Detour(address)
        raise Forbidden("This form is out of date, or came from another site. Go back, reload the page and try again.")
    page.sets_cookie = True
    return page


Anyone = Annotated[Page, Depends(_anyone)]


def at_stage(*stages: Stage) -> Callable[[Page], Page]:
    def admitted(page: Anyone) -> Page:
        page.admit(*stages)
        return page

    return admitted


SignedIn = Annotated[Page, Depends(at_stage(Stage.SIGNED_IN))]
