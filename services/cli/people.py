"""`callout roster` and `callout plan`."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import Progress as ProgressBar

from callout.domain.errors import Invalid
from callout.domain.people import Person, display_number
from callout.environment import load_settings
from callout.installation import Installation
from rosters.changes import Changes, differences
from rosters.columns import USES
from rosters.export import as_csv, as_xlsx
from rosters.plan import Example, default_plan_text, parse_plan, plan_text
from rosters.reader import Progress, Roster, read_roster
from rosters.sample import sample_roster
from rosters.sheets import MOST_BYTES, decode
from rosters.summary import PLAIN_LEVEL, summarize
from services.accounts.access import CONSOLE
from services.accounts.pins import set_pin
from services.cli.terminal import (
    Json,
    console,
    note,
    open_installation,
    plain,
    read_file,
    read_secret,
    table,
    write_file,
)
from services.staff.expiring import expiring
from services.staff.importing import (
    apply_import,
    checked_answers,
    plan_with,
    preview_import,
    read_upload,
    remembered_answers,
    with_answers,
)
from services.staff.number_check import check_numbers
from services.staff.people import change_plan, staff
from services.staff.readiness import Risk, readiness

roster = typer.Typer(help="The people who can be called out.", no_args_is_help=True)
plan = typer.Typer(help="The squad plan, which puts people in squads.", no_args_is_help=True)

_SHOWN = (
    *("employee_number", "first_name", "last_name", "rank", "division", "shift", "squad", "radio_number"),
    *("phones", "inactive"),
)
_PLAN_BYTES = 2**20
_LISTED = 200


Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="TITLE=USE", help=f"What a column holds: {', '.join(USES)}. An import remembers it."
    ),
]


Ranks = Annotated[
    list[str] | None,
    typer.Option(
        "--rank",
        metavar="TITLE=LEVEL",
        help=f"What a job title counts as: {', '.join(PLAIN_LEVEL)}. An import adds it to the squad plan.",
    ),
]


def _pairs(options: list[str] | None) -> dict[str, str]:
    return {title: value for title, _, value in (each.rpartition("=") for each in options or ())}


def _how_it_was_read(found: Roster, people: list[Person]) -> None:
    summary = summarize(people, found.plan)
    columns = (
        (each.title, "?" if each.question else each.use, "; ".join(value[:30] for value in each.samples))
        for each in found.columns.values()
    )
    console().print(table(("Column", "Read as", "Such as"), columns), "")
    if summary.ranks:
        ranks = ((each.title, each.level, each.people) for each in summary.ranks[:_LISTED])
        console().print(table(("Rank", "Counts as", "People"), ranks, numbers_from=2), "")
    for counts in (summary.squads, summary.kinds):
        print(plain(", ".join(f"{label}: {count:,}" for label, count in counts.items())))


@contextmanager
def _progress() -> Iterator[Progress]:
    """A bar on a terminal. Into a pipe, a line for every 5,000 rows."""
    errors = console(stderr=True)
    with ProgressBar(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Reading", total=None)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not errors.is_terminal and done % 5000 == 0:
                note(f"Read {done:,} of {total:,} rows.")

        yield show


@roster.command()
def check(
    file: Path,
    as_json: Json = False,
    columns: Columns = None,
    plan_file: Annotated[Path | None, typer.Option("--plan", help="A squad plan to try instead.")] = None,
    ranks: Ranks = None,
) -> None:
    """Read a roster file and store nothing."""
    data, (text, remembered) = read_file(file, MOST_BYTES), _what_is_stored()
    text = decode(read_file(plan_file, _PLAN_BYTES)) if plan_file else text
    squads = parse_plan(plan_with(text, _pairs(ranks)))
    with _progress() as progress:
        found = read_roster(data, squads, with_answers(remembered, checked_answers(_pairs(columns))), progress)
    people, problems = found.people, found.problems
    if as_json:
        shown = [{**{name: getattr(p, name) for name in _SHOWN}, "level": squads.level_of(p.rank)} for p in people]
        print(json.dumps({"people": shown, "problems": problems}, indent=1, default=asdict))
    else:
        rows = (
            (p.employee_number, p.name, p.rank, p.division, p.shift, p.squad, numbers)
            for p in people
            for numbers in [", ".join(display_number(phone.number, phone.extension) for phone in p.phones)]
        )
        console().print(table(("Number", "Name", "Rank", "Division", "Shift", "Squad", "Phones"), rows), "")
        _how_it_was_read(found, people)
        print(
            *(plain(f"{file.name}, {problem}") for problem in problems),
            f"{len(people)} people, {len(problems)} problems.",
            sep="\n",
        )
    raise typer.Exit(1 if problems else 0)


def _what_is_stored() -> tuple[str, dict[str, str]]:
    """The agency's own plan and column answers, if there is an installation here. A check never creates one."""
    settings = load_settings()
    if settings.database_url or (settings.data_dir / "callout.db").exists():
        with Installation.open(settings).db.read() as tx:
            return plan_text(tx), remembered_answers(tx)
    return default_plan_text(), {}


