"""`callout roster` and `callout plan`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from callout.domain.errors import Invalid
from callout.domain.people import display_number
from callout.domain.squads import SquadPlan
from callout.installation import Installation
from callout.settings import load_settings
from rosters.importer import import_roster
from rosters.plan import current_plan, default_plan_text, parse_plan, plan_text, replace_plan
from rosters.reader import Roster, read_roster
from rosters.sample import sample_roster
from rosters.sheets import MOST_BYTES, decode
from services.accounts.access import CONSOLE
from services.accounts.pins import set_pin
from services.cli.terminal import Json, console, note, open_installation, plain, read_file, read_secret, table

roster = typer.Typer(help="The people who can be called out.", no_args_is_help=True)
plan = typer.Typer(help="The squad plan, which puts people in squads.", no_args_is_help=True)

_SHOWN = ("employee_number", "first_name", "last_name", "rank", "division", "shift", "squad", "radio_number", "phones")
_PLAN_BYTES = 2**20


@roster.command()
def check(
    file: Path,
    as_json: Json = False,
    plan_file: Annotated[Path | None, typer.Option("--plan", help="A squad plan to try instead.")] = None,
) -> None:
    """Read a roster file and store nothing."""
    found = read_roster(read_file(file, MOST_BYTES), _plan_for_check(plan_file))
    if as_json:
        people = [{name: value for name, value in asdict(person).items() if name in _SHOWN} for person in found.people]
        print(json.dumps({"people": people, "problems": list(map(asdict, found.problems))}, indent=1))
    else:
        rows = (
            (p.employee_number, p.name, p.rank, p.division, p.shift, p.squad, numbers)
            for p in found.people
            for numbers in [", ".join(display_number(phone.number, phone.extension) for phone in p.phones)]
        )
        console().print(table(("Number", "Name", "Rank", "Division", "Shift", "Squad", "Phones"), rows))
        _list_problems(file, found)
        print(f"{len(found.people)} people, {len(found.problems)} problems.")
    raise typer.Exit(1 if found.problems else 0)


def _plan_for_check(plan_file: Path | None) -> SquadPlan:
    """The agency's own plan if there is an installation here. A check never creates one."""
    if plan_file:
        return parse_plan(decode(read_file(plan_file, _PLAN_BYTES)))
    settings = load_settings()
    if settings.database_url or (settings.data_dir / "callout.db").exists():
        with Installation.open(settings).db.read() as tx:
            return current_plan(tx)
    return parse_plan(default_plan_text())


def _list_problems(file: Path, found: Roster) -> None:
    for problem in found.problems:
        print(plain(f"{file.name}, row {problem.row}, {problem.column}: {problem.message}"))


@roster.command("import")
def import_(file: Path) -> None:
    """Add and update people. Works while the server runs."""
    data, installation = read_file(file, MOST_BYTES), open_installation()
    done = import_roster(installation, CONSOLE.act(installation.clock()), data)
    _list_problems(file, done.roster)
    unchanged = len(done.roster.people) - done.added - done.changed
    print(f"{done.added} added, {done.changed} changed, {unchanged} unchanged, {len(done.roster.problems)} problems.")
    raise typer.Exit(1 if done.roster.problems else 0)


@roster.command()
def sample() -> None:
    """Print the sample agency's roster. Everyone in it is invented."""
    typer.echo(sample_roster(), nl=False)


@roster.command()
def pin(employee_number: str, pin_stdin: Annotated[bool, typer.Option("--pin-stdin")] = False) -> None:
    """Set the PIN with which an officer answers from an unknown phone, and lift any lock-out."""
    installation = open_installation()
    if (secret := read_secret("PIN", pin_stdin)) is None:
        raise Invalid("Off a terminal, give the PIN on standard input with --pin-stdin.")
    set_pin(installation, CONSOLE, employee_number, secret)
    note("PIN set.")


@plan.command()
def show() -> None:
    """Print the plan in use, as a file to edit."""
    with open_installation().db.read() as tx:
        print(plan_text(tx), end="")


@plan.command()
def load(file: Path) -> None:
    """Replace the plan, and put everyone in their squad under it."""
    installation = open_installation()
    moved = replace_plan(installation, CONSOLE.act(installation.clock()), decode(read_file(file, _PLAN_BYTES)))
    print(f"Plan loaded. {moved} people changed squad.")
