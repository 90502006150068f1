import json
import subprocess
import sys
from pathlib import Path

import sqlalchemy as sa

from callout.store.account_tables import tokens, users

CLEAN = Path(__file__).parents[1] / "cases/rosters/clean.csv"
ORDER = ("order", "-i", "Flood", "-d", "Flooding [bold]", "--report-at", "now", "--assembly-point", "Gym")
BY_CHIEF = (*ORDER, "--by", "chief vale")


def test_by_chief_means_the_only_chief_whatever_they_are_called(shell, callout):
    shell.person()
    order = ["order", "--by", "chief", "-i", "Flood", "-d", "Water", "--squads", "all", "--yes"]
    order += ["--report-at", "now", "--assembly-point", "Gym"]

    assert callout(*order).code == 0
    assert shell.chief.get("/incidents/1").json()["orders"][0]["authorized_by"] == "Chief Vale"
    shell.user("chief", name="Chief Orr")
    assert "Name one: Chief Orr, Chief Vale" in callout(*order).err


def test_roster_check_needs_no_settings_and_stores_nothing(callout, tmp_path):
    ran = callout("roster", "check", CLEAN, "--json")

    assert (ran.code, list(tmp_path.iterdir()), json.loads(ran.out)["problems"]) == (0, [], [])
    assert json.loads(ran.out)["people"][1] == {
        "employee_number": "0102",
        "first_name": "Renée",
        "last_name": "Peña",
        "rank": "Officer",
        "division": "Patrol",
        "shift": "C",
        "squad": "A",
        "radio_number": "102",
        "inactive": False,
        "level": None,
        "phones": [{"number": "+18705550102", "kind": "mobile", "extension": None}],
    }


def test_exit_codes_tell_problems_from_unusable_input(callout, tmp_path):
    (tmp_path / "bad.csv").write_bytes(CLEAN.read_bytes().replace(b"870-555-0103", b"8.70555E+09"))
    (tmp_path / "empty.csv").write_text("")

    problems = callout("roster", "check", "bad.csv")

    assert problems.code == 1 and 'bad.csv, row 4, mobile: "8.70555E+09" has lost its last digits' in problems.out
    assert [callout("roster", "check", name).code for name in ("empty.csv", "absent.csv", ".")] == [2, 2, 2]


def test_serve_without_twilio_settings_names_them_and_points_to_the_demo(callout, monkeypatch):
    monkeypatch.setenv("TWILIO_ACCOUNT_SID", "AC1")

    ran = callout("serve")

    assert ran.code == 2
    assert all(words in ran.err for words in ("CALLOUT_TWILIO_AUTH_TOKEN", "CALLOUT_TWILIO_FROM", "callout demo"))
    assert "ACCOUNT_SID" not in ran.err


def test_an_agency_can_replace_the_squad_plan(shell, callout, tmp_path):
    callout("roster", "import", CLEAN)
    (tmp_path / "plan.toml").write_text(
        callout("plan", "show").out.replace('shifts = ["A", "C"]', 'shifts = ["A", "B", "C", "D"]')
    )

    assert "2 people changed squad" in callout("plan", "load", "plan.toml").out

    assert shell.chief.previews()["by_squad"] == {"A": 4, "C": 1, "D": 1, "E": 2, "F": 1}
    assert "0 added, 0 changed, 9 unchanged" in callout("roster", "import", CLEAN).out


def test_a_token_is_printed_alone_works_and_is_stored_only_as_a_digest(shell, callout):
    assert callout("user", "add", "cad", "--role", "designee").code == 0
    assert callout("user", "add", "CAD", "--role", "admin").code == 2
    assert callout("user", "add", "ann", "--role", "admin", "--password-stdin", stdin="short\n").code == 2

    (token,) = callout("token", "create", "cad").out.splitlines()

    assert shell.http.get("/api/v1/incidents", headers={"Authorization": f"Bearer {token}"}).status_code == 200
    assert token not in str(shell.rows(sa.select(tokens)))
    assert shell.rows(sa.select(users.c.password_hash).where(users.c.name == "cad")) == [(None,)]


def test_order_shows_the_preview_and_sends_only_on_a_yes_and_only_once(shell, callout):
    officer, no_phone = shell.person(), shell.person(mobile=False)

    for answer in ("", "n\n"):
        declined = callout(*BY_CHIEF, "--squads", "all", stdin=answer)
        shell.settle()
        assert (declined.code, officer.mobile.texts) == (1, [])
    assert "Text, 1 segment: Example PD RECALL: Flooding [bold]. Report now to Gym." in declined.err
    assert f"{no_phone.name}: No usable phone number" in declined.err

    assert "accepted for 2 people" in callout(*BY_CHIEF, "--squads", "all", stdin="y\n").out
    assert "already given" in callout(*BY_CHIEF, "--squads", "all", "--yes").out
    shell.settle()
    assert len(officer.mobile.texts) == 1


def test_order_refuses_the_wrong_role_and_names_a_faulty_field(shell, callout):
    shell.person()
    shell.user("commander", name="Lt. Orr")

    wrong_role = callout(*ORDER, "--by", "Lt. Orr", "--squads", "A", "--yes")
    wrong_squad = callout(*BY_CHIEF, "--squads", "A,Z", "--yes")
    wrong_field = callout(*BY_CHIEF, "--squads", "A", "--for-squad", "A.place=Gym", "--yes")

    assert (wrong_role.code, wrong_squad.code, wrong_field.code) == (2, 2, 2)
    assert "chief or designee" in wrong_role.err
    assert wrong_squad.err.startswith('squads: There is no squad "Z"')
    assert wrong_field.err.startswith("squad_instructions.A.place: ")


def test_a_call_out_can_be_followed_and_reported_from_the_terminal(shell, callout):
    working, silent, odd = shell.people(3)
    callout(*BY_CHIEF, "--squads", "A", "--yes")
    shell.settle()
    odd.mobile.sends("huh \x1b[2J")
    callout("incident", "answer", working.number, "coming", "--by", "Chief Vale", "--ride")

    status = callout("status").out
    assert next(line for line in status.splitlines() if line.startswith("A ")).split() == ["A", *"31000200"]
    assert silent.name in status.partition("No answer yet (2)")[2]
    assert '"huh  [2J"' in status and "Need a ride (1)" in status

    callout("incident", "check-in", working.number, "--at", "2025-03-04T07:00", "--assignment", "Perimeter")
    assert "12.50 hours" in callout("incident", "check-out", working.number, "--at", "2025-03-04T19:30").out
    assert "1 tours, 12.50 hours" in callout("report").out
    assert callout("report", "--csv", "-i", "flood").out == shell.chief.get("/incidents/1/call-out-list.csv").text
    assert "Marked coming" in callout("incident", "history", working.number).out


def test_standard_output_holds_the_result_and_no_log_line(shell):
    shell.person()
    order = "order -i Flood -d Flooding --squads all --report-at now --assembly-point Gym --yes --json"

    ran = subprocess.run(
        [sys.executable, "-m", "services.cli", *order.split(), "--by", "Chief Vale"], capture_output=True
    )

    assert json.loads(ran.stdout)["recipients"] == 1
