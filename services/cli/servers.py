"""`callout serve`, `web`, `worker` and `simulator`."""

from contextlib import ExitStack, suppress
from typing import Annotated

import structlog
import typer

from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.logs import configure_logging
from callout.settings import TO_SEND
from services.accounts.agency import first_run_path, require_agency
from services.cli.standby import wait_as_standby
from services.cli.terminal import note, open_installation

log = structlog.get_logger()
app = typer.Typer()

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535)]

# The web and telephony libraries take a second to import, so each command imports its own and the rest start fast.


def _open(*required: str, has_pages: bool = True) -> Installation:
    installation = open_installation(*TO_SEND, *required)
    require_agency(installation, has_pages=has_pages)
    configure_logging(installation.settings.secrets, as_json=installation.settings.log_format == "json")
    if not installation.settings.public_url:
        log.warning("there is no public URL, so calls only announce. `callout doctor` says what else is missing")
    return installation


def _offer_setup(installation: Installation, port: int) -> None:
    if path := first_run_path(installation):
        link = (installation.settings.pages_url or f"http://127.0.0.1:{port}") + path
        note(f"\nThere are no users yet. To set Callout up, open this link. It works once, within a day:\n{link}\n")


@app.command()
def serve(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run everything on this machine."""
    wait_as_standby((host, port))
    installation = _open()
    from services.cli.processes import listen, only_server, running_worker, until_stopped, watching, web_server
    from services.cli.valkey import EmbeddedValkey

    settings, valkey = installation.settings, None
    with ExitStack() as stack:
        if settings.redis_url:
            redis_url = settings.redis_url.get_secret_value()
        else:
            stack.enter_context(only_server(settings.data_dir))
            valkey = stack.enter_context(EmbeddedValkey(settings.data_dir))
            redis_url = valkey.url
        listener = stack.enter_context(listen(host, port))
        stack.enter_context(running_worker(installation, redis_url))
        stack.enter_context(web_server(installation, listener))
        stack.enter_context(watching(installation, beats=True))
        log.info("Callout is ready", listening=f"{host}:{listener.getsockname()[1]}", public_url=settings.public_url)

        _offer_setup(installation, listener.getsockname()[1])

        def watch_valkey() -> None:
            # Without it the dispatcher sends by itself, and health says so.
            with suppress(Unavailable):
                if valkey:
                    valkey.keep_running()

        until_stopped(watch_valkey)


@app.command()
def web(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the API and webhooks only. Something must also run `callout worker`."""
    wait_as_standby((host, port))
    installation = _open()
    from services.cli.processes import listen, until_stopped, watching, web_server

    with listen(host, port) as listener, web_server(installation, listener), watching(installation, beats=True):
        log.info("web is ready", listening=f"{host}:{listener.getsockname()[1]}")
        _offer_setup(installation, listener.getsockname()[1])
        until_stopped()


@app.command()
def worker() -> None:
    """Run one send worker. One of the workers also dispatches."""
    wait_as_standby(None)
    installation = _open("redis_url", has_pages=False)
    from services.cli.processes import running_worker, until_stopped, watching

    assert installation.settings.redis_url
    redis_url = installation.settings.redis_url.get_secret_value()
    with running_worker(installation, redis_url), watching(installation, beats=False):
        log.info("worker is ready")
        until_stopped()


@app.command()
def simulator(
    port: Port = 8001,
    callout_port: Annotated[int, typer.Option(min=1, max=65535, help="Where `callout serve` will listen.")] = 8000,
    seed: int = 0,
    speed: Annotated[float, typer.Option(min=0.1, max=1000, help="How much faster than life officers act.")] = 10,
) -> None:
    """Stand in for Twilio and the officers' phones, and print the settings that point Callout at it."""
    from services.cli.processes import until_stopped
    from services.simulator.account import Account
    from services.simulator.officers import Habits, Officers
    from services.simulator.server import Simulator

    account, public_url = Account(segments_per_second=3, calls_per_second=1), f"http://127.0.0.1:{callout_port}"
    try:
        server = Simulator(account, port=port)
    except OSError as error:
        raise typer.BadParameter(f"{error.strerror}.", param_hint="--port") from None
    with server:
        server.point_at(public_url)
        Officers(server, habits=Habits(speed=speed), seed=seed)
        settings = {
            "BASE_URL": server.url,
            "ACCOUNT_SID": account.sid,
            "AUTH_TOKEN": account.token,
            "FROM": account.number,
        }
        lines = [f"CALLOUT_TWILIO_{name}={value}" for name, value in settings.items()]
        print(f"CALLOUT_PUBLIC_URL={public_url}", *lines, sep="\n", flush=True)
        note("The simulator is running. No real phone will ring. Ctrl+C stops it.")
        until_stopped()
