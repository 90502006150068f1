"""Every route, against every role. A new route fails here until it is given its place in the table."""

import json
import re

import pytest

from services.accounts.access import Role
from services.accounts.users import actor_named
from services.intake.request import OrderRequest
from services.intake.templates import save_template
from services.web import api, api_command, api_reports, api_staffing
from services.web.pages import ROUTERS
from tests.support.users import RECALL

EVERY = set(Role)
AUTHORITY = {"chief", "designee"}
PREVIEW = AUTHORITY | {"dispatcher"}
OPERATIONS = EVERY - {"admin"}
AUTHORS = AUTHORITY | {"commander"}
DIRECTORS = AUTHORS | {"dispatcher"}
KEEPERS = AUTHORITY | {"commander", "admin"}
INCIDENT = "/incidents/{incident_id}"
OPEN = "open to all"


def allow(roles, method, *paths, under=""):
    return {(method, under + path): roles for path in paths}


API = {
    **allow(AUTHORITY, "POST", "/orders", "/drafts/{draft_id}/approve", "/drafts/{draft_id}/reject"),
    **allow(PREVIEW, "POST", "/orders/preview"),
    **allow(PREVIEW, "GET", "/drafts/{draft_id}"),
    **allow({"dispatcher"}, "POST", "/drafts"),
    **allow(OPERATIONS, "GET", "/incidents", "/reviews"),
    **allow(OPERATIONS, "POST", "/reviews/{review_id}/dismiss"),
    **allow(OPERATIONS, "GET", "", "/responses", "/responses/{employee_number}/history", under=INCIDENT),
    **allow(OPERATIONS, "GET", "/call-out-list.csv", "/radio-script", "/tours", "/scorecard.pdf", under=INCIDENT),
    **allow(OPERATIONS, "GET", "/call-out-list.pdf", "/call-out-list.xlsx", "/unit-records.pdf", under=INCIDENT),
    **allow(OPERATIONS, "GET", *(f"/forms/ics-{n}.pdf" for n in (201, 202, 203, 204, 205, 211, 214)), under=INCIDENT),
    **allow(OPERATIONS, "GET", "/forms/ics-207.pdf", under=INCIDENT),
    **allow(OPERATIONS, "GET", "/forms/action-plan.pdf", "/log", "/roll-call", under=INCIDENT),
    **allow(DIRECTORS, "POST", "/incidents", f"{INCIDENT}/commander"),
    **allow(OPERATIONS, "POST", "/rides", "/tours/{tour_id}/undo", under=INCIDENT),
    **allow(DIRECTORS, "POST", "/facts", "/channels", "/channels/{item_id}/remove", "/periods", under=INCIDENT),
    **allow(DIRECTORS, "POST", "/positions", "/positions/dissolve", "/roll-calls", "/relief", under=INCIDENT),
    **allow(
        DIRECTORS, "POST", "/command-transfers", "/command-transfers/{item_id}/withdraw", "/releases", under=INCIDENT
    ),
    **allow(PREVIEW, "POST", "/first-commander", "/command-transfers/{item_id}/acknowledge", under=INCIDENT),
    **allow(OPERATIONS, "POST", "/positions/assign", "/units", "/roll-calls/answers", "/debriefings", under=INCIDENT),
    **allow(
        OPERATIONS, "POST", "/log", "/log/{item_id}/end", "/equipment", "/equipment/{item_id}/return", under=INCIDENT
    ),
    **allow(OPERATIONS - {"dispatcher"}, "POST", "/tours/approve", "/tours/{tour_id}/corrections", under=INCIDENT),
    **allow(AUTHORS, "GET", f"{INCIDENT}/labor-summary.xlsx", "/analysis/{year}.pdf"),
    **allow(AUTHORS, "GET", f"{INCIDENT}/council-summary.pdf"),
    **allow(AUTHORS, "GET", "", ".pdf", "/{version}.pdf", under=f"{INCIDENT}/after-action-report"),
    **allow(AUTHORS, "POST", "", "/submit", under=f"{INCIDENT}/after-action-report"),
    **allow({"chief"}, "POST", "/approve", under=f"{INCIDENT}/after-action-report"),
    **allow(
        OPERATIONS,
        "POST",
        "/responses",
        "/retry",
        "/messages",
        "/tours",
        "/tours/check-out",
        "/guests",
        "/assignments",
        under=INCIDENT,
    ),
    **allow(AUTHORITY | {"commander"}, "POST", "/close", under=INCIDENT),
    **allow(EVERY, "GET", "/schedule/sources", "/schedule/patterns", "/on-call", "/contacts"),
    **allow(KEEPERS, "POST", "/shifts", "/patterns", "/patterns/{pattern_id}/delete", under="/schedule"),
    **allow(KEEPERS, "POST", "/on-call", "/on-call/{rotation_id}/overrides", "/contacts"),
    **allow(OPERATIONS, "GET", "/rotation", "/information", "/mutual-aid", under=INCIDENT),
    **allow(OPERATIONS, "POST", "/hold-over", "/information/{order_id}/answers", "/mutual-aid", under=INCIDENT),
    **allow(AUTHORITY, "POST", "/rotation/stop", under=INCIDENT),
}
PAGES = {
    **allow(EVERY, "GET", "/schedule", "/on-call", "/roster/contacts"),
    **allow(KEEPERS, "GET", "/import", "/patterns/new", "/patterns/{pattern_id}", under="/schedule"),
    **allow(KEEPERS, "POST", "/import", "/patterns/new", "/patterns/{pattern_id}", under="/schedule"),
    **allow(KEEPERS, "POST", "/patterns/{pattern_id}/delete", "/sources/{import_id}/remove", under="/schedule"),
    **allow(KEEPERS, "GET", "/on-call/new", "/on-call/{rotation_id}"),
    **allow(KEEPERS, "POST", "/on-call/new", "/roster/contacts", "/roster/contacts/{contact_id}/remove"),
    **allow(
        KEEPERS, "POST", "", "/delete", "/overrides", "/overrides/{override_id}/delete", under="/on-call/{rotation_id}"
    ),
    **allow(OPERATIONS, "GET", "/staffing", "/hold-over", "/information/{order_id}", under=INCIDENT),
    **allow(OPERATIONS, "POST", "/hold-over", "/information/{order_id}", "/mutual-aid", under=INCIDENT),
    **allow(AUTHORITY, "POST", "/rotation/stop", under=INCIDENT),
    **allow({"chief"}, "POST", "/templates/{template_id}/standing"),
    # These ask for an enrolled phone's cookie, whatever the role.
    **allow(OPEN, "GET", "/", "/worker.js", "/{token}", "/me/manifest", "/me/hours", "/me/phone", under="/app"),
    **allow(OPEN, "POST", "/{token}", "/me/taps", "/me/subscription", "/me/test-push", "/me/ring", under="/app"),
    **allow(OPEN, "POST", "/pushover", "/number", "/devices/{device_id}/remove", under="/app/me"),
    **allow(KEEPERS, "POST", "/roster/people/{person_id}/devices/{device_id}/remove"),
    **allow(OPEN, "GET", "/login", "/setup/{token}", "/setup/{token}/admin", "/o/{token}"),
    **allow(OPEN, "POST", "/login", "/logout", "/setup/{token}", "/setup/{token}/admin", "/o/{token}"),
    **allow(EVERY, "GET", "/", "/login/code", "/account", "/account/password", "/account/two-step"),
    **allow(EVERY, "POST", "/login/code", "/account/password", "/account/two-step", "/account/two-step/off"),
    **allow(EVERY, "POST", "/account/tokens", "/account/tokens/{token_id}/revoke"),
    **allow(AUTHORITY, "POST", "/account/order-pin", "/orders/send", "/drafts/{draft_id}/decide"),
    **allow(AUTHORITY, "POST", "/templates", "/templates/{template_id}/delete"),
    **allow(PREVIEW, "GET", "/orders/new", "/templates/{template_id}", "/drafts/{draft_id}"),
    **allow(PREVIEW, "GET", "/orders/{kind}", "/alternate", under=INCIDENT),
    **allow(
        PREVIEW, "POST", "/orders/review", "/orders/change", "/orders/skip-unable", f"{INCIDENT}/in-charge/{{post}}"
    ),
    **allow({"dispatcher"}, "POST", "/orders/draft", "/drafts/{draft_id}/spoken", "/drafts/{draft_id}/withdraw"),
    **allow({"chief"}, "GET", "/designees"),
    **allow({"chief"}, "POST", "/designees", "/designees/remove"),
    **allow(OPERATIONS, "GET", "", "/wall", "/feed", "/not-reached", "/radio", under=INCIDENT),
    **allow(OPERATIONS, "GET", "/reports", "/files/{name:path}", "/tours/{tour_id}", under=INCIDENT),
    **allow(OPERATIONS, "GET", "/hours", under=INCIDENT),
    **allow(OPERATIONS, "POST", "/tours", under=INCIDENT),
    **allow(OPERATIONS - {"dispatcher"}, "POST", "/tours/approve", "/tours/{tour_id}", under=INCIDENT),
    **allow(AUTHORS, "GET", "", ".pdf", "/edit", "/attachments/{attachment_id}", under=f"{INCIDENT}/report"),
    **allow(AUTHORS, "POST", f"{INCIDENT}/report/edit", f"{INCIDENT}/report/submit"),
    **allow({"chief"}, "POST", f"{INCIDENT}/report/approve"),
    **allow(AUTHORS, "GET", "/analysis"),
    **allow({"admin"}, "GET", "/admin/seal"),
    **allow({"admin"}, "POST", "/admin/seal"),
    **allow(EVERY, "GET", "/seals/{digest}"),
    **allow(DIRECTORS, "POST", "/incidents"),
    **allow(OPERATIONS, "GET", "/command", "/command/live", under=INCIDENT),
    **allow(OPERATIONS, "POST", "/command/{action:path}", under=INCIDENT),
    **allow(AUTHORS, "POST", "/improvements/{improvement_id}/done"),
    **allow(OPERATIONS, "GET", "/people/{employee_number:path}", "/in-charge", "/check-in", "/poster", under=INCIDENT),
    **allow(
        OPERATIONS,
        "POST",
        "/answers",
        "/links",
        "/messages",
        "/retry",
        "/check-in",
        "/check-out",
        "/guests",
        "/assignments",
        under=INCIDENT,
    ),
    **allow(OPERATIONS, "POST", "/reviews/{review_id}/dismiss"),
    **allow(AUTHORITY | {"commander"}, "POST", "/close", under=INCIDENT),
    **allow({"admin"}, "GET", "/admin/users", "/admin/users/{user_id}", "/admin/settings"),
    **allow({"admin"}, "POST", "/admin/users", "/admin/users/{user_id}", "/admin/settings"),
    **allow({"admin"}, "GET", "", "/tests", under="/admin/check"),
    **allow({"admin"}, "POST", "/admin/check/webhooks", "/admin/check/tests", "/admin/settings/webhook-secret"),
    **allow({"chief", "admin"}, "GET", "/audit", "/roster/plan"),
    **allow({"chief", "admin"}, "POST", "/roster/plan"),
    **allow(OPEN, "GET", "/contact.vcf", "/invite/{token}"),
    **allow(OPEN, "POST", "/invite/{token}", "/login/passkey"),
    **allow(OPEN, "GET", "/login/passkey", "/login/sso", "/login/sso/callback", "/invite/{token}/sso"),
    **allow(EVERY, "GET", "/account/passkeys"),
    **allow(EVERY, "POST", "/account/passkeys", "/account/passkeys/{passkey_id}/remove"),
    **allow(EVERY, "GET", "/names"),
    **allow(OPERATIONS, "GET", "/open-now"),
    **allow(OPERATIONS, "GET", "/strip", "/names", "/attention", "/counts", "/not-called", under=INCIDENT),
    **allow(OPERATIONS, "GET", "/messages", "/log", "/command/{action:path}", under=INCIDENT),
    **allow(OPERATIONS, "POST", "/rides", "/tours/{tour_id}/undo", under=INCIDENT),
    **allow(PREVIEW, "GET", "/orders/review"),
    **allow(AUTHORITY, "GET", "/templates/{template_id}/edit"),
    **allow(AUTHORITY, "POST", "/templates/{template_id}/edit"),
    **allow(EVERY, "GET", "", "/export.{kind}", "/phone-list", "/people/{person_id}", "/readiness", under="/roster"),
    **allow(EVERY, "POST", "/roster/numbers/right"),
    **allow(KEEPERS, "GET", "/import", "/people/new", under="/roster"),
    **allow(
        KEEPERS,
        "POST",
        "/import",
        "/people/new",
        "/people/{person_id}",
        "/people/{person_id}/pin",
        "/readiness",
        under="/roster",
    ),
}
# With no provider set up, these send anyone back to the sign-in page, as signing out does.
END_AT_SIGN_IN = ("/logout", "/login/sso", "/login/sso/callback")
ORDER = RECALL | {"squads": "all"}
BODIES = {
    "responses": {"employee_number": "0701", "status": "coming"},
    "tours": {"employee_number": "0701"},
    "check-out": {"employee_number": "0701"},
    "guests": {"name": "Guest", "agency": "County"},
    "assignments": {"employee_number": "0701", "assignment": "Gate"},
    **{name: {} for name in ("retry", "facts", "periods", "roll-calls", "releases")},
    **{name: {"employee_number": "0701"} for name in ("answers", "debriefings", "rides")},
    **{name: {"name": "Parade"} for name in ("incidents", "channels")},
    **{name: {"squad": "A"} for name in ("units", "relief")},
    "shifts": {"shifts": []},
    "patterns": {"name": "Days", "cycle": "XO", "anchor": "2026-03-02", "starts": "06:00", "hours": 12},
    "on-call": {"name": "detective", "people": ["0701"], "first_day": "2026-03-02"},
    "overrides": {"employee_number": "0701", "ends_at": "2026-03-09T08:00"},
    "contacts": {"name": "Mayor", "number": "501-555-0142"},
    "hold-over": {"shift": "A"},
    "mutual-aid": {"agency": "County", "kind": "Boats", "asked": 1},
    f"{INCIDENT}/information/{{order_id}}/answers": {"employee_number": "0701", "needs_help": False},
    "positions": {"title": "North"},
    "dissolve": {"position": "North"},
    "assign": {"employee_number": "0701", "position": "North"},
    "command-transfers": {"to": "0701", "briefing": "Quiet"},
    "commander": {"to": "0701"},
    "first-commander": {"user": "Chief Vale"},
    "log": {"text": "Quiet"},
    "messages": {"employee_number": "0701", "text": "Call me"},
    "equipment": {"employee_number": "0701", "item": "Radio"},
    "approve": {"tours": [1]},
    "corrections": {"reason": "Typo"},
    "after-action-report": {},
}
FORM = {"employee_number": "0701", "status": "coming", "name": "Guest", "agency": "County", "role": "chief"}
FORM |= {"order": json.dumps(ORDER), "key": "k", "user": "Chief Vale", "authority": "Chief Vale", "when": "now"}
FORM |= {"incident": "Flood", "description": "Flooding", "squads": "all", "assembly_point": "Gym"}
FORM |= {"reason": "Typo", "text": "Quiet"}


