"""Encrypted backups, against the `age` program, and the copy that `--overwrite` keeps."""

import io
import os
import re
import sqlite3
import subprocess
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import pyrage
import pytest

from callout.domain.errors import Invalid
from callout.installation import Installation
from callout.settings import Settings
from callout.store.archive import open_archive
from callout.store.encryption import new_key, read_identities
from services.accounts.access import CONSOLE, Role
from services.accounts.users import add_user
from services.operations.machine_checks import backups
from tests.conftest import ON_POSTGRESQL
from tests.support.programs import program

PLAIN = Path(__file__).parents[1] / "formats/0008/backup.zip"


def age(*arguments, name="age"):
    return subprocess.run([program(name), *arguments], capture_output=True, check=True, timeout=30).stdout


@pytest.fixture
def recipient(tmp_path):
    """Its private key is in key.txt."""
    private, public = new_key()
    (tmp_path / "key.txt").write_text(private)
    return public


@pytest.fixture
def present(storage, point_at):
    """The installation that the command points at, which has one user."""
    installation = Installation.open(Settings(**point_at(**storage)))
    add_user(installation, CONSOLE, "present", Role.CHIEF)
    yield installation
    installation.db.close()


def test_age_opens_a_backup_with_any_one_of_its_keys_and_so_does_restore(
    present, callout, point_at, monkeypatch, tmp_path
):
    made = callout("backup-key")
    (tmp_path / "ours.txt").write_text(made.out)
    age("-o", "theirs.txt", name="age-keygen")
    ours, theirs = (age("-y", name, name="age-keygen").decode().strip() for name in ("ours.txt", "theirs.txt"))
    assert f"CALLOUT_BACKUP_RECIPIENTS={ours}" in made.err
    monkeypatch.setenv("CALLOUT_BACKUP_RECIPIENTS", f"{ours}, {theirs}")
    # As for a database that is too large to hold in memory.
    monkeypatch.setattr("callout.store.encryption._IN_MEMORY", 100)
    (out := tmp_path / "out").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(out))

    assert callout("backup", "out/night.zip").code == 0

    for key in ("ours.txt", "theirs.txt"):
        assert b"present" in zipfile.ZipFile(io.BytesIO(age("-d", "-i", key, "out/night.zip"))).read("users.jsonl")
    point_at()
    assert callout("restore", "out/night.zip", "--identity", "theirs.txt").code == 0
    assert "present" in callout("user", "list").out
    assert [(path.name, path.stat().st_mode & 0o777) for path in out.iterdir()] == [("night.zip", 0o600)]


@pytest.mark.parametrize("options", [(), ("--armor",)])
def test_a_backup_that_age_encrypted_is_read(callout, recipient, options):
    age(*options, "-r", recipient, "-o", "old.age", PLAIN)

    assert "is a whole backup" in callout("restore", "old.age", "--check", "--identity", "key.txt").out
    assert "--identity" in callout("restore", "old.age", "--check").err


def test_a_wrong_key_or_a_damaged_file_is_named_and_changes_nothing(present, callout, recipient, tmp_path):
    whole = pyrage.encrypt(PLAIN.read_bytes(), [pyrage.x25519.Recipient.from_str(recipient)])
    key = (tmp_path / "key.txt").read_bytes()
    for said, data, key_file in [
        ("--identity KEYFILE", whole, None),
        ("does not open", whole, new_key()[0].encode()),
        ("mistyped or cut short", whole, key[:-1]),
        ("holds no private age key", whole, recipient.encode()),
        ("`age -d`", whole, b"age-encryption.org/v1\n-> scrypt a 18\n"),
        ("damaged or cut short", whole[:60], key),
        ("damaged or cut short", whole[:-1], key),
        ("damaged or cut short", whole + b"\n", key),
        ("damaged or cut short", whole[:900] + bytes([whole[900] ^ 1]) + whole[901:], key),
    ]:
        (tmp_path / "night.age").write_bytes(data)
        (tmp_path / "given.txt").write_bytes(key_file or b"")
        ran = callout("restore", "night.age", "--overwrite", *(("--identity", "given.txt") if key_file else ()))
        assert (ran.code, said in ran.err, "AGE-SECRET-KEY-1" + key.decode()[16:24] in ran.err) == (2, True, False)

    assert "Cannot read lost.txt" in callout("restore", "night.age", "--identity", "lost.txt").err
    assert "present" in callout("user", "list").out and not list(tmp_path.glob("before-restore*"))


@pytest.mark.parametrize(
    ("form", "encoding"),
    [("# a note\r\n{}\r\n", "utf-16"), ("{}", "utf-8-sig"), ('key="{}",', "ascii"), ("Key:\xa0{}", "cp1252")],
)
def test_a_key_is_found_however_it_was_saved(tmp_path, form, encoding):
    private, public = new_key()
    (tmp_path / "key.txt").write_bytes(form.format(private).encode(encoding))

    assert [str(each.to_public()) for each in read_identities(tmp_path / "key.txt")] == [public]


