import re
import struct
import zlib

import pytest

from tests.support.documents import pdf
from tests.support.users import User

# One gray pixel.
JPEG = bytes.fromhex(
    f"ffd8 ffdb004300{'01' * 64} ffc0000b080001000101011100 ffc400140001{'00' * 16} ffc400141001{'00' * 16}"
    "ffda0008010100003f00 3f ffd9"
)


def png(width, height=8):
    def chunk(kind, body):
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    head = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
    return (
        b"\x89PNG\r\n\x1a\n" + head + chunk(b"IDAT", zlib.compress(bytes((width + 1) * height))) + chunk(b"IEND", b"")
    )


def upload(admin, content):
    return admin.opens("/admin/settings").follows("Agency seal").presses("Upload", {"seal": ("seal.png", content)})


def seal_widths(user, path):
    resources = pdf(user.get(path)).pages[0]["/Resources"]
    return [each.get_object()["/Width"] for each in resources.get("/XObject", {}).values()]


def shown_seal(page):
    return page.http.get(re.search(r'src="(/seals/\w+)"', page.answer.text)[1])


def test_the_seal_heads_the_report_and_an_approved_report_keeps_its_own(agency):
    agency.person()
    recall, admin = agency.chief.recalls(), agency.user("admin").browser()
    report, summary = f"{recall.path}/after-action-report.pdf", f"{recall.path}/council-summary.pdf"
    assert "The seal is saved" in upload(admin, png(30)).text
    recall.post("after-action-report", sections={"What went well": "Everything"})
    recall.post("after-action-report/submit")
    recall.post("after-action-report/approve")

    assert shown_seal(upload(admin, JPEG)).headers["content-type"] == "image/jpeg"
    assert (seal_widths(agency.chief, report), seal_widths(agency.chief, summary)) == ([30], [1])

    admin.presses("Remove the seal")
    assert seal_widths(agency.chief, summary) == []
    assert shown_seal(agency.chief.browser().opens(f"{recall.path}/report")).content == png(30)


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (b"", 422, "Choose a PNG or JPEG"),
        (b'<svg xmlns="http://www.w3.org/2000/svg"/>', 422, "Choose a PNG or JPEG"),
        (JPEG[:30], 422, "Choose a PNG or JPEG"),
        (png(30)[:45], 422, "The image is damaged"),
        (JPEG[:84], 422, "The image is damaged"),
        (png(2001), 422, "more than 2,000 pixels"),
        (png(30) + bytes(6 * 2**20), 413, "larger than 500 KB. Save a smaller copy"),
    ],
    ids=["empty", "SVG", "no frame", "cut PNG", "cut JPEG", "wide", "photo"],
)
def test_a_bad_image_is_refused_in_plain_words_and_the_seal_stays(agency, content, status, words):
    admin = upload(agency.user("admin").browser(), png(30))

    upload(admin, content)

    assert admin.status == status and words in admin.text
    assert shown_seal(admin).content == png(30)


@pytest.mark.once
def test_the_seal_comes_back_from_a_backup(shell, make_agency, callout, monkeypatch, tmp_path):
    shell.person()
    recall = shell.chief.recalls()
    upload(shell.user("admin").browser(), png(30))
    assert callout("backup", "night.zip").code == 0
    shell.stop()

    monkeypatch.setenv("CALLOUT_DATA_DIR", str(tmp_path / "new"))
    assert callout("restore", "night.zip").code == 0

    again = make_agency(chief=False, start=shell.clock(), data_dir=tmp_path / "new")
    assert seal_widths(User(again, "Chief Vale", shell.chief.token), f"{recall.path}/after-action-report.pdf") == [30]