def filled(path):
    known = {"employee_number": "0701", "kind": "csv" if "export" in path else "update", "post": "commander"}
    known |= {"name": "call-out-list.csv", "year": "2026", "action": "log"}
    return re.sub(r"{(\w+)[^}]*}", lambda found: known.get(found[1], "1"), path)


def routes(*routers):
    return {(method, route.path) for router in routers for route in router.routes for method in route.methods}


def busy_agency(make_agency):
    agency = make_agency(allow_spoken_authority=True)
    agency.person()
    agency.chief.recalls().post("command-transfers", **BODIES["command-transfers"])
    agency.user("dispatcher").post("/drafts", ORDER | {"incident": "Fire"})
    save_template(
        agency.installation, actor_named(agency.installation, "Chief Vale", "test"), "T", OrderRequest(**ORDER)
    )
    return agency


def test_every_route_has_its_place_in_the_table():
    assert routes(api.router, api_reports.router, api_command.router, api_staffing.router) == {
        (method, f"/api/v1{path}") for method, path in API
    }
    assert routes(*ROUTERS) == PAGES.keys()


@pytest.mark.once
def test_each_role_gets_exactly_its_part_of_the_api(make_agency):
    agency = busy_agency(make_agency)
    tokens = {role: {"Authorization": f"Bearer {agency.user(role).token}"} for role in Role}
    for (method, path), roles in sorted(API.items(), key=lambda entry: entry[0][1].endswith("/close")):
        for role, headers in tokens.items():
            body = BODIES.get(path, BODIES.get(path.rpartition("/")[2], ORDER)) if method == "POST" else None
            answer = agency.http.request(method, f"/api/v1{filled(path)}", json=body, headers=headers)
            assert answer.status_code < 500 and (answer.status_code == 403) == (role not in roles), (role, method, path)


