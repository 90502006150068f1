import sqlalchemy as sa

from callout.store.tables import events


def test_a_supervisor_checks_someone_in_and_out(agency):
    officer, sergeant = agency.person(), agency.user("supervisor", "patrol")
    recall = agency.chief.recalls()

    assert (
        recall.post("tours", officer, sergeant, started_at="2026-03-04T13:50", assignment="Perimeter").status_code
        == 201
    )
    agency.wait(hours=3)
    assert (recall.status_of(officer), officer.mobile.rang) == ("on_duty", 0)
    tour = recall.post("tours/check-out", officer, sergeant).json()

    assert (tour["hours"], tour["assignment"], recall.status_of(officer)) == (3.17, "Perimeter", "released")
    assert recall.post("tours/check-out", officer).status_code == 409


def test_tours_cannot_overlap_even_across_incidents(agency):
    officer = agency.person()
    flood, fire = agency.chief.recalls(), agency.chief.recalls(incident="Fire")
    flood.post("tours", officer, started_at="2026-03-04T08:00", ended_at="2026-03-04T10:00")

    for incident in (flood, fire):
        assert incident.post("tours", officer, started_at="2026-03-04T09:59").status_code == 409
        assert (
            incident.post("tours", officer, started_at="2026-03-04T07:00", ended_at="2026-03-04T11:00").status_code
            == 409
        )
    assert fire.post("tours", officer, started_at="2026-03-04T10:00").status_code == 201
    assert flood.post("tours", officer, started_at="2026-03-04T12:00", ended_at="2026-03-04T13:00").status_code == 409


def test_a_faulty_tour_is_refused_naming_the_field(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    for body, field in (
        ({"employee_number": "9999"}, "employee_number"),
        ({"started_at": "2026-03-05T09:00"}, "started_at"),
        ({"started_at": "2025-11-02T01:30"}, "started_at"),
        ({"started_at": "2025-03-04T09:00", "ended_at": "2026-03-04T09:00"}, "started_at"),
        ({"started_at": "2026-03-04T09:00", "ended_at": "2026-03-04T08:00"}, "ended_at"),
    ):
        answer = recall.post("tours", **{"employee_number": officer.number} | body)
        assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, field)
    assert recall.call_out_list() == []


