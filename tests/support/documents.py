"""Reads reports back as their readers' programs would."""

import io

import openpyxl
import pypdf


def pdf(answer):
    return pypdf.PdfReader(io.BytesIO(answer.raise_for_status().content))


def pages_of(answer):
    return [" ".join(page.extract_text().split()) for page in pdf(answer).pages]


def text_of(answer):
    return " ".join(pages_of(answer))


def workbook(answer):
    return openpyxl.load_workbook(io.BytesIO(answer.raise_for_status().content))


def rows_of(answer, sheet=0):
    """The cells that hold something, row by row."""
    rows = workbook(answer).worksheets[sheet].iter_rows(values_only=True)
    return [cells for row in rows if (cells := [cell for cell in row if cell is not None])]
