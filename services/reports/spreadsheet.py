"""Writes workbooks with real dates and numbers, in which text always stays text."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Sheet:
    """`above` and `below` are rows around the table."""

    name: str
    titles: Sequence[object]
    widths: Sequence[int]
    rows: Sequence[Sequence[object]]
    above: Sequence[Sequence[object]] = ()
    below: Sequence[Sequence[object]] = ()


def as_xlsx(sheets: Sequence[Sheet], zone: ZoneInfo) -> bytes:
    # It is slow to import, and few requests need it.
    import openpyxl
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    workbook, out = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.worksheets[0])
    bold, shaded, wrapped = (
        Font(bold=True),
        PatternFill("solid", fgColor="E6EBF3"),
        Alignment(wrap_text=True, vertical="bottom"),
    )
    for sheet in sheets:
        page, header = workbook.create_sheet(sheet.name), len(sheet.above) + 1
        for down, row in enumerate([*sheet.above, sheet.titles, *sheet.rows, *sheet.below], start=1):
            for across, value in enumerate(row, start=1):
                if value is None or value == "":
                    continue
                cell = page.cell(down, across)
                if isinstance(value, datetime):
                    cell.value, cell.number_format = (
                        value.astimezone(zone).replace(tzinfo=None, microsecond=0),
                        "mm/dd/yyyy hh:mm",
                    )
                elif isinstance(value, date):
                    cell.value, cell.number_format = value, "mm/dd/yyyy"
                elif isinstance(value, Decimal | int):
                    cell.value, cell.number_format = value, "#,##0.00##" if isinstance(value, Decimal) else "0"
                else:
                    cell.value = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", str(value))
                    cell.data_type, cell.number_format = "s", "@"
                if down == header:
                    cell.font, cell.fill, cell.alignment = bold, shaded, wrapped
        for across, width in enumerate(sheet.widths, start=1):
            page.column_dimensions[get_column_letter(across)].width = width
        page.auto_filter.ref = f"A{header}:{get_column_letter(len(sheet.titles))}{header + len(sheet.rows)}"
        page.freeze_panes, page.print_title_rows = f"A{header + 1}", f"{header}:{header}"
        page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
        page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    workbook.save(out)
    return out.getvalue()
