import re
import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from callout.outgoing import trusted
from services.simulator.account import Refusal
from tests.support.mail import MailServer
from tests.support.users import RECALL

PAT = "pat@example.gov"
ALL = ["sms", "voice", "email"]


@pytest.fixture
def agency(make_agency, mail):
    return make_agency(**mail.settings)


def link_in(message):
    return re.search(r"http://\S+/o/\S+", message.get_content())[0]


def twilio_fails(agency):
    agency.faults.always = dict.fromkeys(("sms", "voice"), Refusal(401, 20003))


def test_an_order_by_email_carries_the_private_link_and_only_its_button_answers(agency, mail):
    officer = agency.person(email=PAT, last_name="Peña")
    recall = agency.chief.recalls(channels=ALL, drill=True, description="<b>Flood</b> =?utf-8?q?x?= Bcc: a@example.com")

    (message,) = mail.to(PAT)
    assert message["Subject"].strip().startswith("DRILL Example PD RECALL: <b>Flood</b>") and "Bcc" not in message
    assert (message["From"], message.get_content_type()) == ("Example PD <callout@example.gov>", "text/plain")
    for words in ("RECALL for Pat Peña", "Report now to Training Room.", "Class D uniform", "870-555-0100"):
        assert words in message.get_content()
    assert "Reply YES" not in message.get_content() and len(officer.mobile.texts) == 1

    page = agency.visitor().opens(link_in(message))
    assert recall.status_of(officer) == "pending"
    page.presses("I am coming")
    agency.wait(minutes=30, step=300)

    assert (recall.status_of(officer), officer.mobile.rang, len(mail.messages)) == ("coming", 0, 1)
    history = agency.chief.get(f"{recall.path}/responses/{officer.number}/history").text
    assert f"E-mail to {PAT}: handed to the mail server" in history and "/o/" not in history


def test_the_preview_gives_the_email_as_it_will_go_and_says_who_gets_nothing_else(agency, mail):
    agency.person(email=PAT, mobile=False)
    assert agency.chief.previews()["unreachable"][0]["reason"].endswith("Gets only an e-mail.")
    subject, _, body = agency.chief.previews(channels=ALL)["wordings"][0]["email"].partition("\n")

    agency.chief.recalls(channels=ALL)

    (message,) = mail.to(PAT)
    sent = message.get_content().replace(link_in(message), "(their private link)")
    assert (message["Subject"], sent.split()) == (subject, body.split())


def test_with_twilio_down_everyone_with_an_address_is_emailed_and_so_is_the_stand_down(agency, mail):
    officer, without = agency.person(email=PAT), agency.person()
    twilio_fails(agency)
    recall = agency.chief.recalls()

    agency.visitor().opens(link_in(mail.to(PAT)[0])).presses("I am coming")
    assert (recall.status_of(officer), recall.status_of(without)) == ("coming", "pending")
    assert "NOT going out" in agency.http.get("/healthz").text

    recall.stand_down()
    assert "STAND DOWN" in mail.to(PAT)[1]["Subject"] and "Do not report" in mail.to(PAT)[1].get_content()


def test_someone_who_had_the_order_by_email_has_what_follows_by_email_too(agency, mail):
    agency.person(email=PAT), agency.person(mobile=False, email="lee@example.gov")
    recall = agency.chief.recalls(channels=ALL)

    recall.update()
    recall.stand_down()

    for address in (PAT, "lee@example.gov"):
        assert [message["Subject"].split()[2].strip(":") for message in mail.to(address)] == [
            "RECALL",
            "RECALL",
            "STAND",
        ]


def test_a_stand_down_that_twilio_fails_on_goes_by_email(agency, mail):
    officer = agency.person(email=PAT)
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    assert not mail.messages

    twilio_fails(agency)
    recall.stand_down()

    assert ["STAND DOWN" in message["Subject"] for message in mail.to(PAT)] == [True]


