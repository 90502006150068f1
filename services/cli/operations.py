"""`callout doctor`, `backup`, `backup-key` and `restore`."""

import json
import logging
import textwrap
import time
from pathlib import Path
from typing import Annotated

import typer

from callout.domain.errors import Invalid
from callout.environment import unknown_names
from callout.installation import Installation
from callout.logs import configure_logging
from callout.simulation import simulated, simulator_notice
from callout.store.archive import Manifest, open_archive
from callout.store.encryption import new_key, read_identities
from services.accounts.access import CONSOLE
from services.cli.terminal import Json, note, open_installation, plain, unmigrated
from services.operations import findings
from services.operations.backup import back_up
from services.operations.findings import Finding, Level
from services.operations.lost_secrets import GIVE_THE_KEY

app = typer.Typer()

# The telephony libraries take a second to import, so each command imports its own and the rest start fast.


@app.command()
def doctor(
    set_webhooks: Annotated[bool, typer.Option("--set-webhooks", help="Point the Twilio number here first.")] = False,
    test: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="Also text and call this number, and wait for its reply.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Check that a call-out would work now. Exits 1 if there is a problem, and 0 if there are only warnings."""
    from services.operations import carrier_checks
    from services.operations.doctor import examine

    configure_logging(level=logging.CRITICAL)
    if set_webhooks:
        note(f"Set the webhooks of {' and '.join(carrier_checks.set_webhooks(open_installation(), CONSOLE))}.")
    # First, because a test that passes clears an alarm and shows that Twilio reaches the public URL.
    tested = [] if test is None else _test(open_installation(), test)
    found = [*examine(unmigrated(), CONSOLE, unknown_names()), *tested]
    print(json.dumps({"findings": [each.model_dump() for each in found]}, indent=1) if as_json else _describe(found))
    if any(each.level is Level.PROBLEM for each in found):
        raise typer.Exit(1)


def _test(installation: Installation, number: str) -> list[Finding]:
    from services.operations.line_tests import judge_tests, recent_tests, start_test

    test_id = start_test(installation, CONSOLE, number)
    if notice := simulator_notice(simulated(installation)):
        note(notice)
    note("Texting and calling. Do as the call says, and reply TEST to each text. This takes up to 3 minutes.")
    while not (test := next(each for each in recent_tests(installation, CONSOLE) if each.id == test_id)).finished:
        if not judge_tests(installation):
            time.sleep(0.2)
    reply = [test.reply] if test.reply else []
    if test.problem:
        remedy = "Fix any other problem in this list, and look up the message or call in the Twilio console's logs."
        return [findings.problem("Test", test.problem, remedy), *reply]
    return [findings.ok("Test", " ".join(test.steps)), *reply]


def _describe(found: list[Finding]) -> str:
    lines = []
    for each in found:
        level = each.level if each.level is Level.OK else each.level.upper()
        for label, text in ((level, f"{each.check}: {each.found}"), ("", each.remedy and f"To do: {each.remedy}")):
            wrapped = textwrap.wrap(plain(text), 90, break_long_words=False, break_on_hyphens=False)
            lines += [f"{'' if number else label:9}{line}" for number, line in enumerate(wrapped)]
    problems, warnings = (sum(each.level is level for each in found) for level in (Level.PROBLEM, Level.WARNING))
    return "\n".join([*lines, "", f"Problems: {problems}. Warnings: {warnings}."])


def _contents(manifest: Manifest) -> str:
    names = ("people", "users", "incidents", "reports", "attachments")
    counts = ", ".join(f"{name}: {manifest.tables[name].rows:,}" for name in names if name in manifest.tables)
    return f"made {manifest.made_at:%Y-%m-%d %H:%M} UTC ({counts})"


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="A file, or a folder for a file named with the time.")],
    keep: Annotated[int | None, typer.Option(min=1, help="In a folder, delete all but this many backups.")] = None,
) -> None:
    """Write everything in the database to one file, readable by its owner only. Works while Callout runs."""
    path, manifest = back_up(unmigrated(), CONSOLE, file, keep)
    print(f"Wrote and checked {path}, {_contents(manifest)}.")


@app.command()
def backup_key() -> None:
    """Print a new key for encrypted backups. Keep it away from this machine: without it, they cannot be restored."""
    private, public = new_key()
    print(f"# Opens Callout's backups: callout restore FILE --identity THIS_FILE\n# public key: {public}\n{private}")
    note(f"To encrypt backups for this key, set CALLOUT_BACKUP_RECIPIENTS={public}")


@app.command()
def restore(
    file: Path,
    identity: Annotated[Path | None, typer.Option(metavar="KEYFILE", help="The key to an encrypted backup.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the data that is there, keeping a copy.")
    ] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check the file. Needs no settings.")] = False,
) -> None:
    """Load a backup into an empty installation, on either database. Nothing that was waiting to go out is sent."""
    if check and overwrite:
        raise Invalid("--check changes nothing, so it cannot go with --overwrite.")
    identities = read_identities(identity) if identity else []
    if check:
        with open_archive(file, identities) as archive:
            print(f"{file} is a whole backup, {_contents(archive.manifest)}.")
        return
    from services.operations.restore import restore as restore_backup

    installation = unmigrated()
    restored = restore_backup(installation, CONSOLE, file, overwrite=overwrite, identities=identities)
    print(f"Restored the backup {_contents(restored.manifest)} into {installation.db.description}.")
    if restored.copy:
        print(f"What it replaced is kept in {restored.copy.path}.")
        if restored.copy.is_damaged:
            note("That database was damaged, so its copy can be read but not restored.")
    if restored.to_set_up_again:
        note(plain(f"The key to the backup's secrets is not here. {GIVE_THE_KEY} Otherwise:"))
        note("\n".join(f"- {plain(each)}" for each in restored.to_set_up_again))
    if restored.open_incidents:
        note(
            plain(f"Open when it was made: {', '.join(restored.open_incidents)}. ")
            + "Orders and answers since then are not in it, so do not rely on those boards. "
            f"Still being called then, and now shown as not reached: {restored.unreached}. "
            "Close each incident, or give its order again."
        )
