import pytest

BLEEDING = "Wrecked my truck, I'm bleeding"


@pytest.mark.parametrize("called", ["both", "one", "neither"])
def test_a_text_from_a_shared_phone_names_all_who_use_it(agency, called):
    sergeant = agency.person("C", rank="Sergeant")
    ann = agency.person(first_name="Ann", supervisor=sergeant.number)
    bo = agency.person("A" if called == "both" else "B", first_name="Bo", mobile=ann.mobile, supervisor=sergeant.number)
    if called != "neither":
        agency.chief.recalls("A")

    ann.mobile.sends(f"Bo NO. {BLEEDING}")

    (alert,) = sergeant.mobile.texts
    assert f"{ann.name} or {bo.name}" in alert


def test_each_supervisor_of_a_shared_phone_is_told_only_the_names_that_they_may_know(agency):
    patrol, cid = agency.person(rank="Sergeant"), agency.person(rank="Sergeant", division="CID")
    agency.user("supervisor", "Patrol", officer=patrol)
    ann = agency.person(first_name="Ann", supervisor=patrol.number)
    bo = agency.person(first_name="Bo", mobile=ann.mobile, division="CID", supervisor=cid.number)

    ann.mobile.sends(BLEEDING)

    assert bo.name not in patrol.mobile.expect_text("URGENT", ann.name)
    cid.mobile.expect_text("URGENT", bo.name)


@pytest.mark.parametrize("is_queued", [False, True])
def test_it_is_sent_although_the_incident_closes(make_agency, is_queued):
    agency = make_agency(sms_segments_per_second=1)
    sergeant = agency.person("B", rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)
    recall = agency.chief.recalls("A")
    recall.stand_down()
    if not is_queued:
        agency.pause()
    officer.mobile.sends(BLEEDING)
    assert sergeant.mobile.texts == []

    recall.post("close").raise_for_status()
    agency.resume()
    agency.wait(20, step=2)

    sergeant.mobile.expect_text("URGENT")


def test_it_passes_a_supervisor_who_has_opted_out(agency):
    lieutenant = agency.person(rank="Lieutenant")
    sergeant = agency.person(rank="Sergeant", supervisor=lieutenant.number)
    officer = agency.person(supervisor=sergeant.number)
    sergeant.mobile.sends("STOP")

    officer.mobile.sends(BLEEDING)

    lieutenant.mobile.expect_text("URGENT")


def test_it_is_sent_for_someone_who_has_opted_out(agency):
    sergeant = agency.person(rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)
    officer.mobile.sends("STOP")

    officer.mobile.sends(BLEEDING)

    sergeant.mobile.expect_text("URGENT")


def test_a_commander_limited_to_a_division_learns_no_other_name_from_it(agency):
    sergeant = agency.person("B", rank="Sergeant", division="CID", last_name="Zorro")
    officer, other = agency.person(supervisor=sergeant.number), agency.person(division="CID", last_name="Yancy")
    recall, commander = agency.chief.recalls("A"), agency.user("commander", "Patrol")
    officer.mobile.sends(BLEEDING)
    other.mobile.sends(BLEEDING)
    recall.post("messages", other, text="Yancy, call me")

    paths = [
        "/reviews",
        *(f"{recall.path}/{end}" for end in ("responses", "log", f"responses/{officer.number}/history")),
    ]
    seen = "".join(commander.get(path).text for path in paths)

    assert "bleeding" in seen and "Zorro" not in seen and "Yancy" not in seen
