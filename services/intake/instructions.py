"""When, where and with what, for each squad."""

from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from callout.domain import gsm
from callout.domain.errors import Invalid
from callout.domain.orders import Instructions
from callout.domain.squads import SquadPlan
from callout.domain.times import clock_face, next_occurrence, parse_time
from services.intake.audience import squad_ids
from services.intake.request import OrderRequest, SquadInstructions

# A time a little past was "now" when the chief began typing. One long past, or far off, is the wrong day.
_GRACE = timedelta(hours=1)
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
        return Instructions(
            self._report_at(squad) if self._given(squad, "report_at") else base.report_at,
            place,
            "" if alternate.casefold() == place.casefold() else alternate,
            self._given(squad, "equipment") or base.equipment,
        )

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
        moment = parse_time(text, self._zone, field)
        if moment < self._now - _GRACE:
            now = clock_face(self._now, self._now, self._zone)
            raise Invalid(f'{text} is long past: it is {now} now. Check the date, or use "now".', field=field)
        if moment > self._now + _FURTHEST:
            raise Invalid(f"{text} is more than a year away. Check the date.", field=field)
        return moment if moment > self._now else None
