"""Changes to an After Action Report's own content. A change is stored whole or not at all."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, assert_never

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Invalid, TooLarge
from callout.domain.outlines import SECTIONS, Outline, ReportState
from callout.fields import Label, OneLine
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.events import record
from callout.store.report_tables import attachments, improvements, reports
from callout.store.reports import BLANK, latest_report, report_changed
from services.accounts.access import Actor
from services.reports.after_action import Version, attached, planned
from services.reports.writing import require_author

_LARGEST_FILE, _ALL_FILES = 10 * 2**20, 50 * 2**20


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Narrative(_Entry):
    """Sections are by title. Those left out stay as they are."""

    outline: Outline | None = None
    sections: dict[str, Annotated[str, Field(max_length=20_000)]] = {}


class Cost(_Entry):
    item: Annotated[Label, Field(min_length=1)]
    amount: Decimal = Field(ge=0, lt=10**9, decimal_places=2)


class Improvement(_Entry):
    action: Annotated[OneLine, Field(min_length=1, max_length=500)]
    owner: Annotated[Label, Field(min_length=1)]
    due_on: date


class Removal(_Entry):
    """A cost's `key` is "item=amount". An attachment's or an improvement's is its id."""

    kind: Literal["cost", "attachment", "improvement"]
    key: str


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


@dataclass(frozen=True)
class Change:
    narrative: Narrative = field(default_factory=Narrative)
    removal: Removal | None = None
    cost: Cost | None = None
    improvement: Improvement | None = None
    upload: Upload | None = None


def change_report(installation: Installation, actor: Actor, incident_id: int, change: Change) -> None:
    """Changing a submitted version takes it back to a draft, and changing an approved one starts the next."""
    sections = _checked_sections(change.narrative)
    with installation.db.write() as tx:
        require_author(tx, actor, incident_id)
        act = actor.act(installation.clock())
        if latest_report(tx, incident_id) is None:
            tx.execute(reports.insert(), {"incident_id": incident_id, **BLANK})
        report_changed(tx, incident_id, act)
        report = latest_report(tx, incident_id)
        assert report
        costs, files = list(report.costs), list(report.attachments)
        if change.removal:
            costs, files = _remove(tx, incident_id, change.removal, costs, files)
        if change.cost:
            costs.append([change.cost.item, f"{change.cost.amount:.2f}"])
        if change.improvement:
            tx.execute(improvements.insert(), {"incident_id": incident_id, **change.improvement.model_dump()})
        if change.upload:
            files.append(_attach(tx, incident_id, change.upload, beside=files))
        changed = reports.update().values(
            state=ReportState.DRAFT,
            submitted_by="",
            submitted_at=None,
            outline=change.narrative.outline or report.outline,
            # The sections of another outline are kept, so that trying an outline loses nothing.
            sections=report.sections | sections,
            costs=costs,
            attachments=files,
        )
        tx.execute(changed.where(reports.c.id == report.id))
        record(tx, act.event("report.edited", incident_id, version=report.version))


def _checked_sections(narrative: Narrative) -> dict[str, str]:
    if unknown := narrative.sections.keys() - {title for titles in SECTIONS.values() for title in titles}:
        raise Invalid(f'No outline has a section "{unknown.pop()}".', field="sections")
    return {
        title: re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", "", text).strip()
        for title, text in narrative.sections.items()
    }


def _remove(
    tx: sa.Connection, incident_id: int, removal: Removal, costs: list[list[str]], files: list[int]
) -> tuple[list[list[str]], list[int]]:
    """Returns the costs and attachments that are left. A file stays stored, for the approved versions that hold it."""
    match removal.kind:
        case "cost":
            first = next((index for index, each in enumerate(costs) if "=".join(each) == removal.key), None)
            return [each for index, each in enumerate(costs) if index != first], files
        case "attachment":
            return costs, [each for each in files if str(each) != removal.key]
        case "improvement":
            ids = [each.id for each in planned(tx, incident_id) if str(each.id) == removal.key]
            tx.execute(improvements.delete().where(improvements.c.id.in_(ids)))
            return costs, files
        case _:
            assert_never(removal.kind)


def _attach(tx: sa.Connection, incident_id: int, upload: Upload, beside: list[int]) -> int:
    name, size = re.sub(r"[^\w .()-]", "_", re.split(r"[\\/]", upload.name)[-1])[-100:], len(upload.content)
    if not (name and size):
        raise Invalid("Choose a file that is not empty.", field="file")
    if size > _LARGEST_FILE or size + sum(each.size for each in attached(tx, Version(attachments=beside))) > _ALL_FILES:
        raise TooLarge("A file can have 10 MB, and a report's files 50 MB in all.", field="file")
    return insert_one(tx, attachments, incident_id=incident_id, name=name, size=size, content=upload.content)
