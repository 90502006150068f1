"""Importing a roster: choose a file, say what any doubtful columns hold, look at the preview, import."""

import json

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from callout.domain.errors import Conflict, Invalid, TooLarge
from rosters.changes import differences
from rosters.columns import PLAIN_USE
from rosters.summary import PLAIN_LEVEL, summarize
from services.accounts.access import Right
from services.accounts.choosing import list_divisions
from services.staff.importing import apply_import, preview_import, read_upload
from services.web.forms import uploads
from services.web.pages.page import Page, SignedIn

router = APIRouter(prefix="/roster/import")


def _file(page: Page) -> tuple[bytes, str]:
    """The file, and its key if it is being held from an earlier step."""
    file = page.form.get("file")
    if isinstance(file, UploadFile) and file.filename:
        return file.file.read(), ""
    if page["carried"] and (data := uploads.held(page.installation, page.user_id, page["carried"])) is not None:
        return data, page["carried"]
    raise Invalid("The file is no longer held. Choose it again." if page["carried"] else "Choose a file.", field="file")


def _choose(page: Page, error: Exception | None = None) -> Response:
    divisions = list_divisions(page.installation)
    if error:
        return page.again("roster/choose.html", error, divisions=divisions)
    return page.show("roster/choose.html", divisions=divisions)


def _chosen(page: Page, prefix: str) -> dict[str, str]:
    """A list that was left as Callout read it posts nothing, so that only a person's own choices are remembered."""
    return {name.removeprefix(prefix): page[name] for name in page.form if name.startswith(prefix) and page[name]}


@router.get("")
def choose(page: SignedIn) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    if page.kept and page.kept["carried"]:
        page.resume(without="previewed")
        return step(page)
    return _choose(page)


@router.post("")
def step(page: SignedIn) -> Response:
    installation, actor = page.installation, page.actor
    actor.require(Right.KEEP_ROSTER)
    answers, ranks = _chosen(page, "column:"), _chosen(page, "rank:")
    try:
        data, key = _file(page)
        upload = read_upload(installation, actor, data, answers, page["division"], ranks=ranks)
    except (Invalid, TooLarge) as error:
        return _choose(page, error)
    choices, refusal = json.dumps([answers, ranks], sort_keys=True), None
    if page["previewed"] and page["choices"] not in ("", choices):
        refusal = Conflict("You changed how the file is read, so nothing was imported yet. Check this new preview.")
    elif page["previewed"] and not upload.roster.questions:
        try:
            done = apply_import(
                installation, actor, upload, deactivate=bool(page["deactivate"]), previewed=page["previewed"]
            )
        except Conflict as error:
            refusal = error
        else:
            uploads.drop(installation, key)
            gone = f", {len(done.missing)} deactivated" if page["deactivate"] else ""
            return page.go(
                "/admin/users" if page["first"] else "/roster",
                f"Roster imported: {len(done.added)} added, {len(done.changed)} changed{gone}.",
            )
    changes = preview_import(installation, upload)
    context = {
        "upload": upload,
        "changes": changes,
        "summary": summarize(changes.people, upload.roster.plan),
        "carried": key or uploads.hold(installation, page.user_id, data),
        "choices": choices,
        "chosen": {"column:": answers, "rank:": ranks},
        "uses": PLAIN_USE,
        "levels": PLAIN_LEVEL,
        "differences": differences,
    }
    if refusal:
        return page.show_faults("roster/preview.html", refusal, **context)
    return page.show("roster/preview.html", **context)
