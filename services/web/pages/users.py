"""An admin adds, invites and changes users."""

from fastapi import APIRouter, Response

from callout.domain.errors import Faults, Invalid, NotFound
from services.accounts import invitations, single_sign_on, two_step, users
from services.accounts.access import Right, Role
from services.accounts.choosing import from_roster, is_division, list_divisions
from services.accounts.tokens import list_tokens, revoke_tokens
from services.web.context import Id
from services.web.forms.changes import changes
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import Page, SignedIn

router = APIRouter(prefix="/admin/users")


def _everyone(page: Page) -> list[users.User]:
    page.actor.require(Right.ADMINISTER)
    return users.list_users(page.installation)


def _user(page: Page, user_id: int) -> users.User:
    if found := [user for user in _everyone(page) if user.id == user_id]:
        return found[0]
    raise NotFound("There is no such user.")


def _offers(page: Page) -> dict[str, object]:
    return {
        "divisions": list_divisions(page.installation),
        "is_division": is_division,
        "roster": from_roster(page.installation, page.actor),
    }


def _as_shown(page: Page, user: users.User) -> dict[str, str]:
    roster = from_roster(page.installation, page.actor)
    return {
        "role": user.role,
        "division": user.division,
        "employee_number": user.employee_number if roster.few else roster.label(user.employee_number),
        "disabled": "on" if user.disabled else "",
    }


def _checked(page: Page, given: dict[str, str], faults: Faults) -> tuple[Role | None, str | None]:
    """The role and the employee number, where they are given."""
    role = next((each for each in Role if each == given.get("role")), None)
    if "role" in given and role is None:
        faults.add(Invalid("Choose a role.", field="role"))
    divisions, division = list_divisions(page.installation), given.get("division", "").strip()
    # Users can be added before the roster is.
    if division and divisions and not is_division(division, divisions):
        faults.add(Invalid(f'Nobody on the roster is in "{division}", so they would see nobody.', field="division"))
    if "employee_number" in given:
        with faults.noted():
            return role, from_roster(page.installation, page.actor).resolve(given["employee_number"], "employee_number")
    return role, None


def _invitation(page: Page, name: str) -> Response:
    site = page.installation.settings.pages_url or str(page.request.base_url).rstrip("/")
    link = site + invitations.invite(page.installation, page.actor, name)
    also = " or link their agency account" if page.installation.settings.oidc_issuer else ""
    why = f"Give this link to {name} alone. With it they choose a password{also}, once, within {invitations.DAYS} days."
    return page.show_secrets(f"Invitation for {name}", why, [link], "/admin/users")


@router.get("")
def list_users(page: SignedIn) -> Response:
    return page.show("users.html", users=_everyone(page), **_offers(page))


@router.post("")
def add_user(page: SignedIn) -> Response:
    installation, everyone, faults, password = page.installation, _everyone(page), Faults(), page["password"] or None
    try:
        with faults.noted():
            users.new_user(installation, page["name"], Role.SUPERVISOR, "", password)
        role, number = _checked(page, {name: page[name] for name in ("role", "division", "employee_number")}, faults)
        faults.raise_any()
        assert role
        users.add_user(installation, page.actor, page["name"], role, page["division"], password, number or "")
    except FORM_ERRORS as error:
        return page.again("users.html", error, users=everyone, **_offers(page))
    if page["invite"] and not password:
        return _invitation(page, " ".join(page["name"].split()))
    return page.go("/admin/users", f"Added {page['name']}.")


@router.get("/{user_id}")
def show_user(page: SignedIn, user_id: Id) -> Response:
    user = _user(page, user_id)
    tokens = list_tokens(page.installation, page.actor, user.name)
    return page.show("user.html", user=user, stored=_as_shown(page, user), tokens=tokens, **_offers(page))


@router.post("/{user_id}")
def change_user(page: SignedIn, user_id: Id) -> Response:
    installation, actor, user = page.installation, page.actor, _user(page, user_id)
    match page["do"]:
        case "invite":
            return _invitation(page, user.name)
        case "unlock":
            users.unlock(installation, actor, user.name)
        case "password":
            users.reset_password(installation, actor, user.name, page["password"])
        case "two-step":
            two_step.turn_off(installation, actor, user.name)
        case "link":
            single_sign_on.link(installation, actor, user.name, page["subject"])
        case "tokens":
            revoke_tokens(installation, actor, user.name)
        case _:
            mine, faults = changes(page.typed, _as_shown(page, user)), Faults()
            role, number = _checked(page, mine, faults)
            faults.raise_any()
            users.change_user(
                installation,
                actor,
                user_id,
                role=role,
                division=mine.get("division"),
                employee_number=number,
                disabled=bool(mine["disabled"]) if "disabled" in mine else None,
            )
    return page.back("Saved.")
