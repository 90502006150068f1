"""`callout schedule`."""

from pathlib import Path
from typing import Annotated

import typer

from callout.domain.times import rough_duration
from rosters.sheets import MOST_BYTES
from services.accounts.access import CONSOLE
from services.cli.terminal import Json, console, note, open_installation, plain, read_file, table
from services.schedule.patterns import calendar
from services.schedule.shifts import Imported, Origin, import_file, list_sources, read_codes

app = typer.Typer(help="Who is working when.", no_args_is_help=True)
Codes = Annotated[
    list[str] | None, typer.Option("--code", help="What a code in the file means, like D=07:00-19:00 or V=leave.")
]


def _report(file: Path, found: Imported, done: str, as_json: bool) -> None:
    if as_json:
        print(found.model_dump_json(indent=1))
    else:
        days = f"{found.first_day:%m/%d/%Y} to {found.last_day:%m/%d/%Y}"
        print(*map(plain, found.how_read), *(plain(f"{file.name}, {each}") for each in found.problems), sep="\n")
        print(f"{done} {found.shifts:,} shifts of {found.people:,} people, {days}. {len(found.problems)} problems.")
    raise typer.Exit(1 if found.problems else 0)


@app.command("import")
def import_(
    file: Path,
    codes: Codes = None,
    everyone: Annotated[bool, typer.Option("--everyone", help="Whoever the file does not name is off.")] = False,
    as_json: Json = False,
) -> None:
    """Bring in shifts from a spreadsheet or an iCalendar file. For its people and days, it replaces what was known."""
    data, given = read_file(file, MOST_BYTES), read_codes(";".join(codes or ()))
    _report(
        file, import_file(open_installation(), CONSOLE, data, Origin(file.name, everyone), given), "Imported", as_json
    )


@app.command()
def check(file: Path, codes: Codes = None, as_json: Json = False) -> None:
    """Read a file of shifts against the roster, and store nothing."""
    data, given = read_file(file, MOST_BYTES), read_codes(";".join(codes or ()))
    found = import_file(open_installation(), CONSOLE, data, Origin(file.name), given, check_only=True)
    _report(file, found, "Read", as_json)


@app.command()
def show(
    days: Annotated[int, typer.Option(min=1, max=62)] = 7,
    person: Annotated[str, typer.Option(help="An employee number.")] = "",
) -> None:
    """The shifts of the coming days, and how old the schedule is."""
    installation = open_installation("timezone")
    now, local = installation.clock(), installation.local
    shown = calendar(installation, CONSOLE, local(now).date(), days, person)
    rows = (
        (f"{local(start):%a %m/%d %H:%M}", f"{local(end):%a %H:%M}", ", ".join(f"{g} ({n})" for g, n in who.items()))
        for day in shown.days
        for (start, end), who in day.shifts.items()
    )
    console().print(table(("From", "Until", "Who"), rows))
    print(f"On shift now: {shown.on_shift_now:,}. With no shift in these days: {shown.without_shifts:,}.")
    for each in list_sources(installation, CONSOLE):
        note(plain(f"{each.source}: through {each.last_day:%m/%d/%Y}, brought in {rough_duration(now - each.at)} ago."))
