"""Reads an XLSX, XLS or ODS workbook from standard input, and writes its sheets as JSON.

It runs as a process of its own, with a memory limit. The reader lays a sheet out in full, so one stray cell in the
far corner can ask for hundreds of gigabytes, and that must not take down a server in the middle of a call-out.
"""

import io
import json
import re
import resource
import sys
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

_MOST_MEMORY = 2 * 2**30


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, date):
        return value.isoformat()
    return str(value)


def _texts(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    """Midnight comes as a bare date, so it is given its time back in a column where others have one."""
    timed = {index for row in rows for index, value in enumerate(row) if isinstance(value, datetime)}
    return [
        [_text(v) + ("T00:00:00" if i in timed and type(v) is date else "") for i, v in enumerate(row)] for row in rows
    ]


def _restore_zeros(data: bytes, sheets: dict[str, list[list[str]]]) -> None:
    """An employee number typed as 412 and formatted 0000 is 0412 to everyone who looks at the sheet."""
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not re.search(rb'formatCode="00+"', archive.read("xl/styles.xml")):
            return
        # Only openpyxl gives formats, and it is ten times slower.
        import openpyxl

        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
            for texts, cells in zip(sheets.get(sheet.title, []), sheet.iter_rows(min_row=1, min_col=1), strict=False):
                for index, cell in enumerate(cells[: len(texts)]):
                    if (
                        cell.data_type == "n"
                        and texts[index].isdigit()
                        and re.fullmatch("00+", cell.number_format or "")
                    ):
                        texts[index] = texts[index].zfill(len(cell.number_format))


def read(data: bytes, most_rows: int) -> dict[str, object]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets, rows = {}, 0
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            rows += sheet.end[0] + 1 if sheet.end else 0
            if rows > most_rows:
                return {"refused": "rows"}
            sheets[name] = _texts(sheet.to_python(skip_empty_area=False))
    except PasswordError:
        return {"refused": "password"}
    except CalamineError:
        return {"refused": "damaged"}
    _restore_zeros(data, sheets)
    hidden = [each.name for each in workbook.sheets_metadata if each.visible != SheetVisibleEnum.Visible]
    return {"sheets": sheets, "hidden": hidden}


if __name__ == "__main__":
    # macOS refuses this limit.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    json.dump(read(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout)
