import pytest

from callout.domain.errors import Invalid
from callout.logs import redact
from callout.settings import Settings, load_settings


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
