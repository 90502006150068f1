"""The agency's seal, which an admin uploads for the head of its reports."""

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from callout.domain.errors import TooLarge
from services.accounts.access import Right
from services.reports import seal
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import Page, SignedIn

router = APIRouter()


def _context(page: Page) -> dict[str, object]:
    with page.installation.db.read() as tx:
        return {"seal": seal.current_seal(tx), "largest_kb": seal.LARGEST_KB, "longest_side": seal.LONGEST_SIDE}


@router.get("/admin/seal")
def seal_form(page: SignedIn) -> Response:
    page.actor.require(Right.ADMINISTER)
    return page.show("reports/seal.html", **_context(page))


@router.post("/admin/seal")
def change_seal(page: SignedIn) -> Response:
    if page["remove"]:
        seal.remove_seal(page.installation, page.actor)
        return page.go("/admin/seal", "The seal is removed. Approved reports keep theirs.")
    upload = page.form.get("seal")
    try:
        seal.save_seal(page.installation, page.actor, upload.file.read() if isinstance(upload, UploadFile) else b"")
    except (*FORM_ERRORS, TooLarge) as error:
        return page.again("reports/seal.html", error, **_context(page))
    return page.go("/admin/seal", "The seal is saved.")


@router.get("/seals/{digest}")
def seal_image(page: SignedIn, digest: str) -> Response:
    found = seal.get_seal(page.installation, digest)
    return Response(found.content, media_type=found.media_type)
