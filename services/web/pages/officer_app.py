"""The officers' app. A phone is known by a cookie that enrolling gave it, and needs no password."""

import re
from importlib.resources import files
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import JSONResponse

from callout.channels.subscriptions import Subscription, public_key
from callout.domain.errors import Forbidden, NotFound
from callout.installation import Installation
from services.app import enrollment, own_phone
from services.app.screens import own_tours, screen
from services.app.taps import Tap, Tapped, take_tap
from services.web.context import Id, ThisInstallation
from services.web.pages.page import Unguarded

router = APIRouter(prefix="/app")
# The longest that browsers allow. Each visit renews it.
_COOKIE_SECONDS = 400 * 86_400
_KINDS = ("iPhone", "iPad", "Android", "Windows", "Mac")


def _cookie(installation: Installation) -> tuple[str, bool]:
    is_https = installation.settings.public_url.startswith("https:")
    return "__Host-app" if is_https else "app", is_https


def remember(response: Response, installation: Installation, secret: str) -> Response:
    name, is_https = _cookie(installation)
    response.set_cookie(name, secret, max_age=_COOKIE_SECONDS, secure=is_https, httponly=True, samesite="lax")
    return response


async def _secret(request: Request, installation: ThisInstallation) -> str:
    """A page kept for use with no signal can hold no fresh token, so the browser's own word shows who is posting."""
    if request.method == "POST" and request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        raise Forbidden("That came from another site.")
    return request.cookies.get(_cookie(installation)[0], "")


Secret = Annotated[str, Depends(_secret)]


@router.get("/")
def show_orders(page: Unguarded, secret: Secret) -> Response:
    installation = page.installation
    try:
        shown = screen(installation, secret)
    except NotFound:
        return page.show("app/not_enrolled.html", 404)
    answer = page.show("app/orders.html", screen=shown, push_key=public_key(installation.db))
    return remember(answer, installation, secret)


@router.get("/worker.js")
def service_worker() -> Response:
    """It must come from here to look after the pages below /app/."""
    return Response(files("services.web").joinpath("static/app/worker.js").read_bytes(), media_type="text/javascript")


@router.get("/me/manifest")
def manifest(installation: ThisInstallation, link: str = "") -> Response:
    """An iPhone keeps the installed app apart from the browser, so the app must start at the link to enroll."""
    agency, start = installation.settings.agency_name, link if re.fullmatch(r"[\w-]{1,64}", link, re.ASCII) else ""
    icons = [
        {"src": f"/static/app/icon-{size}.png", "sizes": f"{size}x{size}", "type": "image/png"} for size in (192, 512)
    ]
    return JSONResponse(
        {"id": "/app/", "name": f"{agency} Call-out", "short_name": "Call-out", "icons": icons}
        | {"start_url": f"/app/{start}", "scope": "/app/", "display": "standalone", "theme_color": "#111d31"},
        media_type="application/manifest+json",
    )


@router.post("/me/taps")
def tap(installation: ThisInstallation, secret: Secret, tapped: Tap) -> Tapped:
    return take_tap(installation, secret, tapped)


@router.post("/me/subscription", status_code=204)
def subscribe_again(installation: ThisInstallation, secret: Secret, subscription: Subscription) -> None:
    enrollment.renew_subscription(installation, secret, subscription)


@router.get("/me/hours")
def show_hours(page: Unguarded, secret: Secret) -> Response:
    return page.show("app/hours.html", tours=own_tours(page.installation, secret))


@router.get("/me/phone")
def show_phone(page: Unguarded, secret: Secret) -> Response:
    with page.installation.db.read() as tx:
        phone = enrollment.phone_of(tx, secret)
        devices = enrollment.devices_held(tx, phone.person_id)
    return page.show("app/phone.html", phone=phone, devices=devices)


@router.post("/me/test-push")
def test_push(page: Unguarded, secret: Secret) -> Response:
    own_phone.send_test_push(page.installation, secret)
    return page.back("A test is on its way.")


@router.post("/me/ring")
def ring_me(page: Unguarded, secret: Secret) -> Response:
    return page.back(f"Calling {own_phone.ring_me(page.installation, secret)}. Lock your phone now.")


@router.post("/me/pushover")
def link_pushover(page: Unguarded, secret: Secret) -> Response:
    own_phone.link_pushover(page.installation, secret, page["key"])
    return page.back("Pushover is linked, and is sounding a test.")


@router.post("/me/number")
def report_number(page: Unguarded, secret: Secret) -> Response:
    number = own_phone.report_number(page.installation, secret, page["number"])
    return page.back(f"{number} is reported. Your old number is used until the roster is changed.")


@router.post("/me/devices/{device_id}/remove")
def remove(page: Unguarded, secret: Secret, device_id: Id) -> Response:
    enrollment.remove_own(page.installation, secret, device_id)
    return page.go("/app/", "Removed.")


@router.get("/{token}")
def show_steps(page: Unguarded, token: str, secret: Secret) -> Response:
    installation = page.installation
    try:
        link = enrollment.invited(installation, token)
    except NotFound:
        # The installed app starts here for good.
        return page.go("/app/") if secret else page.show("app/not_enrolled.html", 404)
    return page.show("app/enroll.html", link=link, token=token, push_key=public_key(installation.db))


@router.post("/{token}")
def enroll(
    request: Request, installation: ThisInstallation, token: str, subscription: Subscription, _: Secret
) -> Response:
    kind = next((each for each in _KINDS if each in request.headers.get("User-Agent", "")), "Phone")
    secret = enrollment.enroll(installation, token, subscription, kind)
    return remember(JSONResponse({"enrolled": True}, 201), installation, secret)
