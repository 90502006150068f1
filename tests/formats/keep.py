"""Writes this version's database and backup into a new folder here: `python -m tests.formats.keep`."""

import gzip
import json
import sqlite3
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from callout.store.schema import formats
from services.accounts.access import CONSOLE
from services.cli.valkey import EmbeddedValkey
from services.operations.backup import back_up
from services.operations.notifying import signing_secret
from tests.support.agency import Agency
from tests.support.app import push_key_on
from tests.support.lived_in import live_in, what_users_see


def enroll_and_seal(agency):
    """What is sealed opens with the simulator's auth token."""
    app = agency.enrolls(agency.person("Z"))
    return {
        "app_cookies": dict(app.http.cookies),
        "push_key": push_key_on(app.http.get("/app/").text),
        "link": app.link.rpartition("/")[2],
        "webhook_secret": signing_secret(agency.installation, CONSOLE),
    }


if __name__ == "__main__":
    folder = Path(__file__).with_name(formats()[-1])
    folder.mkdir()
    with ExitStack() as stack:
        data = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        agency = Agency(stack, stack.enter_context(EmbeddedValkey(data)).url, data_dir=data)
        expected = {}
        live_in(agency, lambda: expected.update(enroll_and_seal(agency)))
        expected |= {"token": agency.chief.token, "seen": what_users_see(agency, agency.chief.token)}
        (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
        back_up(agency.installation, CONSOLE, folder / "backup.zip")
        with closing(sqlite3.connect(data / "callout.db")) as db:
            db.execute("VACUUM INTO ?", [str(data / "copy.db")])
        (folder / "callout.db.gz").write_bytes(gzip.compress((data / "copy.db").read_bytes(), mtime=0))
