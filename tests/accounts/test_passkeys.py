import json

import pytest

from callout.domain.errors import Unauthenticated
from callout.installation import Installation
from services.accounts.access import CONSOLE, Role
from services.accounts.passkeys import options_to_sign_in, sign_in_by_passkey, site_for
from services.accounts.two_step import turn_off
from services.accounts.users import change_user
from services.operations.backup import back_up
from services.operations.sign_in_checks import passkeys_still_work
from tests.support.authenticator import HOST, PRESENT, SITE, Authenticator
from tests.support.signing_in import (
    PASSWORD,
    ann,
    fresh_browser,
    is_signed_in,
    lock_out,
    recovery_codes_in,
    sign_ins,
    turn_on_codes,
)

NAMED = {"public_url": None, "internal_url": SITE}
WRONG = [{"origin": "http://other.example"}, {"origin": f"{SITE}:81"}, {"host": "example.gov"}, {"flags": PRESENT}]


@pytest.fixture
def agency(make_agency):
    return make_agency(**NAMED)


def with_passkey(agency, **kind):
    device = Authenticator(**kind)
    visitor = device.is_added_by(fresh_browser(ann(agency)))
    assert len(recovery_codes_in(visitor.text)) == 10
    return device, visitor


def changed(agency, **settings):
    given = agency.installation.given
    return Installation(given.model_validate(dict(given) | settings), agency.installation.db, agency.clock)


def test_a_passkey_alone_gets_past_codes_a_lock_out_and_an_expired_password(make_agency):
    agency = make_agency(**NAMED, require_two_step=True, password_days=1)
    device, _ = with_passkey(agency)
    turn_on_codes(agency)
    lock_out(agency)
    agency.wait(hours=25)

    visitor = device.signs_in(agency.visitor(), at="/orders/new")

    assert (visitor.path, sign_ins(agency)) == ("/orders/new", [("sign_in", "Ann")])


def test_an_answer_for_another_site_or_without_a_fingerprint_is_refused(agency):
    device, owner = with_passkey(agency)
    for wrong in WRONG:
        assert "could not be checked" in Authenticator().is_added_by(owner, **wrong).text, wrong
        assert device.signs_in(agency.visitor(), **wrong).status == 401, wrong
    assert sign_ins(agency) == [("sign_in.failed", "Ann")] * len(WRONG)


def test_an_answer_works_once_in_its_own_browser_within_ten_minutes(agency):
    device, _ = with_passkey(agency)
    visitor, other = agency.visitor().opens("/login"), agency.visitor().opens("/login")
    cookie, answer, late = visitor.http.cookies["callout"], device.answer_for(visitor), device.answer_for(other)

    assert other.presses("with a passkey", credential=answer).status == 401
    assert is_signed_in(visitor.presses("with a passkey", credential=answer))
    visitor.http.cookies.set("callout", cookie, domain="127.0.0.1")
    assert visitor.opens("/login").presses("with a passkey", credential=answer).status == 401
    agency.wait(minutes=10)
    assert other.presses("with a passkey", credential=late).status == 401


def test_a_copy_of_a_security_key_that_counts_is_refused(agency):
    device, _ = with_passkey(agency, counts=True)
    assert is_signed_in(device.signs_in(agency.visitor()))
    device.count -= 1
    assert device.signs_in(agency.visitor()).status == 401


def test_nonsense_in_place_of_an_answer_is_refused(agency):
    device, owner = with_passkey(agency)
    visitor = agency.visitor().opens("/login")
    sound = json.loads(device.answer_for(visitor))
    broken = [sound | {"rawId": each} for each in (None, "\ud800", "", "A" * 5000)]
    broken += [sound | {"response": sound["response"] | {"signature": each}} for each in (1, "AAAA")]
    for answer in ["", "[" * 9000, "null", '{"response": {"clientDataJSON": "e30"}}', *map(json.dumps, broken)]:
        assert visitor.presses("with a passkey", credential=answer).status == 401
        assert "could not be checked" in owner.opens("/account").presses("Add a passkey", credential=answer).text


def test_an_unknown_passkey_is_in_the_audit_trail_but_cannot_flood_it(agency):
    device, visitor = Authenticator(), agency.visitor().opens("/login")
    for _ in range(12):
        visitor.presses("with a passkey", credential=device.answer_for(visitor))
    assert sign_ins(agency) == [("sign_in.failed", "unknown user")] * 10


