import pytest

from services.accounts.access import CONSOLE, Role
from services.accounts.designees import name_designee
from services.accounts.order_pins import set_order_pin
from services.accounts.users import actor_named, change_user
from services.intake.request import OrderRequest
from services.intake.templates import save_template
from tests.support.users import RECALL

ORDER = RECALL | {"squads": ["A"]}
PIN = "840213"


class Night:
    """A chief asleep beside their phone, a dispatcher on duty, and one officer."""

    def __init__(self, agency):
        self.agency, self.officer, self.asleep = agency, agency.person("A"), agency.person("F", home=True)
        self.chief = agency.user("chief", name="Chief Orr", officer=self.asleep)
        self.dispatcher = agency.user("dispatcher", name="Dee")
        self.actor = actor_named(agency.installation, "Chief Orr", "test")
        set_order_pin(agency.installation, self.actor, PIN)

    def orders(self):
        return self.chief.get("/incidents/1").json()["orders"]


@pytest.fixture
def night(make_agency):
    return Night(make_agency(allow_spoken_authority=True))


def test_a_draft_sends_nothing_until_the_chief_who_was_texted_and_rung_approves_on_the_page(night):
    desk = night.dispatcher.browser().opens("/orders/new").presses("Review", **ORDER | {"report_at": ""})

    desk.presses("Ask the chief to approve")

    assert "Callout is texting and ringing Chief Orr" in desk.text
    link = night.asleep.mobile.expect_text("APPROVAL NEEDED: Dee has drafted an order: Flooding.").split()[-1]
    night.asleep.mobile.sends("YES")
    night.agency.wait(minutes=2)
    assert (night.asleep.mobile.rang, night.asleep.home.rang, night.officer.mobile.texts) == (1, 1, [])

    night.chief.browser().opens(link).presses("Approve and send REAL recall")

    night.officer.mobile.expect_text("RECALL")
    assert [(each["authorized_by"], each["entered_by"], each["spoken"]) for each in night.orders()] == [
        ("Chief Orr", "Dee", False)
    ]
    assert "Approved by Chief Orr" in desk.opens(desk.path).text
    night.agency.wait(minutes=3)
    assert night.asleep.mobile.rang == 1


def test_the_chief_approves_by_keypad_only_with_the_pin(night):
    night.dispatcher.post("/drafts", ORDER)

    call = night.asleep.mobile.expect_call().presses("1").presses("111222#")
    assert "does not match" in call.heard and "Flooding" not in call.heard
    call.presses(f"{PIN}#")
    assert "A real recall, to 1 people. It says: Flooding. Report now to Training Room." in call.last_heard
    assert night.officer.mobile.texts == []
    call.presses("1")

    night.officer.mobile.expect_text("RECALL")


def test_voicemail_approves_nothing_and_is_told_to_call_back(night):
    night.dispatcher.post("/drafts", ORDER)

    recorded = night.asleep.mobile.expect_call().goes_to_voicemail().recorded

    assert "needs your approval" in recorded and "8 7 0, 5 5 5, 0 1 0 0" in recorded
    assert night.dispatcher.get("/drafts/1").json()["state"] == "waiting"


def test_a_draft_is_decided_once_and_a_stale_one_not_at_all(night):
    ids = [night.dispatcher.post("/drafts", ORDER | {"incident": name}).json()["id"] for name in ("A", "A", "B", "C")]
    assert ids == [1, 1, 2, 3]

    assert [night.chief.post("/drafts/1/approve").status_code for _ in range(2)] == [200, 200]
    assert night.chief.post("/drafts/2/reject").json()["state"] == "rejected"
    assert night.agency.chief.post("/drafts/2/approve").status_code == 409
    night.officer.mobile.sends("NO")
    night.agency.wait(hours=3)
    assert night.chief.post("/drafts/3/approve").status_code == 409

    assert sum("RECALL" in text for text in night.officer.mobile.texts) == 1


@pytest.mark.parametrize(("answer", "still_spoken"), [("I gave this order", False), ("I did not", True)])
def test_an_order_on_spoken_authority_goes_at_once_is_marked_and_is_put_to_that_chief(night, answer, still_spoken):
    desk = night.dispatcher.browser().opens("/orders/new").presses("Review", **ORDER | {"report_at": ""})

    desk.presses("on their authority", authority="Chief Orr")

    night.officer.mobile.expect_text("RECALL")
    night.asleep.mobile.expect_text("CONFIRM ORDER: Dee sent an order on your spoken authority")
    assert "Spoken authority, not confirmed" in desk.follows("Open the board").text
    assert night.agency.chief.post("/drafts/1/approve").status_code == 403
    night.chief.browser().opens("/").follows("not yet confirmed").presses(answer)
    assert [(each["authorized_by"], each["spoken"]) for each in night.orders()] == [("Chief Orr", still_spoken)]


