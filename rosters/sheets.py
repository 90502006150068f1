"""Turns a file's bytes into rows of text."""

import codecs
import csv
import io
import unicodedata

from callout.domain.errors import Invalid, TooLarge

MOST_BYTES = 20 * 1024 * 1024
MOST_ROWS = 50_000
_MARKS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


def decode(data: bytes) -> str:
    """By the byte-order mark, else UTF-8, else Windows-1252. A guesser gets short lists of names wrong."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    for encoding in marked or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise Invalid("This is not a text file that Callout can read. Save it as CSV UTF-8.")


def read_rows(data: bytes) -> list[list[str]]:
    if len(data) > MOST_BYTES:
        raise TooLarge(f"The file is larger than {MOST_BYTES // 2**20} MB.")
    text = decode(data)
    separator = max(",;\t|", key=text[:20_000].count)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != "\t", strict=True
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append([" ".join(unicodedata.normalize("NFC", cell).split()) for cell in row])
            if len(rows) > MOST_ROWS + 1:
                raise TooLarge(f"The file has more than {MOST_ROWS:,} rows.")
    except csv.Error as error:
        raise Invalid(f"Row {len(rows) + 1} cannot be read ({error}). Look there for a stray quotation mark.") from None
    return rows