def test_email_follows_a_silent_round_and_never_delays_giving_someone_up(make_agency, mail):
    agency = make_agency(**mail.settings, ladder_rounds=2)
    silent, phoneless = agency.person(email=PAT), agency.person(mobile=False, email="lee@example.gov")
    recall = agency.chief.recalls()

    assert (recall.status_of(phoneless), len(mail.to("lee@example.gov")), mail.to(PAT)) == ("unreached", 1, [])
    assert "No usable phone number on the roster. E-mail: handed" in recall.response_of(phoneless)["reason"]
    agency.wait(minutes=20, step=120)

    assert (recall.status_of(silent), len(mail.to(PAT))) == ("unreached", 1)


def test_a_mail_server_that_is_away_holds_up_no_phone_and_gets_the_order_when_it_is_back(agency, mail):
    officer = agency.person(email=PAT)
    mail.stop()
    recall = agency.chief.recalls(channels=ALL)
    agency.wait(126, step=7)

    assert officer.mobile.rang == 1
    assert [alarm.startswith("E-mail is held up") for alarm in recall.board()["alarms"]] == [True]
    mail.start()
    agency.wait(12, step=6)

    assert (len(mail.to(PAT)), recall.board()["alarms"]) == (1, [])


def test_a_refused_address_fails_alone_and_a_deferred_one_is_tried_again(agency, mail):
    refused, deferred = agency.person(email="gone@example.gov"), agency.person(email=PAT)
    mail.refusals = {"gone@example.gov": "550 No such user", PAT: "451 Try later"}
    recall = agency.chief.recalls(channels=["email"])
    mail.refusals.pop(PAT)
    agency.wait(6, step=3)

    assert "refused the address" in recall.response_of(refused)["reason"]
    assert (recall.status_of(deferred), len(mail.to(PAT)), agency.sent("sms")) == ("pending", 1, [])
    assert recall.board()["alarms"] == []


def test_an_unread_email_does_not_turn_a_yes_to_standby_into_coming(agency, mail):
    officer = agency.person(email=PAT)
    standby = agency.chief.puts_on_standby()
    agency.faults.always = dict.fromkeys(("sms", "voice"), Refusal(429, 20429))
    agency.chief.recalls(channels=ALL)
    assert len(mail.to(PAT)) == 1

    officer.mobile.sends("YES")

    assert standby.status_of(officer) != "coming"


def test_someone_emailed_and_then_not_needed_is_told_so_by_email(make_agency, mail):
    agency = make_agency(**mail.settings, wave_seconds=60)
    agency.person(email=PAT), agency.person(email="lee@example.gov")
    agency.chief.recalls(channels=["email"], needed=1)
    agency.wait(70)

    agency.visitor().opens(link_in(mail.to("lee@example.gov")[0])).presses("I am coming")

    assert "not needed" in mail.to(PAT)[1]["Subject"]


def test_without_a_mail_server_an_order_by_email_is_refused(make_agency):
    agency = make_agency()
    agency.person(email=PAT)

    refused = agency.chief.post("/orders", RECALL | {"squads": "all", "channels": ALL})

    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "channels")


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize(
    ("security", "password", "trust", "arrives"),
    [
        ("starttls", "right", True, True),
        ("tls", "right", True, True),
        ("starttls", "wrong", True, False),
        ("tls", "right", False, False),
    ],
)
def test_mail_is_encrypted_and_signed_in(
    make_agency, monkeypatch, request, tmp_path, security, password, trust, arrives
):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    (authority if trust else trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    trusted.cache_clear()
    request.addfinalizer(trusted.cache_clear)
    options = (
        {"tls_context": context} if security == "starttls" else {"ssl_context": context, "auth_require_tls": False}
    )

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"callout", b"right"), handled=False)

    with MailServer(authenticator=check, auth_required=True, **options) as mail:
        agency = make_agency(
            **mail.settings | {"smtp_security": security, "smtp_user": "callout", "smtp_password": password}
        )
        agency.person(email=PAT)
        recall = agency.chief.recalls(channels=ALL)

    assert len(mail.to(PAT)) == arrives
    assert ["mail server refuses" in alarm for alarm in recall.board()["alarms"]] == [True] * (not arrives)
