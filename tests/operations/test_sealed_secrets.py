"""A copy of the database gives no secret away, and what happens when the key to them changes or is lost."""

import re
import sqlite3
from contextlib import closing
from datetime import timedelta

import pyotp
import pytest
import sqlalchemy as sa
from structlog.testing import capture_logs

from callout.domain import gsm
from callout.installation import Installation
from callout.settings import Settings
from callout.store.key_values import UNSEALED, WEBHOOK_SECRET, write_document
from callout.store.sealing import KEY_FILE, Vault, without_links
from callout.store.tables import attempts
from services.accounts.access import CONSOLE
from services.accounts.two_step import turn_on
from services.accounts.users import actor_named
from services.operations.backup import back_up
from services.operations.machine_checks import secrets
from services.operations.notifying import signing_secret
from services.simulator.pushover import Pushover
from services.tracker.replies.links import send_link
from tests.support.agency import AFTERNOON
from tests.support.app import push_key_on
from tests.support.lived_in import PASSWORD, SECRET, admin_can_sign_in
from tests.support.stored import files_holding, places_holding
from tests.support.users import User

OLD, NEW, TOKEN = "0" * 32, "1" * 32, "Ab-_" * 5 + "yz"


def admin_with_two_step(agency):
    """Returns the recovery codes."""
    agency.user("admin", name="Admin", password=PASSWORD)
    admin = actor_named(agency.installation, "Admin", "test")
    return turn_on(agency.installation, admin, SECRET, pyotp.TOTP(SECRET).at(agency.clock()))


def send_every_kind_of_link(agency, mail):
    """Returns the addresses, as they arrived. Officers quote some of them back."""
    sergeant = agency.person("B", rank="Sergeant")
    officer, other = agency.people(2, supervisor=sergeant.number, email="pat@example.gov")
    app = agency.enrolls(officer)
    app.opens("/app/me/phone").presses("Link Pushover", key=agency.twilio.pushover.new_key())
    recall = agency.chief.recalls("A", channels=["sms", "email"])
    for each in (officer, other):
        send_link(agency.installation, CONSOLE, recall.id, each.number)
    agency.settle()
    texted = other.mobile.texts[-1]
    link = texted.split()[-1]
    agency.visitor().opens(link).presses("coming")
    other.mobile.sends(f"Liked “{texted}”")
    other.mobile.sends(f"{link}: it will not open")
    other.mobile.sends(f"No. Water is in the house and we are on the roof {link}")
    officer.mobile.sends(f"yes, after I drop off the kids {link}")
    officer.mobile.sends("HERE")
    agency.chief.post(f"{recall.path}/roll-calls", {}).raise_for_status()
    officer.mobile.sends(f"what is {link}")
    arrived = [
        *officer.mobile.texts,
        *other.mobile.texts,
        *(str(each.get_body().get_content()) for _, each in mail.messages),
    ]
    arrived += [each.fields.get("url", "") for each in agency.twilio.pushover.alerts]
    links = set(re.findall(r"http://\S+/(?:o|app)/[\w-]+", " ".join(arrived)))
    # The app's, two by text, two by e-mail, and Pushover's.
    assert len(links) == 6
    return links


def tokens_in(links):
    return [link.rpartition("/")[2] for link in links]


def test_no_table_gives_away_a_secret_or_a_link_and_every_link_works(make_agency, storage, mail, receiver):
    agency = make_agency(pushover_token=Pushover.token, webhook_url=receiver.url, **mail.settings)
    codes, links = admin_with_two_step(agency), send_every_kind_of_link(agency, mail)

    for link in (each for each in links if "/o/" in each):
        assert "Training Room" in agency.http.get(link).text
    hidden = [SECRET, *codes, signing_secret(agency.installation, CONSOLE)[6:], *tokens_in(links)]
    assert places_holding(agency.installation.db, hidden) == files_holding(storage["data_dir"], hidden) == set()
    assert receiver.requests and not any(each in str(receiver.requests) for each in hidden)
    texts = agency.rows(sa.select(attempts.c.sid, attempts.c.units).where(attempts.c.channel == "sms"))
    sent = {text.sid: text.body for number in agency.sent("sms") for text in agency.phone(number).handset.texts}
    assert dict(texts) == {sid: gsm.segments(body, agency.installation.number) for sid, body in sent.items()}
    assert "sealed:" not in str(sent)


def test_an_upgrade_leaves_nothing_readable_and_everything_working(make_agency, storage, mail, monkeypatch):
    with monkeypatch.context() as before_sealing:
        before_sealing.setattr(Vault, "seal", lambda _, tx, secret: secret)
        before_sealing.setattr("services.tracker.replies.inbox.without_links", str)
        agency = make_agency(pushover_token=Pushover.token, **mail.settings)
        admin_with_two_step(agency)
        links, webhook = send_every_kind_of_link(agency, mail), signing_secret(agency.installation, CONSOLE)
    with agency.installation.db.write() as tx:
        write_document(tx, UNSEALED, "")
    hidden = [SECRET, webhook[6:], *tokens_in(links)]
    assert places_holding(agency.installation.db, hidden) >= {"users.totp_secret", "documents.body", "attempts.body"}
    agency.stop()
    if "database_url" not in storage:
        with closing(sqlite3.connect(storage["data_dir"] / "callout.db", isolation_level=None)) as db:
            # Most builds of SQLite leave what was deleted in the file.
            db.executescript("PRAGMA secure_delete=OFF; CREATE TABLE old AS SELECT * FROM attempts; DROP TABLE old")

    upgraded = make_agency(chief=False, start=AFTERNOON + timedelta(minutes=1))

    assert places_holding(upgraded.installation.db, hidden) == set()
    assert files_holding(storage["data_dir"], hidden) == set()
    assert admin_can_sign_in(upgraded) and signing_secret(upgraded.installation, CONSOLE) == webhook
    assert {upgraded.http.get(f"/o/{each}").status_code for each in tokens_in(e for e in links if "/o/" in e)} == {200}


