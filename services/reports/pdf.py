"""Sets a document as a PDF with Typst, in a child process at low priority so that replies never wait behind it."""

import json
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from callout.domain.errors import TooFrequent
from services.reports.document import Document
from services.reports.ics.layout import Form

_SET = "import os, typst; os.nice(10); typst.compile('document.typ', output='document.pdf')"
# More than this would hold the threads that take replies.
_AT_ONCE = threading.Semaphore(6)


class TypesettingFailed(RuntimeError):
    """Typst could not set the document."""


def as_pdf(
    document: Document | Form, attachments: Sequence[tuple[str, bytes]] = (), *, seal: bytes | None = None
) -> bytes:
    template = "ics.typ" if isinstance(document, Form) else "document.typ"
    if not _AT_ONCE.acquire(blocking=False):
        raise TooFrequent("Several reports are being made already. Try again in a moment.")
    try:
        with tempfile.TemporaryDirectory(prefix="callout-pdf-") as name:
            folder = Path(name)
            (folder / "document.typ").write_bytes(files("services.reports").joinpath(template).read_bytes())
            (folder / "document.json").write_bytes(document.model_dump_json().encode())
            (folder / "seal").write_bytes(seal or b"")
            for number, (_, content) in enumerate(attachments, start=1):
                (folder / str(number)).write_bytes(content)
            titles = [title for title, _ in attachments]
            listed = [
                (str(n), f"{n}-{title}" if titles.count(title) > 1 else title)
                for n, title in enumerate(titles, start=1)
            ]
            (folder / "attachments.json").write_text(json.dumps(listed))
            done = subprocess.run([sys.executable, "-P", "-c", _SET], cwd=folder, capture_output=True, timeout=600)
            if done.returncode:
                raise TypesettingFailed(f"Typst failed: {done.stderr.decode(errors='replace')[-2000:]}")
            return (folder / "document.pdf").read_bytes()
    finally:
        _AT_ONCE.release()
