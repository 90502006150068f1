"""Choosing a password through a one-time link. Opening the link uses nothing up, so a mail scanner does no harm."""

from fastapi import APIRouter, Response

from services.accounts.invitations import accept, who_is_invited
from services.accounts.single_sign_on import may_link_by_invitation
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import Anyone

router = APIRouter(prefix="/invite/{token}")


@router.get("")
def invitation(page: Anyone, token: str) -> Response:
    invited = who_is_invited(page.installation, token, page.via)
    return page.show("invitation.html", invited=invited, may_link=may_link_by_invitation(page.installation, invited))


@router.post("")
def choose_a_password(page: Anyone, token: str) -> Response:
    invited = who_is_invited(page.installation, token, page.via)
    try:
        cookie = accept(page.installation, token, page["password"], page.via)
    except FORM_ERRORS as error:
        may_link = may_link_by_invitation(page.installation, invited)
        return page.again("invitation.html", error, invited=invited, may_link=may_link)
    page.replace_session(cookie)
    return page.go("/", f"Your password is set. You sign in as {invited.name}.")
