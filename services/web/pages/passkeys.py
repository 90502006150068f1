"""Adding a passkey, and signing in with one. A script fetches the options, and posts the device's answer in a form."""

from fastapi import APIRouter, Response

from callout.domain.errors import NotFound, Unauthenticated
from services.accounts import passkeys
from services.accounts.sign_in import confirm_password
from services.web.context import Id
from services.web.pages.account import AddingTwoStep
from services.web.pages.page import Anyone, Page, SignedIn

router = APIRouter()


def _site(page: Page) -> passkeys.Site:
    if page.passkey_site is None:
        raise NotFound("Passkeys need a public or internal URL with a host name, and this installation has none.")
    return page.passkey_site


@router.get("/login/passkey")
def options_to_sign_in(page: Anyone) -> Response:
    return Response(
        passkeys.options_to_sign_in(page.installation, _site(page), page.cookie), media_type="application/json"
    )


@router.post("/login/passkey")
def sign_in(page: Anyone) -> Response:
    try:
        cookie = passkeys.sign_in_by_passkey(page.installation, _site(page), page.cookie, page["credential"], page.via)
    except Unauthenticated as error:
        return page.again("login.html", error)
    page.replace_session(cookie)
    return page.go(page["next"])


@router.get("/account/passkeys")
def options_to_add(page: AddingTwoStep) -> Response:
    options = passkeys.options_to_add(page.installation, _site(page), page.actor, page.cookie)
    return Response(options, media_type="application/json")


@router.post("/account/passkeys")
def add(page: AddingTwoStep) -> Response:
    confirm_password(page.installation, page.visit, page["current"])
    codes = passkeys.add_passkey(
        page.installation, _site(page), page.visit, page.cookie, page["credential"], page["name"]
    )
    if not codes:
        return page.go("/account", "The passkey is added.")
    why = "The passkey is added. If you are asked for a code and do not have the device, each of these works once."
    return page.show_secrets("Recovery codes", why, codes, "/account")


@router.post("/account/passkeys/{passkey_id}/remove")
def remove(page: SignedIn, passkey_id: Id) -> Response:
    passkeys.remove_passkey(page.installation, page.visit, passkey_id)
    return page.back("The passkey no longer works here, and you are signed out everywhere else.")
