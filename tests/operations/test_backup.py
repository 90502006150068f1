import json
import threading
import zipfile
from datetime import timedelta

import pytest

from callout.installation import Installation
from callout.settings import Settings
from callout.store.archive import open_archive
from callout.store.command_tables import positions
from callout.store.roster_tables import people, phones
from services.accounts.access import CONSOLE
from services.operations.backup import back_up
from tests.conftest import ON_POSTGRESQL
from tests.support.agency import AFTERNOON
from tests.support.lived_in import admin_can_sign_in, live_in, what_users_see
from tests.support.stored import everything
from tests.support.users import Callout, User

STILLED = {"attempts", "documents", "drafts", "events", "leases", "orders", "recipients", "responses", "sessions"}
STILLED |= {"informed", "reliefs"}


@pytest.mark.parametrize("into", ["sqlite", "postgresql"][: 1 + ON_POSTGRESQL])
def test_a_backup_made_while_running_restores_whole_and_sends_nothing_stale(
    make_agency, storage, callout, point_at, tmp_path, into
):
    agency = make_agency()
    live_in(agency)
    token, seen, cookie = agency.chief.token, what_users_see(agency, agency.chief.token), agency.chief.session()
    with agency.installation.db.write() as tx:
        # A box moved under one that was made after it.
        later = tx.scalar(
            positions.insert().values(incident_id=1, kind="division", title="Later").returning(positions.c.id)
        )
        tx.execute(positions.update().where(positions.c.id == 1).values(parent_id=later))
    point_at(**storage)
    assert callout("backup", "night.zip").code == 0
    assert (tmp_path / "night.zip").stat().st_mode & 0o777 == 0o600
    before = everything(storage, STILLED)
    agency.stop()

    target = point_at(into)
    restored = callout("restore", "night.zip")

    assert restored.code == 0 and "Open when it was made: Flood" in restored.err and "not reached: 4" in restored.err
    assert everything(target, STILLED) == before
    again = make_agency(chief=False, start=AFTERNOON + timedelta(hours=2, minutes=1), **target)
    assert what_users_see(again, token) == seen and admin_can_sign_in(again)
    assert again.http.get("/", headers={"Cookie": f"callout={cookie}"}).status_code == 303

    chief = User(again, "Chief Vale", token)
    flood = Callout(chief, "Flood", {"incident_id": 2})
    assert {(each["status"], "restored from a backup" in each["reason"]) for each in flood.board()["people"]} == {
        ("unreached", True),
        ("on_duty", False),
    }
    assert chief.get(f"{flood.path}/rotation").json() is None
    assert chief.post("/drafts/1/approve").status_code == 409
    again.phone("+18705550103").sends("NO")
    again.wait(hours=1, step=600)
    assert (again.sent("sms"), again.sent("voice")) == (["+18705550103"], [])
    # In the backup nothing had gone to this one yet, but it may well have since.
    flood.stand_down()
    again.phone("+18705550101").expect_text("STAND DOWN")
    chief.recalls("C")
    assert "RECALL" in again.phone("+18705550105").texts[-1]


def test_a_backup_sees_one_moment_while_others_write(agency, tmp_path):
    agency.people(5)
    stop = threading.Event()

    def hire():
        while not stop.is_set():
            agency.person()

    writer = threading.Thread(target=hire)
    writer.start()
    try:
        made = [back_up(agency.installation, CONSOLE, tmp_path / "busy.zip")[1].tables for _ in range(3)]
    finally:
        stop.set()
        writer.join()

    assert [tables["people"].rows for tables in made] == [tables["phones"].rows for tables in made]
    assert made[0]["people"].rows < made[-1]["people"].rows


@pytest.fixture
def small_backup(callout, point_at):
    point_at(name="source")
    callout("user", "add", "kept", "--role", "chief")
    assert callout("backup", "small.zip").code == 0


def test_restore_replaces_data_only_when_told_to_and_never_under_a_running_worker(
    small_backup, shell, storage, callout, point_at
):
    point_at(**storage)
    shell.person()
    shell.clock.base -= timedelta(seconds=55)
    shell.settle()
    running = callout("restore", "small.zip", "--overwrite")
    shell.stop()
    refused = callout("restore", "small.zip")

    assert (running.code, "Stop every" in running.err) == (2, True)
    assert (refused.code, "--overwrite" in refused.err, "Chief Vale" in callout("user", "list").out) == (2, True, True)
    assert callout("restore", "small.zip", "--overwrite").code == 0
    assert [row.name for row in everything(storage)["users"]] == ["kept"]
    assert everything(storage)[people.name] == everything(storage)[phones.name] == []


def rewritten(path, change):
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(members, manifest)
    with zipfile.ZipFile(path, "w") as file:
        for name, data in (members | {"manifest.json": json.dumps(manifest)}).items():
            file.writestr(name, data)


DAMAGE = [
    ("not a Callout backup", lambda path: path.write_bytes(b"")),
    ("cut short", lambda path: path.write_bytes(path.read_bytes()[:-200])),
    ("not a Callout backup", lambda path: path.write_bytes(b"SQLite format 3\0" + bytes(4096))),
    ("damaged", lambda path: rewritten(path, lambda members, _: members.pop("users.jsonl"))),
    ("checksum", lambda path: rewritten(path, lambda members, _: members.update({"users.jsonl": b""}))),
    ("newer Callout", lambda path: rewritten(path, lambda _, manifest: manifest.update(format="9999"))),
    ("newer Callout", lambda path: rewritten(path, lambda _, manifest: manifest.update(layout=2, tables=None))),
    ("Nothing was changed", lambda path: rewritten(path, lambda _, manifest: manifest["tables"].pop("tours"))),
    (
        "Nothing was changed",
        lambda path: rewritten(path, lambda _, manifest: manifest["tables"]["users"].update(rows=2)),
    ),
    ("Cannot read", lambda path: path.unlink()),
]


