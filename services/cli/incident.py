"""`callout status`, `report` and `incident`: following a call-out from a terminal."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group
from rich.live import Live
from rich.text import Text

from callout.domain.errors import Unavailable
from callout.domain.response_state.status import PLAIN_STATUS
from callout.health import health
from callout.installation import Installation
from callout.settings import TO_ORDER
from services.accounts.access import CONSOLE
from services.cli import views
from services.cli.terminal import By, Json, WhichIncident, acting, console, open_installation, plain, table, write_file
from services.intake.radio import radio_script
from services.reports.analysis import yearly_analysis
from services.reports.call_out_list import lines
from services.reports.catalog import TITLES, make_file
from services.reports.pdf import as_pdf
from services.reports.record import load_record
from services.tracker.board import follow_up
from services.tracker.board.history import contact_history
from services.tracker.board.overview import board
from services.tracker.incidents import close_incident, describe_incident, list_incidents, pick_incident
from services.tracker.tours import entries

app = typer.Typer()
acts = typer.Typer(help="Answers, tours and loose ends of a call-out.", no_args_is_help=True)


def _open(incident: str | None, *required: str) -> tuple[Installation, int]:
    installation = open_installation("timezone", *required)
    return installation, pick_incident(installation, CONSOLE, incident)


@app.command()
def status(
    incident: WhichIncident = None,
    watch: Annotated[bool, typer.Option("--watch", "-w", help="Keep it up to date until Ctrl+C.")] = False,
    as_json: Json = False,
) -> None:
    """Show the count by squad, and who is missing."""
    installation, incident_id = _open(incident)
    if as_json:
        print(board(installation, CONSOLE, incident_id).model_dump_json(indent=1))
    elif watch:
        with suppress(KeyboardInterrupt):
            _watch(installation, incident_id)
    else:
        console().print(_status(installation, incident_id))


def _status(installation: Installation, incident_id: int, most: int | None = None) -> Group:
    about, shown = describe_incident(installation, CONSOLE, incident_id), board(installation, CONSOLE, incident_id)
    title = (
        f"{'DRILL: ' if about.drill else ''}{about.name} (incident {about.id}{', closed' if about.closed_at else ''})"
    )
    said = [
        f"{o.created_at:%m/%d %H:%M} {o.kind.replace('_', '-')} by {o.authorized_by}: {o.description}"
        for o in about.orders
    ]
    if not about.closed_at:
        said += [f"WARNING: {problem}" for problem in health(installation).problems if problem not in shown.alarms]
    heading = [Text(plain(title), style="bold"), *(Text(plain(line)) for line in said), Text()]
    return Group(*heading, views.counts(shown), views.loose_ends(shown, most))


def _watch(installation: Installation, incident_id: int) -> None:
    """A terminal is redrawn in place. A pipe gets a new copy whenever something changes."""
    out, last = console(), ""
    with Live(console=out, auto_refresh=False, redirect_stdout=False) as live:
        while True:
            try:
                view = _status(installation, incident_id, 8 if out.is_terminal else None)
            except Unavailable as error:
                view = Group(Text(f"NOT UP TO DATE: {error}"))
            if out.is_terminal:
                live.update(
                    Group(view, Text(f"\nAs of {installation.local(installation.clock()):%H:%M:%S}")), refresh=True
                )
            else:
                with out.capture() as captured:
                    out.print(view)
                if captured.get() != last:
                    print(last := captured.get(), flush=True)
            time.sleep(1)


@app.command()
def report(
    name: Annotated[str | None, typer.Argument(help=f"{', '.join(TITLES)}, or analysis.pdf.")] = None,
    incident: WhichIncident = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="By default, the report's own name.")] = None,
    year: Annotated[int | None, typer.Option(help="For analysis.pdf. This year by default.")] = None,
    period: Annotated[int | None, typer.Option(min=1, help="For an ICS form. The current one by default.")] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print the call-out list as CSV.")] = False,
) -> None:
    """Print the call-out list, with hours, or save the report that is named."""
    if name == "analysis.pdf":
        installation = open_installation("timezone")
        data = as_pdf(yearly_analysis(installation, CONSOLE, year or installation.local(installation.clock()).year))
    else:
        installation, incident_id = _open(incident)
        if not (name or csv or output):
            console().print(views.call_out_table(lines(load_record(installation, CONSOLE, incident_id))))
            return
        data = make_file(
            installation, CONSOLE, incident_id, name or f"call-out-list{output.suffix if output else '.csv'}", period
        )
    target = output or (Path(Path(name).name) if name else None)
    write_file(target, data)
    if target:
        print(f"Saved {target}.")


@acts.command("list")
def list_() -> None:
    """List incidents, open ones first."""
    rows = (
        (
            each.id,
            each.name,
            "drill" if each.drill else "real",
            f"{each.opened_at:%m/%d/%Y %H:%M}",
            "closed" if each.closed_at else "open",
        )
        for each in list_incidents(open_installation("timezone"), CONSOLE)
    )
    console().print(table(("Id", "Name", "Kind", "Opened", "State"), rows))


@acts.command()
def answer(
    employee_number: str,
    status: Annotated[str, typer.Argument(help="coming, unable or standing_by.")],
    by: Annotated[str, typer.Option(metavar="USER", help="Who got the answer.")],
    incident: WhichIncident = None,
    eta: Annotated[int | None, typer.Option(help="Minutes until they arrive.")] = None,
    ride: Annotated[bool, typer.Option("--ride", help="They need a ride.")] = False,
    note: Annotated[str, typer.Option(help="How the answer was got.")] = "",
) -> None:
    """Record an answer got by radio or at the door."""
    installation, incident_id = _open(incident)
    given = {"employee_number": employee_number, "status": status, "eta_minutes": eta, "needs_ride": ride or None}
    entry = entries.AnswerEntry.model_validate({**given, "note": note})
    recorded = entries.enter_answer(installation, acting(installation, by), incident_id, entry)
    print(f"{employee_number}: {PLAIN_STATUS[recorded]}.")


@acts.command()
def check_in(
    employee_number: str,
    incident: WhichIncident = None,
    at: Annotated[str, typer.Option(help="When the tour started.")] = "now",
    until: Annotated[str | None, typer.Option(help="When it ended, for a tour entered afterward.")] = None,
    assignment: str | None = None,
    by: By = None,
) -> None:
    """Start a tour, or enter a whole one."""
    installation, incident_id = _open(incident)
    entry = entries.CheckIn(employee_number=employee_number, started_at=at, ended_at=until, assignment=assignment)
    tour = entries.check_in(installation, acting(installation, by), incident_id, entry)
    print(f"{employee_number}: checked in at {tour.started_at:%m/%d %H:%M}.")


@acts.command()
def check_out(
    employee_number: str,
    incident: WhichIncident = None,
    at: Annotated[str, typer.Option(help="When the tour ended.")] = "now",
    by: By = None,
) -> None:
    """End a tour."""
    installation, incident_id = _open(incident)
    entry = entries.CheckOut(employee_number=employee_number, ended_at=at)
    tour = entries.check_out(installation, acting(installation, by), incident_id, entry)
    print(f"{employee_number}: checked out at {tour.ended_at:%m/%d %H:%M}, {tour.hours:.2f} hours.")


@acts.command()
def history(employee_number: str, incident: WhichIncident = None) -> None:
    """Show every text, call and answer for one person."""
    installation, incident_id = _open(incident)
    contacts = contact_history(installation, CONSOLE, incident_id, employee_number)
    console().print(
        table(("Time", "What", "Words", "By"), ((f"{c.at:%H:%M:%S}", c.what, c.words, c.by) for c in contacts))
    )


@acts.command()
def retry(
    people: Annotated[list[str] | None, typer.Argument(help="Employee numbers. All the unreached by default.")] = None,
    incident: WhichIncident = None,
    by: By = None,
) -> None:
    """Try the unreached again."""
    installation, incident_id = _open(incident)
    print(
        f"Trying {follow_up.try_again(installation, acting(installation, by), incident_id, people or ())} people again."
    )


@acts.command()
def dismiss(
    review: Annotated[int, typer.Argument(min=1, max=2**31 - 1, help="Its # in `callout status`.")], by: By = None
) -> None:
    """Mark a reply that needed attention as resolved."""
    installation = open_installation()
    follow_up.dismiss_review(installation, acting(installation, by), review)
    print("Dismissed.")


@acts.command()
def radio(incident: WhichIncident = None) -> None:
    """Print the script to read over the radio if phones fail."""
    installation, incident_id = _open(incident, *TO_ORDER, "twilio_from")
    print(radio_script(installation, CONSOLE, incident_id))


@acts.command()
def close(incident: WhichIncident = None, by: By = None) -> None:
    """Close an incident whose people have been stood down."""
    installation, incident_id = _open(incident)
    closed = close_incident(installation, acting(installation, by), incident_id)
    print(
        "Closed.",
        *(f"Still on an open tour: {plain(who)}" for who in closed.open_tours),
        *map(plain, closed.still_open),
        sep="\n",
    )
