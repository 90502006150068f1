from pathlib import Path

import sqlalchemy as sa

from callout.store import roster_tables, tables
from services.accounts.access import CONSOLE
from services.staff.people import staff

CLEAN = (Path(__file__).parents[1] / "cases/rosters/clean.csv").read_text(encoding="utf-8")
PATROL = "ID,Name,Division,Shift,Cell\n0101,Ada Quill,Patrol,B,870-555-0111\n0150,Ned Pike,Patrol,A,870-555-0150\n"


def roster(agency):
    return {person.employee_number: person for person in staff(agency.installation, CONSOLE).values()}


def upload(visitor, text, **fields):
    return visitor.opens("/roster/import").presses("Preview", files={"file": ("roster.csv", text.encode())}, **fields)


def test_importing_again_changes_nothing(agency):
    agency.imports(CLEAN)
    before = [agency.rows(sa.select(table)) for table in (roster_tables.people, roster_tables.phones, tables.events)]

    assert agency.imports(CLEAN).unchanged == 9
    assert [
        agency.rows(sa.select(table)) for table in (roster_tables.people, roster_tables.phones, tables.events)
    ] == before


def test_the_preview_stores_nothing_and_a_divisions_file_touches_only_that_division(agency):
    agency.imports(CLEAN)
    before = roster(agency)

    page = upload(agency.chief.browser(), PATROL)

    assert "shift: A → B" in page.text and "Added (1) Ned Pike" in page.text and "not in the file (4)" in page.text
    assert roster(agency) == before
    page.presses("Import", deactivate="on")
    after = roster(agency)
    assert [number for number, person in sorted(after.items()) if person.inactive] == ["0102", "0103", "0104", "0106"]
    assert all(after[number] == before[number] for number in ("0105", "0107", "0108", "0109"))
    assert ([phone.number for phone in after["0101"].phones], after["0101"].rank) == (
        ["+18705550111", "+19035550101"],
        "Sergeant",
    )
    assert agency.chief.previews()["recipients"] == 6
    agency.imports(CLEAN)
    assert agency.chief.previews()["recipients"] == 10


def test_an_import_is_refused_if_the_roster_changed_after_its_preview(agency):
    page = upload(agency.chief.browser(), PATROL)
    agency.imports(CLEAN)

    assert "changed after the preview" in page.presses("Import", deactivate="on").text
    assert "0150" not in roster(agency)


def test_a_commander_can_import_only_their_own_division(agency):
    agency.imports(CLEAN)
    file = "ID,Name,Cell\n0107,Sol Reyes-Lund,870-555-0177\n0101,Ada Quill,870-555-0111\n0160,Jo Pike,870-555-0160\n"

    page = upload(agency.user("commander", "CID").browser(), file, division="Patrol")

    assert "Ada Quill is in Patrol, and this import is for CID only" in page.text
    page.presses("Import", deactivate="on")
    after = roster(agency)
    assert [after[number].phones[0].number[-4:] for number in ("0107", "0101")] == ["0177", "0101"]
    assert (after["0160"].squad, any(person.inactive for person in after.values())) == ("E", False)


def test_a_number_reused_in_another_divisions_file_does_not_overwrite_its_owner(agency):
    agency.imports(CLEAN)

    changes = agency.imports("ID,Name,Division,Cell\n0101,Jo Pike,CID,870-555-0160\n")

    assert "belongs to Ada Quill" in changes.problems[0].message and roster(agency)["0101"].name == "Ada Quill"


def test_what_a_spreadsheet_does_to_a_file_costs_no_number_and_doubles_nobody(agency):
    agency.imports(CLEAN)
    before = roster(agency)

    changes = agency.imports(CLEAN.replace("\n0", "\n").replace("870-555-0103", "8.70555E+09"))

    assert (roster(agency), [problem.row for problem in changes.problems]) == (before, [4])


def test_people_in_a_file_with_no_employee_numbers_are_matched_by_name_and_numbered_later(agency):
    contacts = "First Name,Last Name,Department,Mobile Phone\nAda,Quill,CID,870-555-0111\n"
    agency.imports(contacts)

    assert (len(agency.imports(CLEAN).added), agency.imports(contacts).added) == (8, [])
    assert roster(agency)["0101"].phones[0].number == "+18705550111"


def test_a_doubtful_column_stops_the_import_until_answered_and_the_answer_is_remembered(shell, callout, tmp_path):
    (tmp_path / "r.csv").write_text("ID,Name,Squad,Alt,Race,Birth Date\n1,Al Orr,A,870-555-0101,Secret,1990-01-01\n")

    refused = callout("roster", "import", "r.csv")
    assert (refused.code, '--column "Alt=mobile"' in refused.err, roster(shell)) == (2, True, {})

    assert callout("roster", "import", "r.csv", "--column", "Alt=home").code == 0
    assert "1 unchanged" in callout("roster", "import", "r.csv").out
    assert callout("roster", "check", "r.csv").code == 0
    everything = str([shell.rows(sa.select(table)) for table in tables.metadata.tables.values()])
    assert "+18705550101" in everything and "Secret" not in everything and "1990" not in everything


