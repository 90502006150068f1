"""A user's own password, two-step sign-in, order PIN and tokens; and the chief's designees."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response

from services.accounts import two_step
from services.accounts.access import Right
from services.accounts.designees import name_designee, remove_designee
from services.accounts.order_pins import set_order_pin
from services.accounts.passkeys import list_passkeys
from services.accounts.sessions import Stage
from services.accounts.sign_in import change_password, confirm_password
from services.accounts.tokens import create_token, list_tokens, revoke_tokens
from services.accounts.users import list_users
from services.web.context import Id
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import Page, SignedIn, at_stage

router = APIRouter()
ChangingPassword = Annotated[Page, Depends(at_stage(Stage.SIGNED_IN, Stage.MUST_CHANGE_PASSWORD))]
AddingTwoStep = Annotated[Page, Depends(at_stage(Stage.SIGNED_IN, Stage.MUST_ADD_TWO_STEP))]


@router.get("/account")
def account(page: SignedIn) -> Response:
    me = next(user for user in list_users(page.installation) if user.id == page.actor.user_id)
    tokens, passkeys = list_tokens(page.installation, page.actor, me.name), list_passkeys(page.installation, me.id)
    return page.show("account.html", me=me, tokens=tokens, passkeys=passkeys)


@router.get("/account/password")
def password_form(page: ChangingPassword) -> Response:
    return page.show("password.html")


@router.post("/account/password")
def password(page: ChangingPassword) -> Response:
    try:
        change_password(page.installation, page.visit, page["current"], page["password"])
    except FORM_ERRORS as error:
        return page.again("password.html", error)
    return page.go("/account", "Password changed. You are signed out everywhere else.")


def _enrollment(page: Page, secret: str) -> dict[str, str]:
    return {"secret": secret, "address": two_step.app_address(page.installation, page.actor.name, secret)}


@router.get("/account/two-step")
def two_step_form(page: AddingTwoStep) -> Response:
    return page.show("two_step.html", **_enrollment(page, two_step.new_secret()))


@router.post("/account/two-step")
def turn_on_two_step(page: AddingTwoStep) -> Response:
    try:
        confirm_password(page.installation, page.visit, page["current"])
        codes = two_step.turn_on(page.installation, page.actor, page["secret"], page["code"])
    except FORM_ERRORS as error:
        return page.again("two_step.html", error, **_enrollment(page, page["secret"] or two_step.new_secret()))
    why = "Two-step sign-in is on. If you lose your phone, each of these works once in place of a code."
    return page.show_secrets("Recovery codes", why, codes)


@router.post("/account/two-step/off")
def turn_off_two_step(page: SignedIn) -> Response:
    confirm_password(page.installation, page.visit, page["current"])
    two_step.turn_off(page.installation, page.actor, page.actor.name)
    return page.back("Two-step sign-in is off.")


@router.post("/account/order-pin")
def order_pin(page: SignedIn) -> Response:
    page.actor.require(Right.ORDER)
    confirm_password(page.installation, page.visit, page["current"])
    set_order_pin(page.installation, page.actor, page["pin"])
    return page.back("Order PIN set.")


@router.post("/account/tokens")
def new_token(page: SignedIn) -> Response:
    confirm_password(page.installation, page.visit, page["current"])
    token = create_token(page.installation, page.actor, page.actor.name)
    return page.show_secrets("API token", "It can do all that you can.", [token])


@router.post("/account/tokens/{token_id}/revoke")
def revoke_token(page: SignedIn, token_id: Id) -> Response:
    revoke_tokens(page.installation, page.actor, page.actor.name, token_id)
    return page.back("Token revoked.")


@router.get("/designees")
def designees(page: SignedIn) -> Response:
    page.actor.require(Right.DESIGNATE)
    return page.show("designees.html", users=[user for user in list_users(page.installation) if not user.disabled])


@router.post("/designees")
def add_designee(page: SignedIn) -> Response:
    name_designee(page.installation, page.actor, page["user"], page["until"])
    return page.back(f"{page['user']} can now give orders.")


@router.post("/designees/remove")
def drop_designee(page: SignedIn) -> Response:
    remove_designee(page.installation, page.actor, page["user"])
    return page.back(f"{page['user']} can no longer give orders.")
