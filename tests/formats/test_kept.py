"""Each folder here holds a database and a backup of invented people, as one format wrote them. None may be changed."""

import gzip
import json
from datetime import timedelta
from pathlib import Path

import pytest
import sqlalchemy as sa

from callout.store.archive import open_archive
from callout.store.schema import formats, metadata
from callout.store.tables import attempts
from services.accounts.access import CONSOLE
from services.operations.notifying import signing_secret
from tests.support.agency import AFTERNOON
from tests.support.app import push_key_on
from tests.support.kept import changes
from tests.support.lived_in import admin_can_sign_in, what_users_see

KEPT = sorted(path for path in Path(__file__).parent.iterdir() if path.name.isdigit())
each_format = pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.name)


def opens_whole(make_agency, kept, **where):
    agency = make_agency(chief=False, start=AFTERNOON + timedelta(hours=2, minutes=1), **where)
    expected = json.loads((kept / "expected.json").read_text())
    seen = what_users_see(agency, expected["token"])
    assert list(changes(seen, expected["seen"])) == []
    assert admin_can_sign_in(agency)
    if "push_key" in expected:
        phone = agency.visitor()
        phone.http.cookies.update(expected["app_cookies"])
        assert push_key_on(phone.opens("/app/").answer.text) == expected["push_key"]
        assert signing_secret(agency.installation, CONSOLE) == expected["webhook_secret"]
        with agency.installation.db.read() as tx:
            sealed = tx.scalar(sa.select(attempts.c.body).where(attempts.c.body.contains("/app/sealed:")))
            assert expected["link"] in agency.installation.vault.open_links(tx, sealed)
    with open_archive(kept / "backup.zip") as archive:
        for name in archive.manifest.tables.keys() - {"documents", "leases", "sessions"}:
            assert (
                agency.rows(sa.select(sa.func.count()).select_from(metadata.tables[name]))[0][0]
                >= archive.manifest.tables[name].rows
            )
    return agency


def test_the_present_format_is_kept():
    assert KEPT[-1].name == formats()[-1], "run python -m tests.formats.keep"


@each_format
def test_a_database_opens_whole_and_its_call_out_carries_on(make_agency, storage, kept, tmp_path):
    (tmp_path / "kept").mkdir()
    (tmp_path / "kept/callout.db").write_bytes(gzip.decompress((kept / "callout.db.gz").read_bytes()))

    agency = opens_whole(make_agency, kept, data_dir=tmp_path / "kept", database_url=None)

    agency.phone("+18705550101").expect_text("RECALL")


@each_format
def test_a_backup_restores_whole(make_agency, storage, kept, callout, monkeypatch):
    monkeypatch.setenv("CALLOUT_DATABASE_URL", storage.get("database_url", ""))
    assert callout("restore", kept / "backup.zip").code == 0

    assert opens_whole(make_agency, kept).twilio.api.creates == []