def test_the_command_previews_deactivates_on_request_and_exports(shell, callout, tmp_path):
    shell.imports(CLEAN)
    (tmp_path / "patrol.csv").write_text(PATROL)

    assert (
        "Preview only: 1 added, 1 changed, 0 unchanged, 4 missing"
        in callout("roster", "import", "patrol.csv", "--preview").out
    )
    callout("roster", "import", "patrol.csv")
    assert not any(person.inactive for person in roster(shell).values())
    callout("roster", "import", "patrol.csv", "--deactivate-missing")
    callout("roster", "export", "all.xlsx")

    assert "0 added, 0 changed, 10 unchanged, 0 missing" in callout("roster", "import", "all.xlsx").out
    assert sum(person.inactive for person in roster(shell).values()) == 4


def test_a_number_corrected_during_an_incident_is_tried_for_those_still_sought(agency):
    wrong = (
        CLEAN.replace("870-555-0102", "555-0102")
        .replace("870-555-0103", "870-555-0173")
        .replace("870-555-0104", "870-555-0174")
    )
    agency.imports(wrong)
    recall = agency.chief.recalls()
    agency.phone("+18705550174").sends("YES")
    assert recall.board()["totals"]["unreached"] == 1

    agency.imports(CLEAN)
    agency.settle()

    assert [len(agency.phone(f"+1870555010{n}").texts) for n in range(1, 5)] == [1, 1, 1, 0]
    agency.phone("+18705550102").sends("YES")
    agency.phone("+18705550173").sends("YES")
    agency.wait(minutes=2)
    assert (recall.board()["totals"]["coming"], agency.phone("+18705550173").rang) == (2, 0)


def test_someone_deactivated_during_an_incident_is_not_contacted_and_is_shown_as_untold(agency):
    agency.imports(CLEAN)
    recall, phone = agency.chief.recalls(), agency.phone("+18705550102")

    upload(agency.chief.browser(), PATROL).presses("Import", deactivate="on")
    recall.stand_down()

    (theirs,) = [each for each in recall.board()["people"] if each["phones"][0]["number"] == phone.number]
    assert (len(phone.texts), theirs["untold"], "inactive" in theirs["reason"]) == (1, True, True)


EXPORT = (
    "ID,Name,Job Title,Division,Desk,Cell,Status,Race\n"
    "1,Al Orr,Police Agent,CID,Records,870-555-0101,Active,Secret\n"
    "2,Bo Kim,POLICE LIEUTENANT,CID,Records,,Active,Secret\n"
    "3,Cy Lund,Police Officer,CID,Records,870-555-0103,Retired,Secret\n"
)


def test_the_preview_sums_up_the_file_and_shows_how_every_column_was_read(agency):
    text = upload(agency.chief.browser(), EXPORT).text

    assert "Squad E 2 Squad F 0 No squad 0 Command staff 1 Supervisors 0 Inactive 1 No mobile 1" in text
    assert all(f"{title} {value}" in text for title, value in [("ID", "1"), ("Desk", "Records"), ("Race", "Secret")])


def test_a_column_or_rank_changed_in_the_preview_is_previewed_again_and_then_remembered(agency):
    page = upload(agency.chief.browser(), EXPORT)

    page = page.presses("Import", **{"column:desk": "division", "rank:Police Agent": "supervisor"})

    assert "nothing was imported yet" in page.text and "Squad F 2" in page.text and "Supervisors 1" in page.text
    assert roster(agency) == {}
    page.presses("Import")
    assert (roster(agency)["1"].squad, agency.imports(EXPORT).unchanged) == ("F", 3)
    plan = agency.chief.browser().opens("/roster/plan").text
    assert '"Police Agent"' in plan and "These ranks are contacted before anyone else" in plan


def test_only_those_who_may_change_the_plan_may_say_what_a_rank_counts_as(agency):
    page = upload(agency.user("commander", "CID").browser(), EXPORT)

    assert "may not change the squad plan" in page.presses("Import", **{"rank:Police Agent": "command"}).text


def test_the_command_maps_a_rank_and_those_with_real_titles_are_called_first(shell, callout, tmp_path):
    rows = ["1,Al Orr,Police Officer", "2,Bo Kim,Police Agent", "3,Cy Lund,POLICE LT", "4,Di Ames,Chief Deputy"]
    lines = [f"{row},CID,870-555-010{row[0]}" for row in rows]
    (tmp_path / "r.csv").write_text("\n".join(["ID,Name,Title,Division,Cell", *lines]))

    shown = callout("roster", "import", "r.csv", "--rank", "Police Agent=command", "--rank", "Chief Deputy=neither").out
    shell.chief.recalls()

    assert "Command staff: 2, Supervisors: 0" in shown
    sent = shell.rows(sa.select(tables.attempts.c.number).order_by(*tables.attempts.c["priority", "position"]))
    assert {row.number[-1] for row in sent[:2]} == {"2", "3"}
