"""An agency with some of everything on record, and what a user would expect to find again in a copy of it."""

import hashlib

import pyotp

from services.accounts.two_step import turn_on
from services.accounts.users import actor_named
from tests.support.shifts import set_up_a_schedule
from tests.support.users import RECALL, User

PASSWORD, SECRET, MAP = "granite otter lamplight", "JBSWY3DPEHPK3PXP" * 2, bytes(range(256))


def live_in(agency, at_the_end=lambda: None):
    """Leaves one incident closed with an approved report, and another open with texts and calls still to go."""
    worked, declined = agency.person(last_name="Peña", email="pena@example.gov"), agency.person("B", home=True)
    agency.people(3, squad="C")
    agency.user("admin", name="Admin", password=PASSWORD)
    turn_on(
        agency.installation,
        actor_named(agency.installation, "Admin", "test"),
        SECRET,
        pyotp.TOTP(SECRET).at(agency.clock()),
    )
    past = agency.chief.recalls("A", "B", incident="Tornado")
    worked.mobile.sends("yes 👍 10 min")
    declined.mobile.sends("who dis")
    declined.mobile.sends("no, out of town")
    worked.mobile.sends("HERE")
    for path, body in [
        ("first-commander", {"user": "Chief Vale"}),
        ("facts", {"command_post": "Library"}),
        ("channels", {"name": "Tac 1"}),
        ("periods", {"objectives": "Search"}),
        ("positions", {"title": "North"}),
        ("positions/assign", {"employee_number": worked.number, "position": "North"}),
        ("equipment", {"employee_number": worked.number, "item": "Radio"}),
        ("log", {"text": "Roof off the gym"}),
        ("roll-calls", {}),
    ]:
        agency.chief.post(f"{past.path}/{path}", body).raise_for_status()
    worked.mobile.sends("SAFE")
    agency.wait(hours=2)
    worked.mobile.sends("OUT")
    past.post("tours/1/corrections", started_at="2026-03-04T13:30", reason="Came early").raise_for_status()
    past.post("close").raise_for_status()
    chief = agency.chief.browser().opens(f"{past.path}/report/edit")
    chief.presses("Save draft", **{"section:Description and outcome": "A roof came off."})
    chief.presses("Add improvement", action="Buy a saw", owner="Services", due_on="2026-06-01")
    chief.presses("Attach", files={"file": ("map.bin", MAP)})
    for step in ("submit", "approve"):
        past.post(f"after-action-report/{step}").raise_for_status()

    agency.chief.recalls("C", needed=2, call_after_seconds=0)
    held, later = agency.person("D", qualifications="diver (2027-06-30)"), agency.person("E")
    set_up_a_schedule(agency, held, later)
    agency.chief.recalls("D", "E", stagger={"squads": ["E"], "rotate": True})
    held.mobile.sends("YES")
    agency.chief.post("/incidents/2/mutual-aid", {"agency": "County", "kind": "Boats", "asked": 2}).raise_for_status()
    agency.chief.orders(incident="Flood", kind="information", description="Stay home", contacts=["City administrator"])
    agency.user("dispatcher").post("/drafts", RECALL | {"incident": "Fire", "squads": "all"}).raise_for_status()
    at_the_end()
    agency.pause()
    agency.chief.recalls("A")
    return worked


def what_users_see(agency, token):
    """Of the closed incident, which no restore may change."""
    chief = User(agency, "Chief Vale", token)
    paths = ("call-out-list.csv", "tours", "log", "responses/0701/history", "responses/0702/history")
    seen = {path: chief.get(f"/incidents/1/{path}").raise_for_status() for path in paths}
    files = {
        "report": chief.get("/incidents/1/after-action-report/1.pdf").raise_for_status().content,
        "attachment": chief.browser().http.get("/incidents/1/report/attachments/1").raise_for_status().content,
    }
    return {
        **{path: answer.text if path.endswith(".csv") else answer.json() for path, answer in seen.items()},
        **{name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
        "responses": chief.get("/incidents/1/responses").json()["people"],
    }


def admin_can_sign_in(agency):
    code = pyotp.TOTP(SECRET).at(agency.clock())
    visitor = agency.visitor().signs_in("Admin", PASSWORD)
    return visitor.presses("Continue", code=code).path == "/admin/users"
