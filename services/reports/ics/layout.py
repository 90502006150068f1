"""An ICS form as plain data, which `ics.typ` draws."""

from typing import Literal

from pydantic import BaseModel


class Block(BaseModel):
    """One boxed block.

    `fields` are labeled values, two to a line if `paired`. `ticks` are check boxes, `ticks_down` to a column.
    """

    label: str
    hint: str = ""
    text: str = ""
    fields: list[tuple[str, str]] = []
    paired: bool = False
    ticks: list[tuple[str, bool]] = []
    ticks_down: int = 1
    across: int = 1
    down: int = 1


class Band(BaseModel):
    """Blocks side by side. `widths` are shares of the page."""

    kind: Literal["band"] = "band"
    widths: list[float]
    blocks: list[Block]


class Prose(BaseModel):
    """A block of text. `room` is its share of whatever space the page has left."""

    kind: Literal["prose"] = "prose"
    label: str
    hint: str = ""
    text: str
    room: float


class Cell(BaseModel):
    """A cell that is more than plain text."""

    text: str = ""
    style: Literal["plain", "label", "heading", "shaded", "title", "numbered", "turned", "ticked", "unticked"] = "plain"
    across: int = 1
    down: int = 1


class Ruled(BaseModel):
    """A table, whose `header` is on each of its pages. Blank rows fill its `room`, a share of the space left."""

    kind: Literal["ruled"] = "ruled"
    widths: list[float]
    header: list[Cell]
    rows: list[list[str | Cell]]
    room: float
    row_height: float = 17
    text_size: float = 8.5


class ChartBox(BaseModel):
    x: float
    y: float
    width: float
    height: float
    title: str
    text: str


class Drawing(BaseModel):
    """Boxes, and the lines through the points given. All are in points from the top left."""

    kind: Literal["drawing"] = "drawing"
    label: str
    boxes: list[ChartBox] = []
    lines: list[list[tuple[float, float]]] = []


class Sheet(BaseModel):
    """One page of a form, which runs on to more if it must. Each has the `head` and the lines to sign."""

    title: str
    code: str
    landscape: bool = False
    head: Band
    parts: list[Band | Prose | Ruled | Drawing]
    prepared_by: str
    approved_by: tuple[str, str] | None = None
    in_action_plan: bool = False


class Form(BaseModel):
    """`is_action_plan` fills in each sheet's IAP page number."""

    agency: str
    title: str
    subject: str
    marks: list[str]
    footer: str
    is_action_plan: bool
    sheets: list[Sheet]


def ruled(
    label: str, columns: dict[str, float], rows: list[list[str | Cell]], room: float, *, turned: str = ""
) -> Ruled:
    """A table under a block's label. `columns` are widths by title, and the title named `turned` runs upward."""
    titles = [Cell(text=title, style="turned" if title == turned else "title") for title in columns]
    header = [Cell(text=label, style="heading", across=len(columns)), *titles]
    return Ruled(widths=list(columns.values()), header=header, rows=rows, room=room)


def shortened(text: str, most: int = 200) -> str:
    """For a place that cannot grow: a box of the chart, or a block that heads every page."""
    line = " ".join(text.split())
    return line if len(line) <= most else f"{line[: most - 1]}…"
