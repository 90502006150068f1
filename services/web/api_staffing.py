"""The API for the schedule, who is on call, and staffing an incident for days."""

from fastapi import APIRouter
from pydantic import BaseModel

from services.command import mutual_aid
from services.intake import reliefs
from services.schedule import on_call, patterns, shifts
from services.staff import contacts
from services.tracker import informed
from services.tracker.held_over import WhoStays, acknowledge_hold_over
from services.web.api import PROBLEMS, Counted
from services.web.context import Id, ThisInstallation, TokenUser

router = APIRouter(prefix="/api/v1", responses=PROBLEMS)


class Made(BaseModel):
    id: int


@router.post("/schedule/shifts", status_code=201)
def put_in_shifts(installation: ThisInstallation, user: TokenUser, given: shifts.ShiftList) -> shifts.Imported:
    """For these people and days, they replace earlier shifts and win over the pattern."""
    return shifts.import_list(installation, user, given)


@router.get("/schedule/sources")
def list_sources_of_shifts(installation: ThisInstallation, user: TokenUser) -> list[shifts.Source]:
    return shifts.list_sources(installation, user)


@router.get("/schedule/patterns")
def list_patterns(installation: ThisInstallation, user: TokenUser) -> list[patterns.SavedPattern]:
    return patterns.list_patterns(installation, user)


@router.post("/schedule/patterns", status_code=201)
def add_a_pattern(installation: ThisInstallation, user: TokenUser, entry: patterns.PatternEntry) -> Made:
    return Made(id=patterns.save_pattern(installation, user, entry))


@router.post("/schedule/patterns/{pattern_id}/delete", status_code=204)
def delete_a_pattern(installation: ThisInstallation, user: TokenUser, pattern_id: Id) -> None:
    patterns.delete_pattern(installation, user, pattern_id)


@router.get("/on-call")
def list_on_call_rotations(installation: ThisInstallation, user: TokenUser) -> list[on_call.OnCall]:
    return on_call.list_rotations(installation, user)


@router.post("/on-call", status_code=201)
def add_an_on_call_rotation(installation: ThisInstallation, user: TokenUser, entry: on_call.RotationEntry) -> Made:
    return Made(id=on_call.save_rotation(installation, user, entry))


@router.post("/on-call/{rotation_id}/overrides", status_code=201)
def put_someone_else_on_call(
    installation: ThisInstallation, user: TokenUser, rotation_id: Id, entry: on_call.OverrideEntry
) -> Made:
    return Made(id=on_call.add_override(installation, user, rotation_id, entry))


@router.get("/contacts")
def list_outside_contacts(installation: ThisInstallation, user: TokenUser) -> list[contacts.OutsideContact]:
    return contacts.list_contacts(installation, user)


@router.post("/contacts", status_code=201)
def add_an_outside_contact(
    installation: ThisInstallation, user: TokenUser, entry: contacts.ContactEntry
) -> contacts.OutsideContact:
    return contacts.add_contact(installation, user, entry)


@router.post("/incidents/{incident_id}/hold-over", status_code=201)
def acknowledge_a_hold_over(
    installation: ThisInstallation, user: TokenUser, incident_id: int, who: WhoStays
) -> Counted:
    """For a whole shift, or for some people. Each is texted or called, and can still reply OFF."""
    return Counted(people=acknowledge_hold_over(installation, user, incident_id, who))


@router.get("/incidents/{incident_id}/rotation")
def get_the_next_relief(installation: ThisInstallation, user: TokenUser, incident_id: int) -> reliefs.NextRelief | None:
    return reliefs.next_relief(installation, user, incident_id)


@router.post("/incidents/{incident_id}/rotation/stop", status_code=204)
def stop_the_rotation(installation: ThisInstallation, user: TokenUser, incident_id: int) -> None:
    reliefs.stop_rotation(installation, user, incident_id)


@router.get("/incidents/{incident_id}/information")
def list_information_and_welfare_checks(
    installation: ThisInstallation, user: TokenUser, incident_id: int
) -> list[informed.Information]:
    return informed.list_information(installation, user, incident_id)


@router.post("/incidents/{incident_id}/information/{order_id}/answers", status_code=204)
def record_an_answer_to_a_welfare_check(
    installation: ThisInstallation, user: TokenUser, incident_id: int, order_id: Id, entry: informed.WelfareEntry
) -> None:
    informed.enter_welfare(installation, user, incident_id, order_id, entry)


@router.get("/incidents/{incident_id}/mutual-aid")
def list_mutual_aid(installation: ThisInstallation, user: TokenUser, incident_id: int) -> list[mutual_aid.Aid]:
    return mutual_aid.list_aid(installation, user, incident_id)


@router.post("/incidents/{incident_id}/mutual-aid", status_code=204)
def log_mutual_aid(installation: ThisInstallation, user: TokenUser, incident_id: int, entry: mutual_aid.Aid) -> None:
    mutual_aid.log_aid(installation, user, incident_id, entry)
