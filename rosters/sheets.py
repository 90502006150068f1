"""Turns a file's bytes into sheets of text, whatever its format, encoding or separator."""

import codecs
import csv
import io
import json
import re
import subprocess
import sys
import unicodedata
import zipfile
from dataclasses import dataclass
from pathlib import Path

from callout.domain.errors import Invalid, TooLarge
from rosters import vcards

MOST_BYTES, MOST_UNPACKED, MOST_ROWS, MOST_COLUMNS = 20 * 2**20, 100 * 2**20, 50_000, 1_000
# The header does not count against the rows.
_SPARE_ROWS = 1
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
_MARKS |= {"utf-8-sig": (codecs.BOM_UTF8, codecs.BOM_UTF8)}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_TOO_LONG = f"The file has more than {MOST_ROWS:,} rows. Split it by division."
_TOO_WIDE = f"The file has more than {MOST_COLUMNS:,} columns. Delete those that Callout does not need."
_SAVE_AS = "Save the roster as XLSX or CSV from a spreadsheet program."
_OTHER_FILES = {
    b"%PDF": "a PDF",
    b"{\\rtf": "a word processor's document",
    b"\x89PNG": "a picture, not a CSV file",
    b"\xff\xd8\xff": "a picture, not a CSV file",
    b"\x1f\x8b": "a compressed archive",
    b"7z\xbc\xaf": "a compressed archive",
    b"SQLite format": "a database",
    b"version https://git-lfs": "only a pointer to a file that was not downloaded",
}
_IN_ARCHIVES = {
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "an Apple Numbers or Pages document",
    "ppt/presentation.xml": "a presentation",
}
_REFUSALS = {
    "password": "The workbook has a password. Save a copy without one.",
    "damaged": "The workbook is damaged, is not a spreadsheet, or has cells far outside its table. "
    "Copy the table to a new one, and save that as XLSX or CSV.",
}


@dataclass(frozen=True)
class Sheet:
    """A text file is one sheet with no name. A line break within a cell becomes a semicolon."""

    name: str
    rows: list[list[str]]
    hidden: bool = False
    # Contact cards are counted from the row after their header, which is ours.
    first_number: int = 1


def read_sheets(data: bytes) -> list[Sheet]:
    if len(data) > MOST_BYTES:
        raise TooLarge(f"The file is larger than {MOST_BYTES // 2**20} MB.")
    if kind := next((kind for start, kind in _OTHER_FILES.items() if data.startswith(start)), None):
        raise Invalid(f"This is {kind}. {_SAVE_AS}")
    if data.startswith((_ZIP, _OLD_EXCEL)):
        return _workbook(data)
    text = decode(data) if data else ""
    if re.match(r'\s*(?:\[\s*[{\[]|\{\s*")', text):
        raise Invalid(f"This is a JSON file. {_SAVE_AS}")
    return [_cards(text) if vcards.is_vcard(text) else Sheet("", _delimited(text))]


def _cards(text: str) -> Sheet:
    if len(cards := vcards.split_cards(text)) > MOST_ROWS:
        raise TooLarge(f"The file has more than {MOST_ROWS:,} contact cards. Split it by division.")
    rows = [_tidy_row(vcards.read_card(card, number)) for number, card in enumerate(cards, start=1)]
    return Sheet("", [vcards.HEADER, *rows], first_number=0)


def _tidy_row(row: list[str]) -> list[str]:
    """A spreadsheet may pad a row with thousands of empty cells, which do not count as columns."""
    if any(map(str.strip, row[MOST_COLUMNS:])):
        raise TooLarge(_TOO_WIDE)
    return list(map(_tidy, row[:MOST_COLUMNS]))


def _tidy(cell: str) -> str:
    if not cell.isascii() or not cell.isprintable():
        cell = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).strip()
        cell = re.sub(r"\s*[\r\n]\s*", "; ", cell)
    return " ".join(cell.split())


