"""`callout demo`: the sample agency in a browser, with one officer's phone in the visitor's hand."""

import hmac
import os
import secrets
import sys
import webbrowser
from datetime import timedelta
from functools import partial

from fastapi import FastAPI, Response
from fastapi.staticfiles import StaticFiles

from callout.domain.errors import NotFound
from services.accounts.access import CONSOLE, Role
from services.accounts.agency import save_agency
from services.accounts.sessions import open_session
from services.accounts.users import actor_named, add_user
from services.cli.demo.agency import CHIEF, Demo, Pace, sample_agency
from services.cli.demo.past import play_past_incident
from services.cli.demo.phone import phone_pages
from services.cli.processes import until_stopped
from services.cli.terminal import note
from services.intake.request import OrderRequest
from services.intake.templates import save_template
from services.schedule.shifts import ShiftList, import_list
from services.web.pages.page import Anyone

PACE = Pace(segments=12, calls=4, officers=8, silence=20, round_gap=45)
_PLACES = ["Training Room", "Fire Station 2", "High school gym"]
_OTHERS = {
    "dispatcher": ("Sample Dispatcher", Role.DISPATCHER, ""),
    "commander": ("Sample Commander", Role.COMMANDER, "Patrol"),
    "supervisor": ("Sample Sergeant", Role.SUPERVISOR, "Patrol"),
    "admin": ("Sample Admin", Role.ADMIN, ""),
}
_PAY = {
    "hourly_rates": "Officer = 28.50; Detective = 31; Corporal = 31; Sergeant = 35; Lieutenant = 40; Captain = 46",
    "callback_minimum_hours": 2,
    "rounding_minutes": 15,
    "overtime_benefit_percent": 18,
    "regular_benefit_percent": 34,
}
_FLOOD = {"incident": "Mill Creek flood", "description": "Flash flooding downtown", "squads": "all", "report_at": "now"}
_TEMPLATES = {
    "Flood: everyone in": _FLOOD | {"assembly_point": _PLACES[0], "alternate_assembly_point": _PLACES[1]},
    "Storm standby": {
        "incident": "Ice storm",
        "kind": "standby",
        "description": "Ice storm due tonight",
        "squads": ["A", "B"],
    },
    "Yearly drill": _FLOOD | {"incident": "Yearly drill", "assembly_point": _PLACES[2], "drill": True},
}


def host() -> None:
    key = secrets.token_urlsafe(16)
    with sample_agency(PACE, partial(prepare, key)) as demo:
        address = f"{demo.installation.settings.public_url}/demo/{key}"
        note("An invented agency of 120 people. Its phones are simulated, and none will ring. The carrier takes")
        note(f"{PACE.segments} segments and {PACE.calls} calls a second (the defaults are 3 and 1).")
        note("Open this address, signed in as its chief. Ctrl+C ends the demo and deletes its data.\n")
        print(address, flush=True)
        # With no screen, a text-mode browser would take over the terminal.
        if sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
            webbrowser.open(address)
        until_stopped()


def prepare(key: str, demo: Demo, app: FastAPI) -> None:
    installation = demo.installation
    save_agency(installation, CONSOLE, {"assembly_points": "\n".join(_PLACES), **_PAY})
    chief = actor_named(installation, CHIEF, "demo")
    for name, order in _TEMPLATES.items():
        save_template(installation, chief, name, OrderRequest.model_validate(order))
    for name, role, division in _OTHERS.values():
        add_user(installation, CONSOLE, name, role, division)
    play_past_incident(demo, chief)
    holder = next(person for person in demo.people if person.squad == "A" and person.rank == "Sergeant")
    # Off the schedule, the visitor gets a recall at any hour, and never a hold-over.
    since = installation.local(installation.clock()).date() - timedelta(days=1)
    days_off = ShiftList(shifts=[], off=[holder.employee_number], first_day=since, last_day=since + timedelta(days=365))
    import_list(installation, chief, days_off)
    app.mount("/demo/static", StaticFiles(packages=[("services.cli.demo", "static")]))
    app.include_router(phone_pages(demo, holder), include_in_schema=False)
    app.state.beside = "/demo/phone"
    names = {"chief": CHIEF} | {label: name for label, (name, _, _) in _OTHERS.items()}
    app.state.roles = [(label.capitalize(), f"/demo/{key}?as={label}", name) for label, name in names.items()]

    @app.get("/demo/{given}", include_in_schema=False)
    def enter(page: Anyone, given: str) -> Response:
        if not hmac.compare_digest(given.encode(), key.encode()):
            raise NotFound("Open the address that the demo printed.")
        user_id = actor_named(installation, names.get(page["as"], CHIEF), "demo").user_id
        assert user_id
        with installation.db.write() as tx:
            page.cookie = open_session(tx, user_id, installation.clock())
        return page.go("/")
