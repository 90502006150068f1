"""Reads what users see in a form that can be kept, and compares it with what an earlier version showed."""

import csv
import hashlib
import io

from tests.support.documents import workbook


def read(user, path):
    """The API's answer as plain data. A PDF is known by its digest."""
    answer = user.get(path).raise_for_status()
    match path.rpartition(".")[2]:
        case "csv":
            return list(csv.DictReader(io.StringIO(answer.text)))
        case "xlsx":
            return {
                sheet.title: [" | ".join(str(cell) for cell in row if cell is not None) for row in sheet.values]
                for sheet in workbook(answer)
            }
        case "pdf":
            return hashlib.sha256(answer.content).hexdigest()
    return answer.json()


def changes(found, kept, where=""):
    """Each place where `found` departs from `kept`. A later version may add fields, and may change none."""
    if isinstance(kept, dict) and isinstance(found, dict):
        for name, value in kept.items():
            yield from changes(found[name], value, f"{where} {name}") if name in found else [f"{where} {name} is gone"]
    elif isinstance(kept, list) and isinstance(found, list) and len(found) == len(kept):
        for index, pair in enumerate(zip(found, kept, strict=True)):
            yield from changes(*pair, f"{where}[{index}]")
    elif found != kept:
        yield f"{where} was {kept!r}, and is {found!r}"
