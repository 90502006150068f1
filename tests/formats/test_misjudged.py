"""Databases of invented people in which format 0002 held a wrong result. The upgrade must not build on it."""

import gzip
import json
from datetime import datetime
from pathlib import Path

import pytest

from tests.support.users import Callout, User

FOLDER = Path(__file__).with_name("0002-misjudged")
pytestmark = pytest.mark.once


@pytest.fixture
def upgraded(make_agency, storage, tmp_path):
    def open_kept(name):
        kept = json.loads((FOLDER / "kept.json").read_text())[name]
        (tmp_path / "kept").mkdir()
        (tmp_path / "kept/callout.db").write_bytes(gzip.decompress((FOLDER / f"{name}.db.gz").read_bytes()))
        start = datetime.fromisoformat(kept["at"])
        agency = make_agency(chief=False, start=start, data_dir=tmp_path / "kept", database_url=None)
        return agency, Callout(User(agency, "Chief Vale", kept["token"]), "Flood", {"incident_id": 1})

    return open_kept


def test_an_update_had_erased_a_no_to_the_next_tour_and_a_got_it_had_passed_for_a_yes(upgraded):
    agency, recall = upgraded("next_tour")

    for number in ("+18705550101", "+18705550102"):
        agency.phone(number).sends("OUT")

    assert [person["status"] for person in recall.board()["people"]] == ["unable", "pending"]


def test_a_head_count_that_people_on_duty_had_seemed_to_fill_starts_calling(upgraded):
    agency, _ = upgraded("short")

    assert sorted(agency.sent("sms")) == ["+18705550103", "+18705550105"]


def test_a_supervisor_who_was_told_is_not_named_to_another_division(upgraded):
    agency, recall = upgraded("told")

    boards = recall.board(), recall.board(agency.user("commander", division="Patrol"))

    assert [each["people"][0]["supervisor_told"] for each in boards] == [
        "Pat Zzboss",
        "A supervisor in another division",
    ]
