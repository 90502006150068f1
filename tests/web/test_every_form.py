"""Walks every form on every page. Each must keep what was typed through a time-out, act once, and link its faults."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
import sqlalchemy as sa

from callout.store.account_tables import sessions
from callout.store.tables import events
from services.accounts.users import actor_named
from services.intake.request import OrderRequest
from services.intake.templates import save_template
from tests.support.authenticator import Authenticator
from tests.support.shifts import set_up_a_schedule
from tests.support.signing_in import fresh_browser
from tests.support.users import RECALL
from tests.web.test_access import OPEN, PAGES

TASKS = "commander positions/assign positions facts channels periods equipment releases close roll-call"
TABS = "tours/2 check-in command log messages hours attention in-charge report report/edit"
TABS += " people/0701 people/0702 people/0703 staffing hold-over information/3 orders/information"
WALKS = {
    "chief": [
        *("/", "/orders/new", "/templates/1", "/templates/1/edit", "/drafts/1", "/designees", "/account", "/analysis"),
        *("/account/password", "/account/two-step", "/roster/people/1", "/roster/people/new", "/roster/plan"),
        *("/schedule/import", "/schedule/patterns/new", "/schedule/patterns/1", "/schedule", "/roster/contacts"),
        *("/on-call/new", "/on-call/1", "/on-call"),
        *("/roster/import", "/roster/readiness", "/incidents/1", "/incidents/1/orders/update"),
        *(f"/incidents/1/{tab}" for tab in TABS.split()),
        *(f"/incidents/1/command/{task}" for task in TASKS.split()),
    ],
    "dispatcher": ["/templates/1", "/drafts/1"],
    "admin": ["/admin/users", "/admin/users/1", "/admin/settings", "/admin/seal", "/admin/check", "/admin/check/tests"],
}
# These show only in a state that the walk does not set up, or before signing in.
NOT_WALKED = {
    *("/login/code", "/account/two-step/off", "/account/tokens/{token_id}/revoke", "/designees/remove"),
    *(
        "/roster/numbers/right",
        "/admin/settings/webhook-secret",
        "/admin/check/webhooks",
        "/improvements/{improvement_id}/done",
    ),
    *(f"/incidents/{{incident_id}}/{each}" for each in ("report/approve", "retry")),
}
MARK = "Zq7"


def busy(make_agency):
    # It adds forms, none of which asks anything of the provider.
    provider = {"oidc_issuer": "https://sso.example", "oidc_client_id": "callout", "oidc_client_secret": "secret"}
    agency = make_agency(allow_spoken_authority=True, self_test_number="501-555-0177", by_name=True, **provider)
    assert "Recovery codes" in Authenticator().is_added_by(fresh_browser(agency.chief), origin=agency.url).text
    came, rider, unable, gone = agency.people(4)
    agency.enrolls(came)
    recall = agency.chief.recalls(channels=["sms"])
    (
        rider.mobile.sends("RIDE"),
        unable.mobile.sends("maybe"),
        unable.mobile.sends("NO"),
        rider.mobile.sends("Which gate?"),
    )
    recall.post("tours", came)
    recall.post("tours", gone, started_at="2026-03-04T10:00", ended_at="2026-03-04T11:00")
    held, later = agency.person("B"), agency.person("C")
    set_up_a_schedule(agency, held, later)
    agency.chief.recalls("B", "C", stagger={"squads": ["C"], "rotate": True}, channels=["sms"])
    agency.chief.orders(
        incident="Flood", kind="information", description="Are you well?", welfare_check=True, squads=["C"]
    )
    agency.user("dispatcher").post("/drafts", RECALL | {"incident": "Fire", "squads": "all"})
    chief = actor_named(agency.installation, "Chief Vale", "test")
    save_template(agency.installation, chief, "T", OrderRequest(**RECALL | {"description": "More", "squads": "all"}))
    agency.pause()
    return agency


def forms_on(visitor):
    """Each form that posts, with the address and the fields of its first button."""
    for form in visitor.page.forms:
        buttons = [
            b
            for b in visitor.page.buttons
            if b.get("form", b["owner"] and id(b["owner"])) in (form.get("id"), id(form))
        ]
        if form.get("method") == "post" and form["action"] != "/logout":
            yield form, buttons


def post_of(form, button):
    pressed = {button["name"]: [button["value"]]} if "name" in button else {}
    return button.get("formaction") or form["action"], form["fields"] | pressed


def happened(agency):
    return agency.rows(sa.select(events.c.id, events.c.kind))


def walk(agency):
    for role, paths in WALKS.items():
        user = agency.chief if role == "chief" else agency.user(role)
        for path in paths:
            visitor = user.browser().opens(path)
            assert visitor.status == 200, path
            for form, buttons in forms_on(visitor):
                yield user, visitor, path, form, buttons


@pytest.mark.once
@pytest.mark.unchecked(reason="acts through pages, and fills every box with nonsense")
def test_every_form_keeps_what_was_typed_through_a_time_out_and_says_that_nothing_was_done(make_agency):
    agency, reached = busy(make_agency), set()
    for user, visitor, path, form, buttons in walk(agency):
        assert {"csrf", "once", "from", "form"} <= form["fields"].keys(), (path, form["action"])
        reached |= {urlsplit(post_of(form, button)[0]).path for button in buttons}
        if not buttons:
            continue
        address, fields = post_of(form, buttons[0])
        typed = {
            name: [f"{MARK}{index}x"]
            for index, name in enumerate(form["boxes"])
            if name not in ("code", "assembly_point")
        }
        with agency.installation.db.write() as tx:
            tx.execute(sessions.delete())
        before = happened(agency)

        sent_to = urlsplit(visitor.http.post(address, data=fields | typed).headers["location"])
        again = user.browser().opens(parse_qs(sent_to.query)["next"][0])

        assert (sent_to.path, again.status, happened(agency)) == ("/login", 200, before), (path, address)
        assert "Nothing was done" in again.text, (path, address)
        assert [name for name, (words,) in typed.items() if words not in again.answer.text] == [], (path, address)
    posts = {path for (method, path), roles in PAGES.items() if method == "POST" and roles is not OPEN}
    missed = {path for path in posts if not any(re.fullmatch(re.sub(r"{[^}]*}", ".+", path), each) for each in reached)}
    assert missed <= NOT_WALKED


@pytest.mark.once
@pytest.mark.unchecked(reason="acts through pages, and fills every box with nonsense")
def test_every_form_posted_twice_acts_once_and_links_each_fault_to_its_field(make_agency):
    agency, acted, linked = busy(make_agency), 0, 0
    for _, visitor, path, form, buttons in walk(agency):
        if not buttons or "delete" in form["action"]:
            continue
        address, fields = post_of(form, buttons[0])
        fields |= {name: [MARK] for name in form["boxes"] if not fields[name][0]}
        before = happened(agency)

        first = visitor._arrive(visitor.http.post(address, data=fields, follow_redirects=True))
        anchors = {link["href"][1:] for link in first.page.links if link["href"].startswith("#fault-")}
        assert first.status < 500 and anchors <= first.page.ids, (path, address)
        once = happened(agency)
        second = visitor.http.post(address, data=fields, follow_redirects=True)

        refusals = ("refused", "sign_in", "password")
        assert [
            kind for _, kind in happened(agency)[len(once) :] if not any(each in kind for each in refusals)
        ] == [], address
        assert second.status_code < 500
        acted, linked = acted + (once != before), linked + bool(anchors)
    assert acted >= 15 and linked >= 10