def decode(data: bytes) -> str:
    """By the byte-order mark, else UTF-8, else Windows-1252. A guesser gets short lists of names wrong."""
    encodings = [name for name, marks in _MARKS.items() if data.startswith(marks)][:1]
    if not encodings and b"\0" in data[:4]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding).rstrip("\0\x1a")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            _refuse_garbled(text, encoding)
            return text
    raise Invalid("This is not a CSV file or a workbook that Callout can read. Save it as CSV UTF-8 or XLSX.")


def _refuse_garbled(text: str, encoding: str) -> None:
    if text.lstrip().startswith("<"):
        raise Invalid("This is a web page or XML. Open it in a spreadsheet program, and save it as XLSX or CSV.")
    # A symbol in the middle of a word is an accented letter from some other code page, or from UTF-8.
    if encoding == "cp1252" and (
        found := re.search(r"[A-Za-z]+(?:[‚ƒ„…†‡ˆ‰‹¡¢£¤¥§¨©ª«¬®¯°±²³µ¶¸¹º»¼½¾]|Ã[^\w\s])[a-z]+", text)
    ):
        raise Invalid(f'The file\'s encoding is unclear: a name reads "{found[0]}". Save it as CSV UTF-8 or XLSX.')


def _delimited(text: str) -> list[list[str]]:
    # Excel's own way of naming the separator.
    named = re.match(r'"?sep=(.)"?\r?\n', text)
    text = text[named.end() :] if named else text
    separator = named[1] if named else max(",;\t|", key=lambda each: _width(text[:30_000], each))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != "\t")
    rows: list[list[str]] = []
    mark = re.escape(separator)
    swallowed = re.compile(rf"[\r\n](?=[^\r\n]*\d{{4}})(?:[^\r\n{mark}]*{mark}(?! )){{2}}")
    try:
        for row in reader:
            rows.append(_tidy_row(row))
            if len(rows) > MOST_ROWS + _SPARE_ROWS:
                raise TooLarge(_TOO_LONG)
            # An unclosed quotation mark swallows the people after it into one cell.
            if any(swallowed.search(cell) for cell in row if len(cell) > 12):
                raise csv.Error("a cell runs over other rows")
    except csv.Error as error:
        raise Invalid(f"Row {len(rows) or 1} cannot be read: {error}. Look there for a stray quotation mark.") from None
    return rows


def _width(sample: str, separator: str) -> tuple[int, int]:
    """Judged first on the lines that could be a header, so that commas in names and semicolons in cells cannot win."""
    lines = re.sub(r'"[^"]*"', "", sample).splitlines()[:60]
    in_header = [
        line.count(separator)
        for line in lines
        if not re.search(r"\d{3}", line) and re.search("(?i)name|last|phone|cell", line)
    ]
    return max(in_header, default=0), sum(line.count(separator) for line in lines)


def _workbook(data: bytes) -> list[Sheet]:
    if data.startswith(_ZIP):
        try:
            sizes = {member.filename: member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()}
        except zipfile.BadZipFile:
            raise Invalid(_REFUSALS["damaged"]) from None
        if kind := next((kind for name, kind in _IN_ARCHIVES.items() if name in sizes), None):
            raise Invalid(f"This is {kind}. {_SAVE_AS}")
        if not any(name.startswith("xl/") or name == "content.xml" for name in sizes):
            raise Invalid("This is a ZIP archive, not a spreadsheet. Unpack it, and choose the roster inside.")
        if sum(sizes.values()) > MOST_UNPACKED:
            raise TooLarge(f"The workbook is larger than {MOST_UNPACKED // 2**20} MB once unpacked.")
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook.py")), str(MOST_ROWS + _SPARE_ROWS)]
    try:
        read = json.loads(subprocess.run(command, input=data, capture_output=True, timeout=60, check=True).stdout)
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        raise Invalid(_REFUSALS["damaged"]) from None
    if refused := read.get("refused"):
        raise TooLarge(_TOO_LONG) if refused == "rows" else Invalid(_REFUSALS[refused])
    return [Sheet(name, list(map(_tidy_row, rows)), name in read["hidden"]) for name, rows in read["sheets"].items()]