def test_a_bad_recipient_stops_the_backup_and_is_not_repeated(callout, recipient, monkeypatch, tmp_path):
    for bad in (recipient[:-1], new_key()[0], "ssh-ed25519 AAAAC3Nz"):
        monkeypatch.setenv("CALLOUT_BACKUP_RECIPIENTS", f"{recipient},{bad}")
        ran = callout("backup", "night.zip")
        assert (ran.code, "Key 2 is not an age public key" in ran.err, bad in ran.err) == (2, True, False)
    assert not (tmp_path / "night.zip").exists()


def test_a_backup_replaces_an_encrypted_backup_and_no_other_encrypted_file(present, callout, recipient, monkeypatch):
    monkeypatch.setenv("CALLOUT_BACKUP_RECIPIENTS", recipient)
    age("-r", recipient, "-o", "keys.age", "key.txt")

    assert [callout("backup", name).code for name in ("night.age", "night.age", "keys.age")] == [0, 0, 2]


def test_a_folder_counts_plain_and_encrypted_backups_together_and_the_doctor_warns_of_plain_ones(
    present, callout, recipient, monkeypatch, tmp_path
):
    (folder := tmp_path / "backups").mkdir()
    kept = ["before-restore-20200101T000000Z.zip.age", "callout-20200103T000000Z.zip"]
    for name in (*kept, "callout-20200101T000000Z.zip", "callout-20200102T000000Z.zip.age"):
        (folder / name).touch()
    monkeypatch.setenv("CALLOUT_BACKUP_RECIPIENTS", recipient)

    assert callout("backup", folder, "--keep", "2").code == 0

    *others, newest = sorted(os.listdir(folder))
    assert others == kept and newest.endswith("Z.zip.age")
    with pytest.raises(Invalid, match="is encrypted"), open_archive(folder / newest):
        pass
    encrypting = Installation(Settings(backup_recipients=recipient), present.db, present.clock)
    assert [[each.level for each in backups(it)] for it in (present, encrypting)] == [["ok", "warning"], ["ok", "ok"]]


def copy_named_by(ran):
    assert ran.code == 0, ran.err
    return Path(re.search(r"kept in (\S+)\.", ran.out)[1])


def test_overwriting_keeps_an_encrypted_copy_that_undoes_it(present, callout, recipient, monkeypatch, tmp_path):
    monkeypatch.setenv("CALLOUT_BACKUP_RECIPIENTS", recipient)
    (tmp_path / "old.zip").write_bytes(PLAIN.read_bytes())

    copy = copy_named_by(ran := callout("restore", "old.zip", "--overwrite"))

    assert "present" not in callout("user", "list").out and "damaged" not in ran.err
    assert callout("restore", copy, "--overwrite").code == 2
    second = copy_named_by(callout("restore", copy, "--overwrite", "--identity", "key.txt"))
    assert "present" in callout("user", "list").out and second != copy and copy.exists()


@pytest.mark.parametrize("damage", ["created_at = 'infinity'", "name = CAST(x'ff' AS TEXT)"][: 2 - ON_POSTGRESQL])
def test_a_database_that_cannot_be_backed_up_is_kept_as_it_is(
    present, callout, recipient, monkeypatch, tmp_path, damage
):
    monkeypatch.setenv("CALLOUT_BACKUP_RECIPIENTS", recipient)
    (tmp_path / "old.zip").write_bytes(PLAIN.read_bytes())
    with present.db.write() as tx:
        tx.exec_driver_sql(f"UPDATE users SET {damage}")

    ran = callout("restore", "old.zip", "--overwrite")

    if ON_POSTGRESQL:
        assert (ran.code, "Restore into a new, empty database" in ran.err) == (2, True)
        return
    copy = copy_named_by(ran)
    assert "was damaged" in ran.err and "Chief Vale" in callout("user", "list").out
    age("-d", "-i", "key.txt", "-o", "kept.db", copy)
    with closing(sqlite3.connect("kept.db")) as db:
        assert db.execute("SELECT name_key FROM users").fetchall() == [("present",)]


def test_after_a_pipe_the_copy_is_in_the_data_folder_and_one_that_lacks_a_table_is_called_damaged(
    present, callout, recipient
):
    age("-r", recipient, "-o", "old.age", PLAIN)
    with present.db.write() as tx:
        tx.exec_driver_sql("DROP TABLE recovery_codes")

    with subprocess.Popen([program("age"), "-d", "-i", "key.txt", "old.age"], stdout=subprocess.PIPE) as opening:
        copy = copy_named_by(ran := callout("restore", f"/dev/fd/{opening.stdout.fileno()}", "--overwrite"))

    assert copy.parent == present.settings.data_dir
    assert "was damaged" in ran.err and b"present" in zipfile.ZipFile(copy).read("users.jsonl")