def outcome(visitor, method, path, form):
    with visitor.http.stream(method, filled(path), data=form if method == "POST" else None) as answer:
        assert answer.status_code < 500, path
        assert "default-src 'none'" in answer.headers["content-security-policy"]
        to_sign_in = answer.headers.get("location", "").startswith("/login") and path not in END_AT_SIGN_IN
        return "refused" if answer.status_code == 403 or to_sign_in else "let in"


@pytest.mark.once
def test_each_role_gets_exactly_its_pages_and_a_stranger_gets_none(make_agency):
    agency = busy_agency(make_agency)
    for role in [None, *Role]:
        visitor = agency.user(role).browser() if role else agency.visitor().opens("/login")
        for (method, path), roles in sorted(PAGES.items(), key=lambda entry: entry[0][1] == "/logout"):
            expected = "let in" if roles is OPEN or role in roles else "refused"
            assert outcome(visitor, method, path, FORM | {"csrf": visitor.csrf}) == expected, (role, method, path)


def test_no_form_works_without_its_own_sessions_token(make_agency):
    agency = busy_agency(make_agency)
    visitor, other = agency.chief.browser(), agency.chief.browser()

    for path in (path for method, path in PAGES if method == "POST" and not path.startswith(("/o/", "/app/"))):
        for token in ({}, {"csrf": other.csrf}):
            answer = visitor.http.post(filled(path), data=FORM | token)
            assert (answer.status_code, "out of date" in answer.text) == (403, True), path
    assert "set-cookie" not in agency.visitor().http.post("/login", data=FORM).headers


