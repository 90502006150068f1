"""`callout user` and `callout token`."""

from typing import Annotated

import typer

from callout.domain.errors import Invalid
from services.accounts.access import CONSOLE, Role
from services.accounts.choosing import is_division, list_divisions
from services.accounts.invitations import DAYS, invite
from services.accounts.tokens import create_token, revoke_tokens
from services.accounts.two_step import turn_off
from services.accounts.users import add_user, list_users, reset_password, unlock
from services.cli.terminal import console, note, open_installation, read_secret, table

user = typer.Typer(help="Who can sign in or use the API.", no_args_is_help=True)
token = typer.Typer(help="API tokens.", no_args_is_help=True)


PasswordStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from a pipe.")]


@user.command()
def add(
    name: str,
    role: Annotated[Role, typer.Option(case_sensitive=False)],
    division: Annotated[str, typer.Option(help="Limits a commander or supervisor to these people.")] = "",
    employee_number: Annotated[str, typer.Option(help="Their entry on the roster, for approving by phone.")] = "",
    password_stdin: PasswordStdin = False,
) -> None:
    """Add a user. Off a terminal and without a password, the user is for tokens only."""
    installation = open_installation()
    add_user(installation, CONSOLE, name, role, division, read_secret("Password", password_stdin), employee_number)
    print(f"Added {name} as {role}.")
    if division and not is_division(division, list_divisions(installation)):
        note(f'Nobody on the roster is in the division "{division}", so {name} will see nobody.')


@user.command("invite")
def invite_(name: str) -> None:
    """Print a one-time link through which the user NAME chooses a password, or resets a forgotten one."""
    installation = open_installation()
    print(installation.settings.pages_url + invite(installation, CONSOLE, name))
    note(f"It works once, within {DAYS} days. Give it to {name} alone.")


@user.command("link")
def link_(
    name: str, subject: Annotated[str, typer.Argument(help="Their ID at the provider. Empty unlinks them.")]
) -> None:
    """Link the user NAME to an account at the sign-in provider."""
    from services.accounts.single_sign_on import link

    link(open_installation(), CONSOLE, name, subject)
    print(f"{name} is {'linked' if subject.strip() else 'unlinked'}.")


@user.command("list")
def list_() -> None:
    """List the users."""
    rows = (
        (each.name, each.role, each.division, "disabled" if each.disabled else "locked" if each.locked else "")
        for each in list_users(open_installation())
    )
    console().print(table(("Name", "Role", "Division", "State"), rows))


@user.command("unlock")
def unlock_(name: str) -> None:
    """Lift a lock-out after wrong passwords, codes or order PINs."""
    unlock(open_installation(), CONSOLE, name)
    print(f"Unlocked {name}.")


@user.command()
def password(name: str, password_stdin: PasswordStdin = False) -> None:
    """Set a user's password, and sign them out everywhere."""
    installation = open_installation()
    if (secret := read_secret("New password", password_stdin)) is None:
        raise Invalid("Off a terminal, give the password on standard input with --password-stdin.")
    reset_password(installation, CONSOLE, name, secret)
    print("Password set.")


@user.command()
def reset_two_step(name: str) -> None:
    """Turn off two-step sign-in and remove the passkeys of someone who has lost their phone."""
    turn_off(open_installation(), CONSOLE, name)
    print(f"Two-step sign-in is off for {name}.")


@token.command()
def create(name: str) -> None:
    """Print a new API token for the user NAME. It cannot be shown again."""
    print(create_token(open_installation(), CONSOLE, name))


@token.command()
def revoke(name: str) -> None:
    """Revoke every token of the user NAME."""
    print(f"{revoke_tokens(open_installation(), CONSOLE, name)} revoked.")
