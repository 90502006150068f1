"""Signing in and out."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response

from services.accounts.sessions import Stage, new_cookie
from services.accounts.sign_in import give_code, sign_in
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import Anyone, Page, at_stage

router = APIRouter()
AwaitingCode = Annotated[Page, Depends(at_stage(Stage.AWAITS_CODE))]


@router.get("/login")
def password_form(page: Anyone) -> Response:
    return page.show("login.html")


@router.post("/login")
def password(page: Anyone) -> Response:
    try:
        cookie = sign_in(page.installation, page["username"], page["password"], page.via)
    except FORM_ERRORS as error:
        return page.again("login.html", error)
    page.replace_session(cookie)
    return page.go(page["next"])


@router.get("/login/code")
def code_form(page: AwaitingCode) -> Response:
    return page.show("code.html")


@router.post("/login/code")
def code(page: AwaitingCode) -> Response:
    try:
        page.cookie = give_code(page.installation, page.visit, page["code"])
    except FORM_ERRORS as error:
        return page.again("code.html", error)
    return page.go(page["next"])


@router.post("/logout")
def logout(page: Anyone) -> Response:
    page.replace_session(new_cookie())
    return page.go("/login", "You are signed out.")
