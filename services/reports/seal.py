"""The agency's seal. Each image is kept under its digest, so that an approved report goes on showing its own."""

import base64
import hashlib
import struct
from dataclasses import dataclass

import sqlalchemy as sa

from callout.domain.errors import Invalid, NotFound, TooLarge
from callout.installation import Installation
from callout.store.events import record
from callout.store.key_values import delete_document, read_document, write_document
from services.accounts.access import Actor, Right
from services.reports.document import Document
from services.reports.pdf import TypesettingFailed, as_pdf

LARGEST_KB, LONGEST_SIDE = 500, 2000
_CURRENT = "seal"
_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff"
# The markers that open a JPEG's frame header. The three left out share their range and mean something else.
_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


@dataclass(frozen=True)
class Seal:
    content: bytes

    @property
    def media_type(self) -> str:
        return "image/png" if self.content.startswith(_PNG) else "image/jpeg"


def current_seal(tx: sa.Connection) -> str:
    """The digest of the seal in use, or "" if there is none."""
    return read_document(tx, _CURRENT) or ""


def seal_image(tx: sa.Connection, digest: str) -> bytes | None:
    stored = read_document(tx, f"seal:{digest}") if digest.isalnum() else None
    return base64.b64decode(stored) if stored else None


def get_seal(installation: Installation, digest: str) -> Seal:
    with installation.db.read() as tx:
        if (content := seal_image(tx, digest)) is None:
            raise NotFound("There is no such seal.")
    return Seal(content)


def _longest_side(content: bytes) -> int | None:
    """In pixels, from the image's header. None if it is neither a PNG nor a JPEG."""
    if content.startswith(_PNG) and len(content) >= 24:
        return int(max(struct.unpack_from(">II", content, 16)))
    at = 2
    while content.startswith(_JPEG) and at + 9 <= len(content) and content[at] == 0xFF:
        if content[at + 1] in _FRAME_MARKERS:
            return int(max(struct.unpack_from(">HH", content, at + 5)))
        at += 1 if content[at + 1] == 0xFF else 2 + int.from_bytes(content[at + 2 : at + 4])
    return None


def _check(content: bytes) -> None:
    if len(content) > LARGEST_KB * 1024:
        raise TooLarge(f"The image is larger than {LARGEST_KB} KB. Save a smaller copy.", field="seal")
    if (side := _longest_side(content)) is None:
        raise Invalid("Choose a PNG or JPEG image.", field="seal")
    if side > LONGEST_SIDE:
        raise Invalid(f"The image is more than {LONGEST_SIDE:,} pixels on a side. Save a smaller copy.", field="seal")
    # An image that Typst cannot read would stop every report, so it is tried first.
    try:
        as_pdf(Document(agency="", title="Seal", subject="", blocks=[]), seal=content)
    except TypesettingFailed:
        raise Invalid("The image is damaged. Save it again as a PNG or JPEG.", field="seal") from None


def save_seal(installation: Installation, actor: Actor, content: bytes) -> None:
    actor.require(Right.ADMINISTER)
    _check(content)
    digest = hashlib.sha256(content).hexdigest()
    with installation.db.write() as tx:
        write_document(tx, f"seal:{digest}", base64.b64encode(content).decode())
        write_document(tx, _CURRENT, digest)
        record(tx, actor.act(installation.clock()).event("settings.changed", seal="uploaded"))


def remove_seal(installation: Installation, actor: Actor) -> None:
    actor.require(Right.ADMINISTER)
    with installation.db.write() as tx:
        delete_document(tx, _CURRENT)
        record(tx, actor.act(installation.clock()).event("settings.changed", seal="removed"))
