"""What the demo's story shows of the schedule, a preview and Callout's record of a person."""

from services.accounts.access import CONSOLE
from services.cli.demo.stage import Stage
from services.cli.ordering import describe
from services.cli.terminal import console, note, table
from services.intake.preview import Preview
from services.schedule.patterns import calendar
from services.simulator.officers import Nature

_EXAMPLES = {
    Nature.TEXTS_ESTIMATE: "An estimate",
    Nature.VOICEMAIL: "A voicemail",
    Nature.OPTS_OUT: "An opt-out",
    Nature.UNCLEAR: "An unclear reply",
}


def show_schedule(stage: Stage) -> None:
    installation = stage.demo.installation
    local = installation.local
    (today,) = calendar(installation, CONSOLE, local(installation.clock()).date(), 1).days
    rows = (
        (f"{local(start):%a %H:%M}", f"{local(end):%a %H:%M}", ", ".join(f"{group} ({n})" for group, n in who.items()))
        for (start, end), who in today.shifts.items()
    )
    console(stderr=True).print(table(("From", "Until", "Who"), rows))


def show_preview(preview: Preview) -> None:
    """With one name from each of its long lists."""
    note(describe(preview.model_copy(update={"on_shift": [], "short_of_rest": []})))
    for title, people in (("On shift", preview.on_shift), ("Short of rest", preview.short_of_rest)):
        note(f"{title}: {len(people)}, such as {people[0].name}. {people[0].reason}")


def show_examples(stage: Stage) -> None:
    """One officer of each kind, from among those who were recalled for now if there is one."""
    called = [each.employee_number for each in stage.board().people if not stage.officer(each.employee_number).shift]
    called.sort(key=lambda number: bool(stage.officer(number).next_tour))
    for nature, title in _EXAMPLES.items():
        show_history(stage, title, next(number for number in called if stage.officer(number).nature is nature))


def show_history(stage: Stage, title: str, employee_number: str) -> None:
    note(f"\n{title}: {stage.person(employee_number).name}")
    for contact in stage.get(f"responses/{employee_number}/history")[:6]:
        words = f' "{contact["words"]}"' if contact["what"].startswith(("Texted", "Text back")) else ""
        note(f"  {contact['what']}{words}")
