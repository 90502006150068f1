import re

from services.accounts.access import CONSOLE, Role
from services.accounts.invitations import invite
from services.accounts.users import change_user
from tests.support.signing_in import PASSWORD, ann, is_signed_in, lock_out, sign_ins, turn_on_codes

NEW = "walnut harbor signal fern"


def test_an_admins_link_replaces_a_forgotten_password_once_lifts_a_lock_and_ends_sessions(agency):
    elsewhere, admin = ann(agency).browser(), agency.user("admin").browser()
    lock_out(agency)
    link = re.search(r"http\S+", admin.opens("/admin/users/2").presses("Make a link").text)[0]
    first, second = agency.visitor().opens(link), agency.visitor().opens(link)
    assert is_signed_in(elsewhere)

    assert is_signed_in(first.presses("Set the password", password=NEW))

    assert sign_ins(agency) == [("sign_in", "Ann")]
    assert (is_signed_in(elsewhere), second.presses("Set the password", password=PASSWORD).status) == (False, 404)
    assert [agency.visitor().signs_in("Ann", each).status for each in (PASSWORD, NEW)] == [401, 200]


def test_a_link_does_not_get_past_two_step(agency):
    ann(agency)
    codes = turn_on_codes(agency)

    visitor = agency.visitor().opens(invite(agency.installation, CONSOLE, "Ann"))
    visitor.presses("Set the password", password=NEW)

    assert (visitor.path, is_signed_in(visitor), sign_ins(agency)) == ("/login/code", False, [])
    assert is_signed_in(visitor.presses("Continue", code=codes[0]))


def test_a_link_ends_after_three_days_or_when_its_user_is_disabled_or_given_another_role(agency):
    ann(agency)
    for ending in (
        lambda: agency.wait(hours=72),
        lambda: change_user(agency.installation, CONSOLE, 2, role=Role.ADMIN),
        lambda: change_user(agency.installation, CONSOLE, 2, disabled=True),
    ):
        visitor = agency.visitor().opens(invite(agency.installation, CONSOLE, "Ann"))
        ending()
        assert visitor.presses("Set the password", password=NEW).status == 404