@pytest.mark.parametrize("after", ["", ": no", ".", "”"])
def test_a_quoted_link_is_removed_whatever_follows_it(after):
    assert without_links(f"https://example.gov/o/{TOKEN}{after}") == f"https://example.gov/o/(private){after}"


@pytest.fixture
def start(storage, tmp_path):
    """Starts a process on the one database, with a data folder of the given name."""
    url, started = storage.get("database_url") or f"sqlite:///{tmp_path}/shared.db", []

    def start_one(folder, token="first token", **more):
        given = {"database_url": url, "data_dir": tmp_path / folder, "twilio_auth_token": token}
        started.append(Installation.open(Settings(**given | more)))
        return started[-1]

    yield start_one
    for each in started:
        each.db.close()


def secret_of(installation):
    return signing_secret(installation, CONSOLE)


def test_machines_that_share_no_folder_agree_and_outlast_a_change_of_token(start, tmp_path):
    (tmp_path / "read-only").touch()
    web, worker = start("web"), start("read-only/data")
    secret = secret_of(web)
    assert secret_of(worker) == secret and (tmp_path / "web" / KEY_FILE).stat().st_mode & 0o777 == 0o600

    assert secret_of(start("new", "second token")) is None
    assert secret_of(start("web", "second token")) == secret_of(start("new", "second token")) == secret
    assert secret_of(start("thief", "first token")) is None


def test_a_secret_key_can_be_set_later_and_changed_and_then_nothing_else_opens_them(start):
    secret = secret_of(start("data"))

    assert secret_of(start("data", secret_key=OLD)) == secret
    assert secret_of(start("data")) is secret_of(start("data", secret_key=NEW)) is None
    assert secret_of(start("data", secret_key=f"{NEW},{OLD}")) == secret
    assert (secret_of(start("other", "", secret_key=NEW)), secret_of(start("data", secret_key=OLD))) == (secret, None)


@pytest.mark.parametrize("folder", ["laptop", "read-only/data"])
def test_a_command_that_has_only_the_database_leaves_the_sealing_to_the_server(start, tmp_path, folder):
    (tmp_path / "read-only").touch()
    with start("server").db.write() as tx:
        write_document(tx, WEBHOOK_SECRET, "whsec_before")
        write_document(tx, UNSEALED, "")

    assert secret_of(start(folder, token="")) == "whsec_before"

    assert secret_of(server := start("server")) == "whsec_before"
    assert places_holding(server.db, ["whsec_"]) == set()


def test_a_worker_without_the_key_sends_the_message_and_logs_that_its_link_is_lost(start):
    web, worker = start("web", secret_key=OLD), start("worker")
    with web.db.write() as tx, capture_logs() as logged:
        assert worker.vault.open_links(tx, web.vault.seal_links(tx, f"Go to /o/{TOKEN}")) == "Go to /o/expired"

    assert "CALLOUT_SECRET_KEY" in str(logged)


def test_without_the_key_a_restore_says_what_is_lost_and_call_outs_go_on(
    make_agency, storage, callout, point_at, receiver, tmp_path
):
    agency = make_agency(secret_key=OLD, webhook_url=receiver.url)
    codes, officer = admin_with_two_step(agency), agency.person()
    phone, webhook = agency.enrolls(officer), secret_of(agency.installation)
    push_key = push_key_on(phone.opens().answer.text)
    back_up(agency.installation, CONSOLE, tmp_path / "night.zip")
    agency.stop()
    target = point_at("postgresql" if "database_url" in storage else "sqlite")

    ran = callout("restore", "night.zip")

    assert ran.code == 0 and "set up again for Admin" in ran.err and "webhook secret must be replaced" in ran.err
    again = make_agency(chief=False, start=AFTERNOON + timedelta(hours=1), webhook_url=receiver.url, **target)
    assert [each.level for each in secrets(again.installation)] == ["problem"]
    recall = User(again, "Chief Vale", agency.chief.token).recalls()
    send_link(again.installation, CONSOLE, recall.id, officer.number)
    again.settle()
    order, link = again.phone(officer.mobile.number).texts
    assert "RECALL" in order and "Training Room" in again.visitor().opens(link.split()[-1]).text
    (app := again.visitor()).http.cookies.update(dict(phone.http.cookies))
    assert push_key_on(app.opens("/app/").answer.text) == push_key and not receiver.requests

    with_key = Installation.open(Settings(secret_key=OLD, **target))
    assert (secret_of(with_key), list(secrets(with_key))) == (webhook, [])
    with_key.db.close()

    admin = again.visitor().signs_in("Admin", PASSWORD).presses("Continue", code=pyotp.TOTP(SECRET).at(again.clock()))
    assert "use a recovery code" in admin.text and admin.presses("Continue", code=codes[0]).path == "/admin/users"
    assert "whsec_" in admin.opens("/admin/settings").presses("Replace it").text
    again.wait(minutes=2)
    assert receiver.requests and callout("user", "reset-two-step", "Admin").code == 0
    assert again.visitor().signs_in("Admin", PASSWORD).path == "/admin/users"
    assert "problem" not in [each.level for each in secrets(again.installation)]
