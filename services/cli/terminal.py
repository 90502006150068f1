"""What every command shares: results to standard output, all else to standard error."""

import codecs
import io
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from callout.clock import system_clock
from callout.domain.errors import Conflict, Invalid, TooLarge
from callout.environment import load_settings
from callout.files import cannot
from callout.installation import STORED, Installation, database_url
from callout.store.database import Database
from callout.store.replication import is_standby
from services.accounts.access import CONSOLE, Actor, Role
from services.accounts.users import actor_named, list_users

By = Annotated[str | None, typer.Option("--by", metavar="USER", help="The user to record as having done this.")]
WhichIncident = Annotated[
    str | None, typer.Option("--incident", "-i", help="A name or id. The newest open incident by default.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def console(*, stderr: bool = False) -> Console:
    """People's words are never read as markup, and a pipe gets whole lines."""
    stream = sys.stderr if stderr else sys.stdout
    return Console(file=stream, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else 160)


def write_any_character() -> None:
    """Under cron or a bare shell the locale is ASCII, which cannot write "Peña". Such a locale means only "unset"."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_unset = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_unset else stream.encoding, errors="backslashreplace")


def note(message: str) -> None:
    print(message, file=sys.stderr)


def plain(text: str) -> str:
    """An officer's text must not be able to drive the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def table(titles: Sequence[str], rows: Iterable[Sequence[object]], *, numbers_from: int | None = None) -> Table:
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, title in enumerate(titles):
        made.add_column(title, justify="right" if numbers_from and index >= numbers_from else "left", overflow="fold")
    for row in rows:
        made.add_row(*("" if cell is None else plain(str(cell)) for cell in row))
    return made


def open_installation(*required: str) -> Installation:
    settings = load_settings()
    settings.require(*(name for name in required if name not in STORED))
    installation = Installation.open(settings)
    installation.settings.require(*required)
    return installation


def unmigrated() -> Installation:
    """It has not touched the database."""
    settings = load_settings()
    return Installation(settings, Database(database_url(settings)), system_clock)


def acting(installation: Installation, name: str | None) -> Actor:
    """If no user is called "chief", that word means the agency's only chief.

    It is for a command that changes a call-out, so it refuses on a machine that is not the one that sends.
    """
    with installation.db.read() as tx:
        if is_standby(tx):
            raise Conflict("This is a standby. Use the primary, or if that is lost, run `callout takeover` first.")
    installation.require_in_charge()
    if not name:
        return CONSOLE
    if name.casefold() == Role.CHIEF:
        everyone = list_users(installation)
        if not any(user.name.casefold() == Role.CHIEF for user in everyone):
            chiefs = [user.name for user in everyone if user.role is Role.CHIEF and not user.disabled]
            if len(chiefs) > 1:
                raise Invalid(f"There are {len(chiefs)} chiefs. Name one: {', '.join(chiefs)}.", field="by")
            name = chiefs[0] if chiefs else name
    return actor_named(installation, name, CONSOLE.via)


def read_file(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise cannot(f"read {path}", error) from None
    if len(data) > most:
        raise TooLarge(f"{path} is larger than {most // 2**20} MB.")
    return data


def write_file(path: Path | None, data: bytes) -> None:
    """To standard output if there is no path."""
    if path is None:
        typer.echo(data, nl=False)
        return
    try:
        path.write_bytes(data)
    except OSError as error:
        raise cannot(f"write {path}", error) from None


def read_secret(prompt: str, from_stdin: bool) -> str | None:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    if not sys.stdin.isatty():
        return None
    secret: str = typer.prompt(prompt, hide_input=True, confirmation_prompt=True, err=True)
    return secret