def test_hours_are_those_really_worked_over_a_clock_change(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    recall.post("tours", officer, started_at="2025-03-08T19:00", ended_at="2025-03-09T07:00")
    recall.post("tours", officer, started_at="2025-11-01T19:00", ended_at="2025-11-02T07:00")

    assert [row["hours"] for row in recall.call_out_list()] == ["11.00", "13.00"]
    assert recall.status_of(officer) == "pending"


def test_here_twice_is_one_tour_and_out_without_here_is_put_to_a_commander(agency):
    working, vague = agency.people(2)
    recall = agency.chief.recalls()

    for reply in ("HERE", "here", "YES"):
        working.mobile.sends(reply)
    vague.mobile.sends("I'm out")

    assert [(row["name"], row["ended_at"], row["hours"]) for row in recall.call_out_list()] == [(working.name, "", "")]
    assert (recall.status_of(working), recall.status_of(vague)) == ("on_duty", "pending")
    assert recall.response_of(vague)["needs_review"]


def test_a_yes_after_checking_out_does_not_show_someone_as_coming(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    for reply in ("HERE", "OUT", "ok", "yes"):
        officer.mobile.sends(reply)

    assert recall.status_of(officer) == "released"


def test_checking_out_keeps_a_recall_for_the_next_tour(agency):
    agreed, silent = agency.people(2)
    recall = agency.chief.recalls()
    agreed.mobile.sends("HERE"), silent.mobile.sends("HERE")
    agency.chief.recalls(report_at="2026-03-05T07:00")
    agreed.mobile.sends("YES")

    agreed.mobile.sends("OUT"), silent.mobile.sends("OUT")
    agency.wait(minutes=2)

    assert (recall.status_of(agreed), recall.status_of(silent), silent.mobile.rang) == ("coming", "pending", 1)


def test_someone_who_came_uncalled_can_be_checked_in_and_text_out(agency):
    agency.person("A")
    volunteer = agency.person("B")
    recall = agency.chief.recalls("A")

    recall.post("tours", volunteer)
    agency.wait(hours=1)
    volunteer.mobile.sends("OUT")

    assert [(row["name"], row["hours"]) for row in recall.call_out_list()] == [(volunteer.name, "1.00")]


def test_a_supervisor_records_an_answer_got_by_radio_under_their_own_name(agency):
    officer, sergeant = agency.person(), agency.user("supervisor", "Patrol", name="Sgt. Orr")
    recall = agency.chief.recalls()

    assert recall.post("responses", officer, sergeant, status="standing_by").status_code == 409
    assert (
        recall.post("responses", officer, sergeant, status="coming", eta_minutes=15, note="By radio").status_code == 201
    )
    agency.wait(minutes=5)

    response = recall.response_of(officer)
    assert (response["status"], response["eta"], officer.mobile.rang) == ("coming", "2026-03-04T14:15:00-06:00", 0)
    assert agency.rows(sa.select(events.c.actor).where(events.c.kind == "answered")) == [("Sgt. Orr",)]


def test_a_commander_sees_agency_totals_and_only_their_own_division(agency):
    patrol, detective = agency.person(), agency.person("E", division="CID")
    commander, recall = agency.user("commander", "CID"), agency.chief.recalls()

    board = recall.board(commander)

    assert (board["totals"]["pending"], [person["name"] for person in board["people"]]) == (2, [detective.name])
    assert recall.post("tours", patrol, commander).status_code == 403
    assert recall.post("responses", patrol, commander, status="coming").status_code == 403


def test_the_call_out_list_never_turns_text_into_a_formula(agency):
    officer = agency.person(first_name="=cmd()", last_name='Peña, "Jr"')
    recall = agency.chief.recalls()

    recall.post("tours", officer, assignment="@SUM(A1)")

    assert [(row["name"], row["assignment"]) for row in recall.call_out_list()] == [
        ('\'=cmd() Peña, "Jr"', "'@SUM(A1)")
    ]


def test_a_tour_left_open_on_a_closed_incident_can_be_ended_and_does_not_confuse_the_next(agency):
    prompt, forgetful = agency.people(2)
    first = agency.chief.recalls()
    prompt.mobile.sends("HERE"), forgetful.mobile.sends("HERE")
    first.stand_down(), first.post("close")
    agency.wait(hours=1)

    assert "Checked out" in prompt.mobile.sends("OUT")[0]
    second = agency.chief.recalls(incident="Fire")
    forgetful.mobile.sends("YES")

    assert (second.status_of(forgetful), [row["hours"] for row in first.call_out_list()]) == ("coming", ["1.00", ""])
    assert "still checked in on another call-out" in forgetful.mobile.sends("HERE")[0]
    assert 'already checked in on "Flood"' in second.board()["reviews"][0]["why"]


def test_a_no_to_the_next_tour_is_recorded_while_on_this_one(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("HERE")
    agency.chief.recalls(report_at="2026-03-05T07:00")

    assert "UNABLE for the next tour" in officer.mobile.sends("NO")[0]
    assert recall.status_of(officer) == "on_duty"
    officer.mobile.sends("OUT")
    assert recall.status_of(officer) == "unable"


def test_closing_says_who_is_not_yet_stood_down_and_a_late_arrival_is_named_so_that_their_hours_count(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    with agency.paused():
        recall.stand_down()
        assert recall.post("close").json()["still_open"] == [
            "The stand-down is still on its way to 1, who may yet come in"
        ]

    assert "give a supervisor your hours" in officer.mobile.sends("HERE")[0]

    assert f"HERE {officer.name}" in agency.chief.browser().opens("/").text
    assert "HERE" in [
        each["words"] for each in agency.chief.get(f"{recall.path}/responses/{officer.number}/history").json()
    ]
    agency.wait(hours=1)
    recall.post("tours", officer, started_at="2026-03-04T14:00", ended_at="2026-03-04T14:30").raise_for_status()
    assert [line["hours"] for line in recall.call_out_list()] == ["0.50"]
    assert "HERE" not in agency.chief.browser().opens("/").text


def test_a_number_without_its_leading_zero_is_refused_with_the_one_that_was_probably_meant(agency):
    officer = agency.person()

    refused = agency.chief.recalls().post("tours", employee_number=officer.number.lstrip("0"))

    assert (refused.status_code, f'Did you mean "{officer.number}"?' in refused.json()["detail"]) == (422, True)
