"""What the release kept in the clear is sealed when it is first opened or restored, with no new setting."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

from callout.installation import Installation
from callout.settings import Settings
from services.accounts.access import CONSOLE
from services.operations.notifying import signing_secret
from services.operations.restore import restore
from tests.support.lived_in import SECRET
from tests.support.stored import files_holding, places_holding

KEPT = Path(__file__).parent
LINK = json.loads((KEPT / "0002-in-progress/expected.json").read_text())["link"].rpartition("/")[2]


def unpack(name, folder):
    folder.mkdir()
    (folder / "callout.db").write_bytes(gzip.decompress((KEPT / name / "callout.db.gz").read_bytes()))
    return folder / "callout.db"


def test_an_authenticator_and_the_webhook_secret_are_sealed_and_stay_the_same(tmp_path):
    with closing(sqlite3.connect(unpack("0002", tmp_path / "data"))) as db, db:
        db.execute("INSERT INTO documents (name, body) VALUES ('webhook_secret', 'whsec_c2VjcmV0')")

    installation = Installation.open(Settings(data_dir=tmp_path / "data"))

    assert files_holding(tmp_path / "data", [SECRET, "c2VjcmV0"]) == set()
    assert signing_secret(installation, CONSOLE) == "whsec_c2VjcmV0"
    installation.db.close()


def test_a_private_link_is_sealed_even_where_only_the_command_line_is_used(tmp_path):
    with closing(sqlite3.connect(unpack("0002-in-progress", tmp_path / "data"))) as db, db:
        db.execute("DELETE FROM users")
    assert files_holding(tmp_path / "data", [LINK])

    installation = Installation.open(Settings(data_dir=tmp_path / "data"))

    assert files_holding(tmp_path / "data", [LINK]) == set()
    installation.db.close()


def test_an_earlier_backup_is_sealed_as_it_is_restored(storage):
    installation = Installation.open(Settings(twilio_auth_token="a token", **storage))

    assert restore(installation, CONSOLE, KEPT / "0002/backup.zip").to_set_up_again == []

    assert places_holding(installation.db, [SECRET]) == files_holding(storage["data_dir"], [SECRET]) == set()
    installation.db.close()