def test_a_passkey_follows_its_users_role_and_stops_while_they_are_disabled(agency):
    device, before = with_passkey(agency)
    change_user(agency.installation, CONSOLE, 2, role=Role.SUPERVISOR)
    assert not is_signed_in(before) and device.signs_in(agency.visitor(), at="/orders/new").status == 403

    change_user(agency.installation, CONSOLE, 2, disabled=True)
    assert device.signs_in(agency.visitor()).status == 401


def test_ten_minutes_after_signing_in_another_passkey_takes_the_password(agency):
    device, _ = with_passkey(agency)
    visitor = device.signs_in(agency.visitor())
    agency.wait(minutes=10)

    assert "not your current password" in Authenticator().is_added_by(visitor).text
    assert "The passkey is added" in Authenticator().is_added_by(visitor, PASSWORD).text


def test_removing_a_passkey_signs_out_the_device_that_was_lost(agency):
    device, owner = with_passkey(agency)
    lost, other = device.signs_in(agency.visitor()), agency.chief.browser()
    assert other.http.post("/account/passkeys/1/remove", data={"csrf": other.csrf}).status_code == 404

    owner.opens("/account").presses("Remove")

    assert (is_signed_in(owner), is_signed_in(lost), device.signs_in(agency.visitor()).status) == (True, False, 401)


def test_where_two_step_is_required_a_lost_passkey_is_replaced_by_a_recovery_code_or_an_admin(make_agency):
    agency = make_agency(**NAMED, require_two_step=True)
    lost, first = with_passkey(agency)
    visitor, new = agency.visitor().opens("/login"), Authenticator()
    assert visitor.signs_in("Ann", PASSWORD).path == "/login/code"
    assert visitor.http.get("/account/passkeys").status_code == 303

    visitor.presses("Continue", code=recovery_codes_in(first.text)[0])
    assert "Add another passkey" in visitor.opens("/account").presses("Remove").text
    new.is_added_by(visitor, PASSWORD).presses("Remove")
    assert [is_signed_in(each.signs_in(agency.visitor())) for each in (lost, new)] == [False, True]

    turn_off(agency.installation, CONSOLE, "Ann")
    assert not is_signed_in(visitor) and new.signs_in(agency.visitor()).status == 401
    assert agency.visitor().signs_in("Ann", PASSWORD).path == "/account/two-step"


def test_an_admin_is_not_offered_a_reset_of_their_own_that_would_leave_their_passkeys(agency):
    admin = Authenticator().is_added_by(fresh_browser(ann(agency, "admin")))
    assert "Reset two-step" not in admin.opens("/admin/users/2").text


def test_under_a_new_name_passkeys_stop_and_the_doctor_says_whose(agency):
    device, owner = with_passkey(agency)
    assert list(passkeys_still_work(agency.installation)) == []

    moved = changed(agency, internal_url="https://new.example.gov")
    site = site_for(moved, "new.example.gov")
    answer = device.signs(json.loads(options_to_sign_in(moved, site, "cookie")), origin=site.origin)

    with pytest.raises(Unauthenticated):
        sign_in_by_passkey(moved, site, "cookie", answer, "test")
    agency.app.state.installation = changed(agency, internal_url=agency.url)
    assert "does not work at this address" in owner.opens("/account").text
    assert ["Ann" in each.found and HOST in each.found for each in passkeys_still_work(moved)] == [True]


def test_the_site_is_whichever_address_in_the_settings_was_asked_for(agency):
    both = changed(agency, public_url="https://a.example.gov", internal_url="https://a.example.gov:8443")
    asked = ["a.example.gov", "A.example.gov:8443", "other.example", "["]
    assert [site_for(both, each).origin.removeprefix("https://a.example.gov") for each in asked] == [
        *("", ":8443", "", "")
    ]
    assert site_for(changed(agency, internal_url="https://10.0.0.5"), "10.0.0.5") is None


def test_a_passkey_works_after_a_restore(make_agency, storage, callout, monkeypatch, tmp_path):
    agency = make_agency(**NAMED)
    device, _ = with_passkey(agency, counts=True)
    back_up(agency.installation, CONSOLE, tmp_path / "night.zip")
    device.signs_in(agency.visitor())
    agency.stop()

    monkeypatch.setenv("CALLOUT_DATA_DIR", str(tmp_path / "restored"))
    assert callout("restore", "night.zip").code == 0
    again = make_agency(chief=False, **NAMED, data_dir=tmp_path / "restored", database_url=None)

    assert is_signed_in(device.signs_in(again.visitor()))
