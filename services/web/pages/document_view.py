"""Chooses how much of a document's tables a page shows. The PDF has them whole."""

from collections.abc import Sequence
from dataclasses import dataclass

from callout.domain.errors import NotFound
from services.reports.document import Bars, Document, Heading, Table, Words
from services.web.pages.paging import Paged, html_bytes, paged

_ALL_TABLES, _LEAST_FOR_TABLES, _TABLES_AND_WORDS = 55_000, 10_000, 75_000
_CELL_MARKUP, _LONGEST_CELL, _MOST_BARS = 32, 1000, 24


@dataclass(frozen=True)
class DocumentView:
    """`rows` is by the number of each table's block. With `alone`, the page is of that one table, under `heading`."""

    document: Document
    rows: dict[int, Paged[list[str]]]
    alone: int | None = None
    heading: str = ""


def _size(row: Sequence[str]) -> int:
    return html_bytes(*row) + _CELL_MARKUP * len(row)


def _rows(table: Table) -> list[list[str]]:
    def shortened(cell: str) -> str:
        return cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}… (the rest is in the PDF)"

    return [list(map(shortened, row)) for row in table.rows]


def _with_fewer_bars(document: Document) -> Document:
    def cut(bars: Bars) -> Bars:
        title = f"{bars.title}: the first {_MOST_BARS} of {len(bars.rows):,}. The PDF has them all"
        return Bars(title=title, series=bars.series, rows=bars.rows[:_MOST_BARS])

    blocks = [cut(each) if isinstance(each, Bars) and len(each.rows) > _MOST_BARS else each for each in document.blocks]
    return document.model_copy(update={"blocks": blocks})


def view_of(document: Document, alone: int | None, start: str) -> DocumentView:
    """The whole document with the start of each long table, or else one page of the table that is block `alone`."""
    tables = {index: _rows(each) for index, each in enumerate(document.blocks, start=1) if isinstance(each, Table)}
    if alone:
        if alone not in tables:
            raise NotFound("There is no such table. The report may have changed: open it again.")
        headings = [each.text for each in document.blocks[:alone] if isinstance(each, Heading)]
        rows = {alone: paged(tables[alone], start, _ALL_TABLES, _size)}
        return DocumentView(document=document, rows=rows, alone=alone, heading=headings[-1] if headings else "")
    words = html_bytes(*(each.text for each in document.blocks if isinstance(each, Words)))
    left = min(max(_TABLES_AND_WORDS - words, _LEAST_FOR_TABLES), _ALL_TABLES)
    shown: dict[int, Paged[list[str]]] = {}
    # Short tables go first, so that what they leave of their share goes to the long ones.
    for index in sorted(tables, key=lambda index: sum(map(_size, tables[index]))):
        shown[index] = paged(tables[index], "", left // (len(tables) - len(shown)), _size)
        left -= sum(map(_size, shown[index].items))
    return DocumentView(document=_with_fewer_bars(document), rows=shown)
