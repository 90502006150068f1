"""`callout order`."""

import re
import sys
from datetime import timedelta
from typing import Annotated, Any

import typer

from callout.domain.attempts import BY_PHONE, Channel
from callout.domain.errors import Invalid
from callout.domain.orders import OrderKind
from callout.domain.times import plain_duration
from callout.settings import TO_ORDER
from callout.simulation import simulated, simulator_notice
from services.accounts.access import Right
from services.cli.terminal import Json, acting, note, open_installation, plain
from services.intake.orders import already_placed, place_order
from services.intake.preview import Preview, preview_order
from services.intake.request import OrderRequest

app = typer.Typer()
_WHO, _WHAT, _HOW = "Who", "Instructions", "How"


def _option(help_text: str, panel: str, *names: str) -> Any:
    return typer.Option(*names, help=help_text, rich_help_panel=panel, show_default=False)


@app.command()
def order(
    incident: Annotated[
        str, typer.Option("--incident", "-i", help="Joins the open incident of this name, or opens one.")
    ],
    description: Annotated[str, typer.Option("--description", "-d", help="What happened.")],
    by: Annotated[
        str, typer.Option(metavar="USER", help='The chief or designee who authorizes it: a user name, or "chief".')
    ],
    kind: OrderKind = OrderKind.RECALL,
    squads: Annotated[list[str] | None, _option('Such as A,D or "all".', _WHO, "--squads", "--squad")] = None,
    divisions: Annotated[list[str] | None, _option("A division; repeatable.", _WHO, "--division")] = None,
    teams: Annotated[list[str] | None, _option("A team; repeatable.", _WHO, "--team")] = None,
    people: Annotated[list[str] | None, _option("Employee numbers.", _WHO, "--people", "--person")] = None,
    needed: Annotated[int | None, _option("A head count to fill, in waves.", _WHO)] = None,
    qualified: Annotated[list[str] | None, _option("Places to fill, like negotiator=2; repeatable.", _WHO)] = None,
    on_call: Annotated[list[str] | None, _option("An on-call rotation; repeatable.", _WHO)] = None,
    on_shift: Annotated[str, _option("hold (the default) or recall, for those on shift.", _WHO)] = "hold",
    not_called: Annotated[bool, _option("Information: only those not called.", _WHO, "--not-called")] = False,
    contacts: Annotated[
        list[str] | None, _option("Information: an outside contact; repeatable.", _WHO, "--contact")
    ] = None,
    include_on_leave: Annotated[bool, _option("Call those on leave too.", _WHO, "--include-on-leave")] = False,
    skip_unable: Annotated[bool, _option("Leave out those who have said no.", _WHO, "--skip-unable")] = False,
    report_at: Annotated[str | None, _option("now, next_shift, or a time like 2026-03-04T07:00.", _WHAT)] = None,
    assembly_point: Annotated[str | None, _option("Where to report.", _WHAT)] = None,
    alternate_assembly_point: Annotated[str | None, _option("A second place.", _WHAT)] = None,
    equipment: Annotated[str | None, _option("What to bring.", _WHAT)] = None,
    squad_leader: Annotated[str | None, _option("Whom to report to.", _WHAT)] = None,
    stagger: Annotated[bool, _option("The less rested half come for the next period.", _WHAT, "--stagger")] = False,
    later_squads: Annotated[list[str] | None, _option("Staggers it, with these squads coming later.", _WHAT)] = None,
    later_at: Annotated[str | None, _option("Staggers it, with the next period at this time.", _WHAT)] = None,
    rotate: Annotated[bool, _option("Staggers it, and goes on in 12-hour turns.", _WHAT, "--rotate")] = False,
    welfare_check: Annotated[bool, _option("Information: ask who needs help.", _WHAT, "--welfare-check")] = False,
    for_squad: Annotated[list[str] | None, _option("One squad's own, like D.equipment=Rifles.", _WHAT)] = None,
    use_alternate: Annotated[bool, _option("In an update: move to the alternate.", _WHAT, "--use-alternate")] = False,
    priority_squads: Annotated[list[str] | None, _option("Contacted first.", _HOW)] = None,
    channels: Annotated[
        list[str] | None, _option("Any of sms, voice and email. The first two by default.", _HOW)
    ] = None,
    call_after_seconds: Annotated[int | None, _option("Silence before the phone rings.", _HOW)] = None,
    conference: Annotated[bool, _option("Offer command staff a conference call.", _HOW, "--conference")] = False,
    drill: Annotated[bool, _option("This is an exercise.", _HOW, "--drill")] = False,
    idempotency_key: Annotated[str | None, _option("The same key again sends nothing.", _HOW)] = None,
    preview: Annotated[bool, typer.Option("--preview", help="Show what would be sent, and stop.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Send without asking.")] = False,
    as_json: Json = False,
) -> None:
    """Show an order's preview, ask, and send it."""
    later = {"squads": _split(later_squads), "report_at": later_at, "rotate": rotate}
    request = OrderRequest.model_validate(
        {
            "incident": incident,
            "description": description,
            "kind": kind,
            "squads": _split(squads),
            "divisions": divisions or [],
            "teams": teams or [],
            "people": _split(people),
            "needed": needed,
            "include_on_leave": include_on_leave,
            "skip_unable": skip_unable,
            "report_at": report_at,
            "assembly_point": assembly_point,
            "alternate_assembly_point": alternate_assembly_point,
            "equipment": equipment,
            "squad_instructions": _by_squad(for_squad or []),
            "use_alternate": use_alternate,
            "priority_squads": _split(priority_squads),
            "channels": _split(channels) or list(BY_PHONE),
            "call_after_seconds": call_after_seconds,
            "drill": drill or None,
            "conference": conference,
            "needed_by_qualification": _places(qualified or []),
            "on_call": on_call or [],
            "on_shift": on_shift,
            "squad_leader": squad_leader,
            "stagger": later if stagger or any(later.values()) else None,
            "not_called": not_called,
            "contacts": contacts or [],
            "welfare_check": welfare_check,
        }
    )
    installation = open_installation(*TO_ORDER)
    actor = acting(installation, by)
    actor.require(Right.PREVIEW if preview else Right.ORDER)
    placed = None if preview else already_placed(installation, request, idempotency_key)
    if placed is None:
        shown = preview_order(installation, actor, request)
        if notice := simulator_notice(simulated(installation)):
            note(notice)
        if preview:
            print(shown.model_dump_json(indent=1) if as_json else describe(shown))
            return
        note(describe(shown))
        if not yes and not _confirmed(shown):
            note("Nothing was sent.")
            raise typer.Exit(1)
        placed = place_order(installation, actor, request, idempotency_key)
    said = (
        "was already given, so nothing more was sent" if placed.repeated else f"accepted for {placed.recipients} people"
    )
    print(
        placed.model_dump_json() if as_json else f"Order {placed.id} {said}. Follow it with `callout status --watch`."
    )


