"""Files for a browser or a program to save."""

from urllib.parse import quote

from fastapi import Response

_TYPES = {
    "csv": "text/csv",
    "pdf": "application/pdf",
    "vcf": "text/vcard",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(name: str, data: bytes, incident_id: int | None = None) -> Response:
    stem, dot, ending = name.rpartition("/")[2].rpartition(".")
    saved_as = quote(f"{stem}-{incident_id}{dot}{ending}" if incident_id else f"{stem}{dot}{ending}", safe="")
    headers = {"Content-Disposition": f"attachment; filename=\"{saved_as}\"; filename*=UTF-8''{saved_as}"}
    return Response(data, media_type=_TYPES.get(ending, "application/octet-stream"), headers=headers)