def test_the_app_does_nothing_for_a_phone_that_is_not_enrolled_or_for_another_site(agency):
    app, chief = agency.enrolls(agency.person()), agency.chief.browser()
    body = {"key": "a" * 8, "answer": "coming", "about": 1} | app.browser.subscription
    for method, path in (each for each in PAGES if each[1].startswith("/app/me/") and "manifest" not in each[1]):
        given = {"json": body} if path.endswith(("taps", "subscription")) else {"data": {"number": "501-555-0142"}}
        assert chief.http.request(method, filled(path), **given).status_code in (404, 409), path
        if method == "POST":
            assert app.http.post(filled(path), headers={"Sec-Fetch-Site": "same-site"}, **given).status_code == 403


def test_a_division_limit_holds_on_pages_until_the_user_commands_or_runs_check_in(agency):
    patrol, detective = agency.person(), agency.person("E", division="CID")
    recall = agency.chief.recalls()
    patrol.mobile.sends("who dis")
    commander, sergeant = (
        agency.user("commander", "CID", "Cmdr", officer=detective),
        agency.user("supervisor", "CID", "Sarge"),
    )

    def reach(user):
        visitor = user.browser()
        seen = [
            visitor.opens(f"{recall.path}{page}").text
            for page in (
                "",
                "/check-in",
                "/check-in?q=pat",
                "/not-reached",
                "/attention",
                "/messages",
                "/names?q=pat",
                f"/people/{patrol.number}",
            )
        ]
        return {
            patrol.name in text
            for text in [*seen, user.get(f"{recall.path}/responses").text, user.get("/reviews").text]
        }

    assert reach(commander) == reach(sergeant) == {False}
    seen = commander.browser().opens(recall.path).text
    assert "CID 0 Coming 0 On duty 0 Unable 1 No answer yet" in seen and "Everyone 0 of 2" in seen
    agency.chief.browser().opens(f"{recall.path}/command/commander").presses("in command", to=detective.number)
    commander.browser().opens(f"{recall.path}/in-charge").presses("Save check-in", users="Sarge")

    assert reach(commander) == reach(sergeant) == {True}
    assert agency.chief.get(recall.path).json()["commander"] == detective.number
    assert agency.chief.recalls(incident="Fire").post("tours", patrol, sergeant).status_code == 403
