"""`callout takeover` and `callout standby`, and what the servers do while their database is a standby."""

import time
from contextlib import ExitStack, suppress
from functools import partial
from typing import Annotated

import structlog
import typer

from callout.domain.errors import Unavailable
from callout.logs import configure_logging
from callout.settings import TO_SEND
from services.accounts.access import CONSOLE
from services.cli.terminal import note, open_installation, plain, unmigrated
from services.operations import standby

log = structlog.get_logger()
app = typer.Typer()
commands = typer.Typer(help="The standby in another building.", no_args_is_help=True)

_LOOK_SECONDS = 0.5


@app.command()
def takeover(
    anyway: Annotated[
        bool,
        typer.Option(
            "--anyway", help="The other machine is off for good. Go on without Twilio, or from an old primary."
        ),
    ] = False,
) -> None:
    """Make this standby the one that sends. A call-out in progress carries on, and the old primary stops."""
    from services.operations.takeover import take_over
    from workers.dispatcher import plan_due

    result = take_over(unmigrated(), CONSOLE, plan_due, anyway=anyway)
    print("\n".join(result.done))
    note("\n".join(map(plain, result.warnings)))
    note("If Callout is running here, it starts sending by itself. If not, start it. Then run `callout doctor`.")


@commands.command()
def forget() -> None:
    """On the primary: stop watching a standby that is gone for good."""
    standby.forget_standby(open_installation(), CONSOLE)
    print("The standby is forgotten. Make sure that it stays off, or it could still be made to take over.")


def wait_as_standby(address: tuple[str, int] | None) -> None:
    """Returns at once on a primary. On a standby, it serves its page at `address` until a takeover is done."""
    installation = unmigrated()
    installation.settings.require(*TO_SEND)
    with ExitStack() as stack:
        stack.callback(installation.db.close)
        if installation.db.is_sqlite or not standby.is_standby(installation):
            return
        from services.cli.processes import listen, web_server
        from services.operations.takeover import take_over
        from services.web.standby import create_standby_app
        from workers.dispatcher import plan_due

        configure_logging(installation.settings.secrets, as_json=installation.settings.log_format == "json")
        if address:
            pages = create_standby_app(installation, partial(take_over, installation, plan_due=plan_due))
            stack.enter_context(web_server(installation, stack.enter_context(listen(*address)), pages))
        log.info("the standby is ready, and sends nothing until a takeover")
        while True:
            with suppress(Unavailable):
                if standby.has_taken_over(installation):
                    return
            time.sleep(_LOOK_SECONDS)
