"""A report as plain data. The page and the PDF are both drawn from this, and an approved report is kept as it."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from services.reports.record import Record


class Heading(BaseModel):
    kind: Literal["heading"] = "heading"
    text: str
    new_page: bool = False


class Words(BaseModel):
    kind: Literal["words"] = "words"
    text: str
    small: bool = False


class Boxes(BaseModel):
    """Labeled values, `across` to a row, as on a form."""

    kind: Literal["boxes"] = "boxes"
    items: list[tuple[str, str]]
    across: int = 3


class Table(BaseModel):
    """`widths` are shares of the page. `numeric` columns are set to the right."""

    kind: Literal["table"] = "table"
    titles: list[str]
    widths: list[float]
    numeric: list[bool]
    rows: list[list[str]]
    total: list[str] = []


class Bars(BaseModel):
    """For each label, a bar for each series. A missing value has no bar."""

    kind: Literal["bars"] = "bars"
    title: str
    series: list[str]
    rows: list[tuple[str, list[int | None]]]


class Figure(BaseModel):
    label: str
    value: str
    note: str = ""


class Figures(BaseModel):
    """Headline numbers."""

    kind: Literal["figures"] = "figures"
    items: list[Figure]


class Curve(BaseModel):
    """A count that changes in steps, from zero. `points` and `ticks` are placed by their share of the width."""

    kind: Literal["curve"] = "curve"
    title: str
    summary: str
    points: list[tuple[float, int]]
    ticks: list[tuple[float, str]]
    levels: list[int]


class Signer(BaseModel):
    """`recorded` says what they did in Callout, and when."""

    role: str
    name: str
    recorded: str


class Signatures(BaseModel):
    kind: Literal["signatures"] = "signatures"
    signers: list[Signer]


Block = Annotated[Heading | Words | Boxes | Table | Bars | Figures | Curve | Signatures, Field(discriminator="kind")]


class Document(BaseModel):
    """`marks`, such as DRILL and DRAFT, are on every page. `seal` is the digest of the agency's seal, if it has one."""

    agency: str
    title: str
    subject: str
    marks: list[str] = []
    landscape: bool = False
    footer: str = ""
    seal: str = ""
    blocks: list[Block]


def table(columns: str, rows: Iterable[Sequence[object]], total: Sequence[object] = ()) -> Table:
    """`columns` is like "Name:3|Hours:1#": a title, its width, and # for a number."""
    parts = [column.rpartition(":") for column in columns.split("|")]

    def texts(row: Sequence[object]) -> list[str]:
        return ["" if cell is None else str(cell) for cell in row]

    return Table(
        titles=[title for title, _, _ in parts],
        widths=[float(width.rstrip("#")) for _, _, width in parts],
        numeric=[width.endswith("#") for _, _, width in parts],
        rows=list(map(texts, rows)),
        total=texts(total),
    )


def of_incident(record: Record, title: str, blocks: Iterable[Block], *marks: str, landscape: bool = False) -> Document:
    installation = record.installation
    made = f"Made {record.when(installation.clock())}. Times are {installation.settings.timezone}."
    return Document(
        agency=installation.settings.agency_name,
        title=title,
        subject=record.incident.name,
        marks=["DRILL", *marks] if record.incident.drill else list(marks),
        landscape=landscape,
        footer=made if record.whole else f"{made} One division only.",
        blocks=list(blocks),
    )
