"""Files for a browser or a program to save."""

from urllib.parse import quote

from fastapi import Response

_TYPES = {
    "csv": "text/csv",
    "pdf": "application/pdf",
    "vcf": "text/vcard",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(name: str, data: bytes) -> Response:
    saved_as, ending = quote(name, safe=""), name.rpartition(".")[2]
    headers = {"Content-Disposition": f"attachment; filename=\"{saved_as}\"; filename*=UTF-8''{saved_as}"}
    return Response(data, media_type=_TYPES.get(ending, "application/octet-stream"), headers=headers)