@roster.command("import")
def import_(
    file: Path,
    columns: Columns = None,
    division: Annotated[str, typer.Option(help="Touch only this division, and put people with none in it.")] = "",
    deactivate: Annotated[
        bool, typer.Option("--deactivate-missing", help="Stop calling those not in the file.")
    ] = False,
    preview: Annotated[bool, typer.Option("--preview", help="Show what would change, and stop.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask. Off a terminal it never does.")] = False,
    ranks: Ranks = None,
) -> None:
    """Add and update people. Works while the server runs."""
    data, installation = read_file(file, MOST_BYTES), open_installation()
    with _progress() as progress:
        upload = read_upload(installation, CONSOLE, data, _pairs(columns), division, progress, _pairs(ranks))
    changes = preview_import(installation, upload)
    _how_it_was_read(upload.roster, changes.people)
    print(*map(plain, _preview(changes, file.name)), sep="\n")
    if not preview:
        asks = sys.stdin.isatty() and not yes and not upload.roster.questions
        if asks and (changes.added or changes.changed or deactivate) and not typer.confirm("Import this?", err=True):
            raise typer.Exit(1)
        apply_import(installation, CONSOLE, upload, deactivate=deactivate, previewed=changes.fingerprint())
    missing = f"{len(changes.missing)} missing{' and deactivated' if deactivate and not preview else ''}"
    counts = f"{len(changes.added)} added, {len(changes.changed)} changed, {changes.unchanged} unchanged, {missing}"
    print(f"{'Preview only: ' * preview}{counts}, {len(changes.problems)} problems.")
    raise typer.Exit(1 if changes.problems else 0)


def _preview(changes: Changes, file_name: str) -> Iterator[str]:
    def some(lines: list[str]) -> list[str]:
        return [*lines[:_LISTED], f"  and {len(lines) - _LISTED:,} more"] if len(lines) > _LISTED else lines

    yield from some(
        [f"Add      {each.employee_number} {each.name}, squad {each.squad or 'none'}" for each in changes.added]
    )
    yield from some(
        [
            f"Change   {new.employee_number} {new.name}: {'; '.join(differences(old, new))}"
            for old, new in changes.changed.values()
        ]
    )
    yield from some([f"Missing  {each.employee_number} {each.name}" for each in changes.missing.values()])
    yield from (f"{file_name}, {problem}" for problem in changes.problems)


@roster.command()
def export(
    file: Annotated[
        Path | None, typer.Argument(help="A .csv or .xlsx file. CSV to standard output by default.")
    ] = None,
) -> None:
    """Write the roster in a form that imports back unchanged."""
    people = staff(open_installation(), CONSOLE).values()
    write_file(file, as_xlsx(people) if file and file.suffix.lower() == ".xlsx" else as_csv(people))


@roster.command("readiness")
def readiness_() -> None:
    """Show whom a recall would miss."""
    installation = open_installation("timezone")
    found = readiness(installation, CONSOLE)
    rows = ((name, size, *(risks[risk] for risk in Risk)) for name, (size, risks) in found.divisions.items())
    console().print(table(("Division", "People", *Risk), rows, numbers_from=1))
    serious = [
        (each.person, risk, why)
        for each in found.people
        for risk, why in each.risks.items()
        if risk is not Risk.UNCONFIRMED
    ]
    print(*(plain(f"{person.employee_number} {person.name}: {risk}. {why}") for person, risk, why in serious), sep="\n")
    for each in expiring(installation, CONSOLE):
        ends = "expired after" if each.has_expired else "holds through"
        print(plain(f"{each.person.employee_number} {each.person.name}: {each.name} {ends} {each.last_day:%m/%d/%Y}."))
    raise typer.Exit(1 if serious else 0)


@roster.command()
def confirm(everyone: Annotated[bool, typer.Option("--everyone", help="Also those confirmed lately.")] = False) -> None:
    """Text or ring people to confirm their number."""
    installation = open_installation()
    count, when = check_numbers(installation, CONSOLE, everyone=everyone)
    print(f"Asking {count} people, from {installation.local(when):%m/%d %H:%M}.")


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
def show(example: Annotated[Example | None, typer.Option(help="One of those that come with Callout.")] = None) -> None:
    """Print the plan in use, as a file to edit."""
    if example:
        print(default_plan_text(example), end="")
        return
    with open_installation().db.read() as tx:
        print(plan_text(tx), end="")


@plan.command()
def load(
    file: Path, preview: Annotated[bool, typer.Option("--preview", help="Show who would move, and stop.")] = False
) -> None:
    """Replace the plan, and put everyone in their squad under it."""
    moved = change_plan(open_installation(), CONSOLE, decode(read_file(file, _PLAN_BYTES)), preview=preview)
    for before, after in moved:
        print(plain(f"{after.employee_number} {after.name}: {before.squad or 'none'} → {after.squad or 'none'}"))
    print(
        f"Preview only: {len(moved)} would change squad."
        if preview
        else f"Plan loaded. {len(moved)} people changed squad."
    )