def test_spoken_authority_is_off_unless_the_agency_allows_it(agency):
    night = Night(agency)

    assert night.dispatcher.post("/drafts?authority=Chief+Orr", ORDER).status_code == 403
    assert (night.officer.mobile.texts, night.dispatcher.get("/drafts/1").status_code) == ([], 404)


def test_spoken_authority_must_be_a_chiefs_or_designees(night):
    assert night.dispatcher.post("/drafts?authority=Dee", ORDER).status_code == 422


@pytest.mark.parametrize("own_phone", [True, False])
def test_a_chief_with_no_internet_phones_in_and_launches_a_template(night, own_phone):
    save_template(night.agency.installation, night.actor, "Flood plan", OrderRequest(**ORDER))
    if own_phone:
        call = night.asleep.home.calls_in().presses("8")
    else:
        call = night.agency.phone("+15015550177").calls_in().presses(f"*{night.asleep.number}#")

    call.presses(f"{PIN}#")
    assert "For Flood plan, enter 1." in call.last_heard
    call.presses("1#")
    assert "Press 1 to send it now" in call.last_heard and night.officer.mobile.texts == []
    call.presses("1")

    night.officer.mobile.expect_text("RECALL")
    assert night.orders()[0]["authorized_by"] == "Chief Orr"


@pytest.mark.parametrize("loss", ["disabled", "another role", "term ended"])
@pytest.mark.parametrize("step", ["choose", "launch", "approve"])
def test_someone_who_loses_their_authority_during_a_call_can_do_nothing_more_on_it(night, loss, step):
    installation = night.agency.installation

    def becomes(role, disabled=False):
        change_user(installation, CONSOLE, night.actor.user_id, role=role, disabled=disabled)

    save_template(installation, night.actor, "Flood plan", OrderRequest(**ORDER))
    if loss == "term ended":
        becomes(Role.DISPATCHER)
        name_designee(installation, CONSOLE, "Chief Orr", "2026-03-04T14:01")
    if step == "approve":
        night.dispatcher.post("/drafts", ORDER)
    call = night.asleep.home.calls_in().presses("8").presses(f"{PIN}#")
    if step == "launch":
        call.presses("1#")

    if loss == "term ended":
        night.agency.wait(61)
    else:
        becomes(Role.CHIEF if loss == "disabled" else Role.COMMANDER, disabled=loss == "disabled")

    assert call.presses("1#").last_heard == "Nothing was sent. You may no longer give orders. Goodbye."
    assert night.officer.mobile.texts == []


def test_guessing_an_order_pin_is_stopped(night):
    call = night.asleep.mobile.calls_in().presses("8")

    for guess in range(5):
        call.presses(f"90000{guess}#")

    assert "Too many wrong tries" in call.presses(f"{PIN}#").last_heard


def test_a_chief_can_still_call_in_to_answer_an_order(night):
    recall = night.chief.recalls("F")

    night.asleep.mobile.calls_in().presses("1").presses("2")

    assert recall.status_of(night.asleep) == "unable"


def test_a_yes_to_the_approval_request_neither_approves_nor_marks_the_chief_as_coming(night):
    recall = night.agency.chief.recalls("F", incident="Fire")
    night.dispatcher.post("/drafts", ORDER)

    assert "A text cannot approve" in night.asleep.mobile.sends("YES")[0]
    assert (recall.status_of(night.asleep), night.officer.mobile.texts) == ("pending", [])
    night.asleep.mobile.sends("YES")
    assert recall.status_of(night.asleep) == "coming"


def test_a_draft_lapses_when_its_incident_is_stood_down(night):
    recall = night.chief.recalls("A")
    night.dispatcher.post("/drafts", ORDER | {"assembly_point": "Gym"})

    recall.stand_down()

    assert night.chief.post("/drafts/1/approve").status_code == 409
    assert "has lapsed" in night.chief.browser().opens("/drafts/1").text


def test_a_wrong_number_is_not_rung_for_approval(agency):
    at_home, lost = agency.person("B", home=True), agency.person("B")
    agency.user("designee", name="At Home", officer=at_home)
    agency.user("designee", name="Lost", officer=lost)
    for each in (at_home, lost):
        each.mobile.sends("You have the wrong number")

    draft = agency.user("dispatcher").post("/drafts", ORDER | {"squads": "all"}).json()

    assert (at_home.mobile.rang, lost.mobile.rang, at_home.home.rang, draft["asked"]) == (0, 0, 1, ["At Home"])