def test_a_bad_file_is_named_and_changes_nothing(small_backup, storage, callout, point_at, tmp_path):
    point_at(**storage)
    callout("user", "add", "present", "--role", "chief")
    before, path = everything(storage), tmp_path / "small.zip"
    whole = path.read_bytes()
    assert "is a whole backup" in callout("restore", path, "--check").out

    for said, damage in DAMAGE:
        path.write_bytes(whole)
        damage(path)
        ran = callout("restore", path, "--overwrite")
        assert (ran.code, said in ran.err) == (2, True), ran.err

    assert everything(storage) == before


def test_a_backup_takes_an_older_program_back_over_a_newer_database(small_backup, storage, callout, point_at):
    point_at(**storage)
    db = Installation.open(Settings(**storage)).db
    with db.write() as tx:
        tx.exec_driver_sql("CREATE TABLE future (id INTEGER REFERENCES people (id))")
        tx.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    db.close()
    for command in (("user", "list"), ("backup", "newer.zip")):
        assert "newer Callout" in callout(*command).err
    assert "newer Callout" in " ".join(callout("doctor").out.split())

    assert (callout("restore", "small.zip").code, callout("restore", "small.zip", "--overwrite").code) == (2, 0)
    assert "kept" in callout("user", "list").out


def test_backup_replaces_only_a_backup_and_never_saves_a_database_that_was_never_used(
    small_backup, callout, point_at, tmp_path
):
    (tmp_path / "roster.csv").write_text("precious")
    assert (callout("backup", "roster.csv").code, (tmp_path / "roster.csv").read_text()) == (2, "precious")
    assert "Cannot write" in callout("backup", "no/such/folder.zip").err
    assert callout("backup", "small.zip").code == 0

    point_at(name="mistyped")
    assert "holds no Callout data" in callout("backup", "small.zip").err
    with open_archive(tmp_path / "small.zip") as archive:
        assert archive.manifest.tables["users"].rows == 1
    assert not list(tmp_path.glob("*.partial"))


def test_a_folder_keeps_the_newest_backups_and_all_else_in_it(agency, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    (folder / "callout-before-upgrade.zip").touch()
    for _ in range(3):
        agency.wait(hours=24)
        back_up(agency.installation, CONSOLE, folder, keep=2)

    assert sorted(path.name for path in folder.iterdir()) == [
        "callout-20260306T200000Z.zip",
        "callout-20260307T200000Z.zip",
        "callout-before-upgrade.zip",
    ]


def test_a_place_that_this_user_may_not_use_is_named_with_the_user(small_backup, callout, monkeypatch):
    def denied(*_, **__):
        raise PermissionError(13, "Permission denied")

    # The tests may run as root, whom no mode keeps out.
    monkeypatch.setattr("tempfile.mkstemp", denied)
    ran = callout("backup", "private.zip")

    assert (ran.code, "Cannot write private.zip: Permission denied. This command runs as the user" in ran.err) == (
        2,
        True,
    )


def test_a_restore_flags_a_stand_down_that_had_not_gone_and_not_one_that_was_never_needed(
    make_agency, storage, callout, point_at
):
    agency = make_agency()
    driving_in, _ = agency.person(), agency.person("B")
    recall = agency.chief.recalls("A")
    driving_in.mobile.sends("YES")
    agency.pause()
    agency.chief.recalls("B")
    recall.stand_down()
    point_at(**storage)
    callout("backup", "late.zip")
    target = point_at()

    assert "not reached: 1." in callout("restore", "late.zip").err
    assert [row.employee_number for row in everything(target)["responses"] if "restored" in row.reason] == [
        driving_in.number
    ]


def test_wrong_numbers_notes_and_urgent_flags_survive_a_restore_and_no_queued_text_does(
    make_agency, storage, callout, point_at
):
    agency = make_agency()
    sergeant = agency.person("B", rank="Sergeant")
    hurt, marked, stranger = agency.people(3, supervisor=sergeant.number)
    recall = agency.chief.recalls("A")
    marked.mobile.sends("wrong number")
    stranger.mobile.sends("YES")
    agency.pause()
    hurt.mobile.sends("No. Water is in the house and we are on the roof")
    recall.post("messages", stranger, text="Use the north gate")
    point_at(**storage)
    assert callout("backup", "night.zip").code == 0
    agency.stop()
    target = point_at()
    assert callout("restore", "night.zip").code == 0

    again = make_agency(chief=False, start=AFTERNOON + timedelta(hours=2), **target)
    again.wait(minutes=5, step=60)

    flood = Callout(User(again, "Chief Vale", agency.chief.token), "Flood", {"incident_id": 1})
    assert again.sent("sms") == [] and flood.response_of(stranger)["message_failed"]
    assert flood.response_of(marked)["wrong_numbers"] and "on the roof" in flood.response_of(hurt)["note"]
    first = flood.board()["reviews"][0]
    assert (first["urgent"], first["supervisor_texted"]) == (True, False)
    again.phone(stranger.mobile.number).sends("wrong number")
    assert flood.status_of(stranger) == "unreached"
