"""How large and how slow the pages are with the largest roster, in the middle of a call-out."""

import time
from collections.abc import Iterator

import httpx

from benchmarks.rows import Row, at_most
from benchmarks.site import Site, invented_roster, site
from services.accounts.access import CONSOLE
from services.accounts.sessions import open_session
from services.command.actions import perform
from services.tracker.tours.entries import AnswerEntry, CheckIn, check_in, enter_answer

_PEOPLE, _CAME, _LARGEST_KB = 20_000, 3000, 120
OF_AN_INCIDENT = (
    *("", "?q=pat&start=400", "/wall", "/attention", "/counts?by=squad", "/not-called", "/not-reached", "/radio"),
    *("/check-in", "/check-in?q=pat", "/log", "/messages", "/hours", "/reports", "/report", "/report/edit"),
    *("/command", "/command/live", "/command/commander", "/command/positions/assign", "/command/releases"),
    *("/command/positions", "/command/equipment", "/command/close", "/command/roll-call", "/orders/update"),
)
OTHERS = ("/", "/orders/new", "/roster", "/roster/readiness", "/roster/phone-list", "/roster/people/1", "/audit")


def pages() -> Iterator[Row]:
    with site(invented_roster(_PEOPLE)) as agency:
        agency.start("web")
        incident_id = _busy_incident(agency)
        with agency.installation.db.write() as tx:
            cookie = {"callout": open_session(tx, 1, agency.installation.clock())}
        with httpx.Client(base_url=agency.url, cookies=cookie, trust_env=False, timeout=120) as browser:
            paths = [*OTHERS, *(f"/incidents/{incident_id}{each}" for each in OF_AN_INCIDENT)]
            measured = {path: _fetch(browser, path) for path in paths}
    largest, slowest = (max(measured, key=lambda path: measured[path][part]) for part in (0, 2))
    yield at_most("20,000 people: the largest page, in KB", measured[largest][0], _LARGEST_KB, largest)
    for name, path in (("board", ""), ("check-in", "/check-in"), ("Command", "/command")):
        size, sent, seconds = measured[f"/incidents/{incident_id}{path}"]
        yield Row(f"The same: {name}", f"{size:.0f} KB, {sent:.0f} KB compressed, {seconds:.2f} s")
    yield Row("The same: the slowest page", f"{measured[slowest][2]:.2f} s ({slowest})")


def _busy_incident(agency: Site) -> int:
    installation, incident_id = agency.installation, agency.order(squads="all")
    for index in range(_CAME):
        check_in(installation, CONSOLE, incident_id, CheckIn(employee_number=f"{index:05}"))
    for index in range(_CAME, _CAME + 300):
        entry = AnswerEntry(employee_number=f"{index:05}", status="coming", eta_minutes=index % 90, needs_ride=True)
        enter_answer(installation, CONSOLE, incident_id, entry)
    for squad in "ABCD":
        perform(installation, CONSOLE, incident_id, "units", {"squad": squad})
    perform(installation, CONSOLE, incident_id, "roll-calls", {})
    return incident_id


def _fetch(browser: httpx.Client, path: str) -> tuple[float, float, float]:
    """Its size and what was sent, in KB, and the seconds that it took."""
    began = time.monotonic()
    answer = browser.get(path).raise_for_status()
    return len(answer.content) / 1000, answer.num_bytes_downloaded / 1000, time.monotonic() - began
