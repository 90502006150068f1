"""`callout user` and `callout token`."""

from typing import Annotated

import typer

from services.accounts.access import CONSOLE, Role
from services.accounts.tokens import create_token, revoke_tokens
from services.accounts.users import add_user
from services.cli.terminal import open_installation, read_secret

user = typer.Typer(help="Who can sign in or use the API.", no_args_is_help=True)
token = typer.Typer(help="API tokens.", no_args_is_help=True)


@user.command()
def add(
    name: str,
    role: Annotated[Role, typer.Option(case_sensitive=False)],
    division: Annotated[str, typer.Option(help="Limits a commander or supervisor to these people.")] = "",
    password_stdin: Annotated[bool, typer.Option("--password-stdin", help="Read the password from a pipe.")] = False,
) -> None:
    """Add a user. Off a terminal and without a password, the user is for tokens only."""
    add_user(open_installation(), CONSOLE, name, role, division, read_secret("Password", password_stdin))
    print(f"Added {name} as {role}.")


@token.command()
def create(name: str) -> None:
    """Print a new API token for the user NAME. It cannot be shown again."""
    print(create_token(open_installation(), CONSOLE, name))


@token.command()
def revoke(name: str) -> None:
    """Revoke every token of the user NAME."""
    print(f"{revoke_tokens(open_installation(), CONSOLE, name)} revoked.")