def _confirmed(shown: Preview) -> bool:
    what = f"{'DRILL' if shown.drill else 'REAL'} {shown.kind.replace('_', '-')}"
    print(f"\nSend this {what} to {shown.recipients} people? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().casefold() in ("y", "yes")


def _split(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",") if part.strip()]


def _places(wanted: list[str]) -> dict[str, int]:
    found = {}
    for each in wanted:
        name, _, count = each.partition("=")
        if name in found or not re.fullmatch(r"\d{0,9}", count.strip(), re.ASCII):
            raise Invalid(f'Write "{each}" once, as NAME=COUNT, like negotiator=2.', field="--qualified")
        found[name] = int(count.strip() or 1)
    return found


def _by_squad(settings: list[str]) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for setting in settings:
        target, equals, value = setting.partition("=")
        squad, dot, field = target.rpartition(".")
        if not (equals and dot):
            raise Invalid(f'Write "{setting}" as SQUAD.FIELD=VALUE, like D.assembly_point=Armory.', field="--for-squad")
        found.setdefault(squad, {})[field.replace("-", "_")] = value
    return found


def describe(shown: Preview) -> str:
    joins = "joins the open incident" if shown.incident_id else "opens the incident"
    squads = ", ".join(f"{squad} {count}" for squad, count in shown.by_squad.items())
    lines = [
        f'{"DRILL: this" if shown.drill else "This"} {shown.kind.replace("_", "-")} {joins} "{shown.incident}".',
        f"Covers {shown.recipients} people. By squad: {squads}.",
    ]
    if shown.in_reserve:
        lines.append(f"{shown.in_reserve} of them stay in reserve until needed.")
    if left := shown.ordinary_calls:
        lines.append(f"Staying on ordinary calls: supervisors {left.supervisors}, units {left.units}.")
    if shown.recipients <= 12:
        lines.append("  " + ", ".join(person.name for person in shown.people))
    for wording in shown.wordings:
        lines += ["", f"Squad {', '.join(wording.squads)} ({wording.people} people)"]
        if Channel.SMS in shown.channels:
            lines.append(f"  Text, {wording.segments} segment{'s' * (wording.segments > 1)}: {wording.text}")
            if other := wording.other_text:
                lines.append(f"  For {other.people} of them, since only a first text says how to opt out: {other.text}")
        if Channel.VOICE in shown.channels:
            lines.append(f"  Call: {wording.speech}")
        if Channel.EMAIL in shown.channels:
            lines.append(f"  E-mail: {wording.email}")
    lines += ["", *shown.notes] if shown.notes else []
    for title, people in (
        ("CANNOT BE REACHED", shown.unreachable),
        ("Skipped", shown.skipped),
        ("Asked again", shown.asked_again),
        ("On shift", shown.on_shift),
        ("Short of rest", shown.short_of_rest),
    ):
        if people:
            lines += ["", f"{title} ({len(people)})", *(f"  {p.employee_number} {p.name}: {p.reason}" for p in people)]
    silence = plain_duration(timedelta(seconds=shown.call_after_seconds))
    ringing = f" Phones ring after {silence} of silence." if shown.call_after_seconds else " Phones ring at once."
    lines += ["", f"About {plain_duration(timedelta(seconds=shown.estimated_seconds))} to reach everyone."]
    if set(BY_PHONE) <= set(shown.channels) and shown.awaits_answers:
        lines[-1] += ringing
    lines.append(shown.estimate_assumes)
    return "\n".join(map(plain, [*lines, *(f"WARNING: {warning}" for warning in shown.warnings)]))
