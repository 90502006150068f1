import json

import pytest
import structlog

from callout.domain.errors import Invalid
from callout.environment import load_settings, unknown_names
from callout.installation import database_url
from callout.logs import configure_logging, redact
from callout.settings import Settings


def test_settings_come_from_the_environment_and_dotenv_with_twilios_own_names_too(monkeypatch, tmp_path):
    (tmp_path / ".env").write_text("\ufeffCALLOUT_AGENCY_NAME='Example PD'\nTWILIO_AUTH_TOKEN=from-file\nOTHER=1\n")
    monkeypatch.setenv("TWILIO_ACCOUNT_SID", "ACplain")
    monkeypatch.setenv("CALLOUT_TWILIO_ACCOUNT_SID", "ACprefixed")
    monkeypatch.setenv("CALLOUT_TWILIO_FROM", "(870) 555-0100")

    settings = load_settings()

    assert (settings.agency_name, settings.twilio_account_sid, settings.twilio_from) == (
        "Example PD",
        "ACprefixed",
        "+18705550100",
    )
    assert settings.twilio_auth_token.get_secret_value() == "from-file"
    assert (settings.sms_segments_per_second, settings.calls_per_second, settings.max_requests_in_flight) == (3, 1, 64)
    assert Settings().twilio_account_sid == ""


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TIMEZONE", "Central"),
        ("PUBLIC_URL", "http://callout.example.gov"),
        ("PUBLIC_URL", "callout.example.gov"),
        ("PUBLIC_URL", "https://callout.example.gov:port"),
        ("TWILIO_FROM", "555-0100"),
        ("DATABASE_URL", "mysql://user:secret@host/db"),
        ("CALLS_PER_SECOND", "-1"),
        ("NIGHT_HOURS", "late"),
        ("DATABASE_URL", "postgresql://user:secret/1@host/db"),
        ("SMTP_FROM", "callout"),
        ("ALERT_EMAILS", "it@example.gov, chief"),
        ("SELF_TEST_NUMBER", "12345"),
        ("METRICS_TOKEN", "secret"),
        ("WEBHOOK_SECRET", "secret"),
        ("WEBHOOK_URL", "http://dispatch.example.gov/hook"),
        ("WEBHOOK_URL", "https://[fe80::1]/hook"),
        ("HEARTBEAT_URL", "ftp://example.gov/secret"),
        ("TRUSTED_PROXIES", "caddy"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_shown(monkeypatch, name, value):
    monkeypatch.setenv(f"CALLOUT_{name}", value)

    with pytest.raises(Invalid, match=f"^CALLOUT_{name}: ") as refusal:
        load_settings()
    assert "secret" not in str(refusal.value)


def test_logs_hold_no_tokens_and_no_whole_phone_numbers():
    line = (
        "To=%2B18705550101 +18705550102 (870) 555-0103 8705550104 Bearer abc.def postgresql://u:pw@h sesame attempt=12"
    )

    assert redact(line, ["sesame"]) == (
        "To=***0101 ***0102 ***0103 ***0104 Bearer [hidden] postgresql://u:[hidden]@h [hidden] attempt=12"
    )


def test_any_setting_can_come_from_a_file(monkeypatch, tmp_path):
    for name, text in {"token": "\ufeffsesame\r\n", "password": "p@ss/word\n", "empty": ""}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "callout.env").write_text("CALLOUT_TWILIO_AUTH_TOKEN_FILE=token\nCALLOUT_SMTP_HOTS=mail\n")
    monkeypatch.setenv("CALLOUT_ENV_FILE", "callout.env")
    monkeypatch.setenv("CALLOUT_DATABASE_URL", "postgresql://callout@db/callout")
    monkeypatch.setenv("CALLOUT_DATABASE_PASSWORD_FILE", "password")
    monkeypatch.setenv("CALLOUT_METRICS_TOKEN_FILE", "empty")

    settings = load_settings()

    assert (settings.accounts[0].token, settings.metrics_token) == ("sesame", None)
    assert database_url(settings) == "postgresql://callout:p%40ss%2Fword@db/callout"
    assert unknown_names() == ["CALLOUT_SMTP_HOTS"]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"SMTP_PASSWORD_FILE": "absent"}, "CALLOUT_SMTP_PASSWORD_FILE: cannot read absent"),
        ({"ENV_FILE": "absent"}, "settings file: cannot read absent"),
        ({"SMTP_PASSWORD_FILE": "absent", "SMTP_PASSWORD": "x"}, "both set"),
        ({"SECOND_TWILIO_FROM": "8705550199"}, "also needs CALLOUT_SECOND_TWILIO_ACCOUNT_SID and"),
        ({"SMTP_HOST": "mail"}, "also needs CALLOUT_SMTP_FROM"),
        ({"SMTP_USER": "u", "SMTP_PASSWORD": "p", "SMTP_SECURITY": "none"}, "in the clear"),
    ],
)
def test_settings_that_do_not_add_up_are_refused(monkeypatch, given, said):
    for name, value in given.items():
        monkeypatch.setenv(f"CALLOUT_{name}", value)

    with pytest.raises(Invalid, match=said):
        load_settings()


def test_json_logs_are_redacted_and_stay_json(capsys):
    configure_logging(["sesame"], as_json=True)
    try:
        raise ValueError('to +18705550101 with "Bearer abc"')
    except ValueError:
        structlog.get_logger().exception("failed", order=7, attempts=[12, 13], why="sesame")

    line = json.loads(capsys.readouterr().err)
    assert (line["order"], line["attempts"], line["why"]) == (7, [12, 13], "[hidden]")
    assert line["exception"].endswith('to ***0101 with "Bearer [hidden]')
