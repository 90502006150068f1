"""When, where and with what, for each squad."""

from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from callout.domain import gsm
from callout.domain.errors import Invalid
from callout.domain.orders import Instructions
from callout.domain.squads import SquadPlan
from callout.domain.times import clock_face, hours_on, next_occurrence, parse_time
from services.intake.audience import squad_ids
from services.intake.request import OrderRequest, SquadInstructions

# A time a little past was "now" when the chief began typing. One long past, or far off, is the wrong day.
_GRACE = timedelta(hours=1)
PERIOD = timedelta(hours=12)
_FURTHEST = timedelta(days=366)


class Instructor:
    def __init__(self, request: OrderRequest, plan: SquadPlan, zone: ZoneInfo, now: datetime) -> None:
        self._request, self._plan, self._zone, self._now = request, plan, zone, now
        ids = squad_ids(request.squad_instructions, plan, "squad_instructions")
        self._own = dict(zip(ids, request.squad_instructions.values(), strict=True))
        # A bad time is refused even if it turns out to apply to nobody.
        for squad in (None, *ids):
            self._report_at(squad)

    def for_recall(self, squad: str | None, default_equipment: str) -> Instructions:
        for name in ("report_at", "assembly_point"):
            if not gsm.normalize(self._given(squad, name)):
                whose = f" for squad {squad}" if self._own and squad else ""
                raise Invalid(f"A recall needs this{whose}.", field=name)
        return self._over(Instructions(equipment=default_equipment), squad)

    def for_update(self, squad: str | None, current: Instructions) -> Instructions:
        """Whatever the update leaves out stays as the person was last told."""
        if self._request.use_alternate:
            if not current.alternate_assembly_point:
                whose = f"Squad {squad} was" if squad else "Some people were"
                raise Invalid(f"{whose} given no alternate. Name the new assembly point.", field="use_alternate")
            current = replace(current, assembly_point=current.alternate_assembly_point, alternate_assembly_point="")
        return self._over(current.as_of(self._now), squad)

    def _over(self, base: Instructions, squad: str | None) -> Instructions:
        place = self._given(squad, "assembly_point") or base.assembly_point
        alternate = self._given(squad, "alternate_assembly_point") or base.alternate_assembly_point
        return replace(
            base,
            report_at=self._report_at(squad) if self._given(squad, "report_at") else base.report_at,
            assembly_point=place,
            alternate_assembly_point="" if alternate.casefold() == place.casefold() else alternate,
            equipment=self._given(squad, "equipment") or base.equipment,
            squad_leader=self._given(squad, "squad_leader") or base.squad_leader,
        )

    def first_time(self) -> datetime:
        return self._report_at(None) or self._now

    def last_time(self) -> datetime:
        """The latest moment at which the order wants anyone."""
        times = [self._report_at(squad.id) for squad in self._plan.squads]
        return max(filter(None, [self.first_time(), *times, self.next_period() if self._request.stagger else None]))

    def next_period(self) -> datetime:
        """When the later part of a staggered recall reports."""
        stagger, first = self._request.stagger, self.first_time()
        if not (stagger and stagger.report_at):
            return hours_on(first.replace(second=0, microsecond=0), PERIOD, self._zone)
        later = self._moment(stagger.report_at, "stagger.report_at")
        if later is None or later <= first:
            raise Invalid("The next period must begin after the first reporting time.", field="stagger.report_at")
        return later

    def _given(self, squad: str | None, name: str) -> str:
        own = self._own.get(squad or "", SquadInstructions.model_construct())
        return getattr(own, name) or getattr(self._request, name) or ""

    def _report_at(self, squad: str | None) -> datetime | None:
        text = self._given(squad, "report_at")
        if text.casefold() in ("", "now"):
            return None
        if text.casefold() == "next_shift":
            return next_occurrence(self._plan.start_of(squad), self._now, self._zone)
        field = "report_at" if text == self._request.report_at else f"squad_instructions.{squad}.report_at"
        return self._moment(text, field)

    def _moment(self, text: str, field: str) -> datetime | None:
        moment = parse_time(text, self._zone, field)
        if moment < self._now - _GRACE:
            now = clock_face(self._now, self._now, self._zone)
            raise Invalid(f'{text} is long past: it is {now} now. Check the date, or use "now".', field=field)
        if moment > self._now + _FURTHEST:
            raise Invalid(f"{text} is more than a year away. Check the date.", field=field)
        return moment if moment > self._now else None
