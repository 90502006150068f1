"""The `callout` command. Exit 0 means done, 1 problems found, and 2 unusable input."""

import logging
import sys
from typing import Annotated

import typer
from pydantic import ValidationError

from callout.domain.errors import CalloutError, Unavailable, explain
from callout.files import cannot
from callout.logs import configure_logging
from services.cli import accounts, incident, operations, ordering, people, schedule, servers, standby
from services.cli.terminal import note, write_any_character

app = typer.Typer(
    help="Staff recall for police and fire agencies.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.command()
def demo(auto: Annotated[bool, typer.Option("--auto", help="Play three days of a flood, and exit.")] = False) -> None:
    """Try Callout on a sample agency with simulated phones. Needs no settings."""
    from services.cli.demo import story, visit

    (story.play if auto else visit.host)()


for commands in (servers.app, ordering.app, incident.app, operations.app, standby.app):
    app.add_typer(commands)
app.add_typer(incident.acts, name="incident")
app.add_typer(people.roster, name="roster")
app.add_typer(schedule.app, name="schedule")
app.add_typer(people.plan, name="plan")
app.add_typer(standby.commands, name="standby")
app.add_typer(accounts.user, name="user")
app.add_typer(accounts.token, name="token")


def main(arguments: list[str] | None = None) -> None:
    write_any_character()
    # Unconfigured, the log would go to standard output, into the results. The servers turn it up again.
    configure_logging(level=logging.WARNING)
    try:
        app(arguments, prog_name="callout")
    except ValidationError as error:
        note("\n".join(f"{'.'.join(map(str, found['loc']))}: {explain(found)}" for found in error.errors()))
        sys.exit(2)
    except PermissionError as error:
        note(str(cannot(f"use {error.filename}", error)))
        sys.exit(2)
    except CalloutError as error:
        note(str(error))
        sys.exit(1 if isinstance(error, Unavailable) else 2)
