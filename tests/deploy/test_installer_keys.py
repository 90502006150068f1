"""The step of the installer that makes the keys, run by itself with its paths moved under a folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from callout.environment import load_settings
from callout.store.encryption import read_identities

INSTALLER = (Path(__file__).parents[2] / "deploy/install.sh").read_text()


@pytest.fixture
def make_keys(tmp_path, monkeypatch):
    """Given the settings file, it returns the files of keys."""
    for folder in ("root", "etc/callout/secrets", "var/lib/callout"):
        (tmp_path / folder).mkdir(parents=True)
    settings = tmp_path / "etc/callout/callout.env"
    monkeypatch.delenv("CALLOUT_DATA_DIR")
    monkeypatch.setenv("CALLOUT_ENV_FILE", str(settings))

    def moved(text):
        return re.sub(r"/(?:root|etc/callout|var/lib/callout)\b", lambda path: f"{tmp_path}{path[0]}", text)

    def run(text):
        settings.write_text(moved(text))
        step = moved(re.search(r"(?ms)^# Only until Callout has first run.*?^fi$", INSTALLER)[0])
        given = {"settings": str(settings), "release": sys.prefix}
        subprocess.run(["sh", "-euc", step.replace("-g callout", "")], env=os.environ | given, check=True, timeout=60)
        return list((tmp_path / "root").iterdir())

    return run


@pytest.mark.parametrize("put_back", ["", "7" * 64])
def test_a_new_install_uses_the_keys_that_it_hands_over_and_replaces_none(make_keys, tmp_path, put_back):
    if put_back:
        (tmp_path / "etc/callout/secrets/secret_key").write_text(put_back)

    # An editor may leave the last line open.
    (keys,) = make_keys("CALLOUT_DATA_DIR=/var/lib/callout")

    settings = load_settings()
    secret_key = settings.secret_key.get_secret_value()
    assert [str(each.to_public()) for each in read_identities(keys)] == [settings.backup_recipients]
    assert secret_key in keys.read_text() and put_back in secret_key and keys.stat().st_mode & 0o777 == 0o600


def test_an_upgrade_makes_no_keys_wherever_the_data_is(make_keys, tmp_path):
    assert make_keys("CALLOUT_DATA_DIR=/srv/callout\n") == []
    (tmp_path / "var/lib/callout/callout.db").touch()
    assert make_keys("CALLOUT_DATA_DIR=/var/lib/callout\n") == []
