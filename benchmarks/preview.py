"""What a year's schedule adds to the preview of a whole-agency recall, and to a whole read of its board."""

import gc
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from pydantic import SecretStr

from benchmarks.rows import Row, at_most
from benchmarks.site import RECALL, invented_roster
from callout.domain.schedule import PRESETS
from callout.installation import Installation
from callout.settings import Settings
from callout.store.bulk import insert_one
from callout.store.columns import Moment
from callout.store.roster_tables import people
from callout.store.schedule_tables import patterns, schedule_imports, shifts
from callout.store.timetable import load_patterns
from services.accounts.access import CONSOLE, Role
from services.accounts.users import actor_named, add_user
from services.intake.orders import place_order
from services.intake.preview import preview_order
from services.intake.request import OrderRequest
from services.schedule.patterns import PatternEntry, save_pattern
from services.simulator.account import Account
from services.staff.importing import import_roster
from services.tracker.board.overview import BoardReader

_PEOPLE, _RUNS = 20_000, 7
# Two hours after a change of shift, so a quarter of the agency is at work and another quarter is short of rest.
_NOW = datetime(2026, 7, 1, 20, tzinfo=ZoneInfo("America/Chicago")).astimezone(UTC)
_YEAR = _NOW - timedelta(days=182), _NOW + timedelta(days=183)
_ORDER = OrderRequest.model_validate(RECALL | {"squads": "all"})
_NONE = "none"


def preview() -> Iterator[Row]:
    with ExitStack() as stack:
        bare, actual, usual = (_agency(stack) for _ in range(3))
        _add_patterns(usual)
        agencies = {_NONE: bare, f"{_add_actual_shifts(actual):,} actual shifts": actual, "patterns": usual}
        took = _best_times(agencies, _preview)
        without = took.pop(_NONE)
        for name, seconds in took.items():
            detail = f"{seconds:.2f} s, {without:.2f} s"
            yield at_most(f"Preview for 20,000 with {name} ÷ with no schedule", seconds / without, 2, detail)
        for each in agencies.values():
            place_order(each, actor_named(each, "chief", "api"), _ORDER)
        took = _best_times(agencies, lambda each: BoardReader(each, 1).read())
        without = took.pop(_NONE)
        for name, seconds in took.items():
            result = f"{seconds / without:.2f} ({seconds:.2f} s, {without:.2f} s)"
            yield Row(f"A whole read of their board with {name} ÷ with no schedule", result)


def _preview(installation: Installation) -> None:
    shown = preview_order(installation, actor_named(installation, "chief", "api"), _ORDER)
    quarter = _PEOPLE // 4 if shown.ordinary_calls else 0
    if (shown.recipients, len(shown.on_shift), len(shown.short_of_rest)) != (_PEOPLE, quarter, quarter):
        raise RuntimeError("The preview does not show the schedule that was stored.")


def _best_times(agencies: Mapping[str, Installation], work: Callable[[Installation], object]) -> dict[str, float]:
    """In processor seconds. The agencies take turns, so that a slow spell falls on them all."""
    best = dict.fromkeys(agencies, float("inf"))
    for _ in range(_RUNS):
        for name, installation in agencies.items():
            gc.collect()
            began = time.process_time()
            work(installation)
            best[name] = min(best[name], time.process_time() - began)
    return best


def _agency(stack: ExitStack) -> Installation:
    """Four shifts of equal size. It has no worker, so nothing is sent."""
    account = Account()
    settings = Settings(
        data_dir=Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="callout-preview-"))),
        agency_name="Example PD",
        timezone="America/Chicago",
        twilio_account_sid=account.sid,
        twilio_auth_token=SecretStr(account.token),
        twilio_from=account.number,
    )
    installation = Installation.open(settings, lambda: _NOW)
    stack.callback(installation.db.close)
    import_roster(installation, CONSOLE, invented_roster(_PEOPLE))
    add_user(installation, CONSOLE, "chief", Role.CHIEF)
    with installation.db.write() as tx:
        tx.execute(people.update().values(shift=sa.case(dict(enumerate("ABCD")), value=people.c.id % 4)))
    return installation


def _add_patterns(installation: Installation) -> None:
    for name, starts, offsets in (("Days", "06:00", {"A": 0, "B": 7}), ("Nights", "18:00", {"C": 0, "D": 7})):
        entry = {"name": name, "cycle": PRESETS["pitman"].cycle, "anchor": "2026-01-05", "starts": starts}
        save_pattern(
            installation, CONSOLE, PatternEntry.model_validate(entry | {"hours": 12, "shift_offsets": offsets})
        )


def _add_actual_shifts(installation: Installation) -> int:
    """The patterns' shifts for a year, as one import that names everyone. Returns how many."""
    _add_patterns(installation)
    (since, until), count = _YEAR, 0
    with installation.db.write() as tx:
        span = {"since": since, "until": until, "people": list(tx.scalars(sa.select(people.c.id)))}
        import_id = insert_one(tx, schedule_imports, at=_NOW, source="A year", ready=True, **span)
        worked = sorted(
            (start, end, shift)
            for pattern in load_patterns(tx)
            for shift, offset in pattern.shift_offsets.items()
            for start, end in pattern.shifts(offset, since, until, installation.settings.zone)
            if start >= since
        )
        tx.execute(patterns.delete())
        for start, end, shift in worked:
            rows = sa.select(sa.literal(import_id), people.c.id, sa.literal(start, Moment), sa.literal(end, Moment))
            columns = "import_id", "person_id", "starts_at", "ends_at"
            count += tx.execute(shifts.insert().from_select(columns, rows.where(people.c.shift == shift))).rowcount
    return count
