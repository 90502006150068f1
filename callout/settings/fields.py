"""Every setting: its default, its limits, its description, and whether an admin may edit it.

The Settings page shows the descriptions as hints, and the tables in `docs/settings.md` are tested against them.
"""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import AliasChoices, BaseModel, Field, SecretStr

PREFIX = "CALLOUT_"

_Value = TypeVar("_Value")
_ADMIN_MAY_EDIT = object()
# An admin can set it on the Settings page, which keeps it in the database. The environment wins over that.
Editable = Annotated[_Value, _ADMIN_MAY_EDIT]
Rate = Annotated[float, Field(ge=0, le=10_000, allow_inf_nan=False)]
Seconds = Annotated[int, Field(ge=0, le=86_400)]


def _also_unprefixed(name: str) -> AliasChoices:
    return AliasChoices(f"{PREFIX}{name}", name)


class SettingFields(BaseModel):
    # Agency and storage
    agency_name: Editable[str] = Field(
        "", max_length=60, description="It opens every text and call, so keep it short, such as Example PD."
    )
    timezone: Editable[str] = Field("", description="The agency's time zone, such as America/Chicago.")
    data_dir: Path = Field(
        default_factory=lambda: Path.home() / ".local/share/callout",
        description="Holds the SQLite database, which is created and migrated on first use.",
    )
    database_url: SecretStr | None = Field(
        None,
        description="A postgresql:// URL, of a database that is Callout's alone. Of several hosts, the one that "
        "takes writes is used. Without it, Callout uses SQLite.",
    )
    database_password: SecretStr | None = Field(None, description="Keeps the password out of the database's URL.")
    secret_key: SecretStr | None = Field(
        None,
        description="At least 32 characters, which unlock the secrets in the database. To change it, give the new one, "
        "a comma and the old. Without it, a file in the data folder and the auth token each do that.",
    )
    backup_recipients: str = Field(
        "", description="age public keys, separated by commas. With any, backups are encrypted."
    )
    redis_url: SecretStr | None = Field(
        None, description="A redis://, rediss:// or unix:// URL. Without it, Callout runs an embedded Valkey."
    )

    # Twilio
    public_url: str = Field(
        "",
        description="Where Twilio reaches Callout, if it can. Callbacks and signature checks use it, never proxy "
        "headers. Plain http only on loopback.",
    )
    internal_url: str = Field("", description="Where staff open the pages, if there is no public URL.")
    twilio_account_sid: str = Field(
        "",
        validation_alias=_also_unprefixed("TWILIO_ACCOUNT_SID"),
        description="The account's SID. Also read without the prefix.",
    )
    twilio_auth_token: SecretStr = Field(
        SecretStr(""),
        validation_alias=_also_unprefixed("TWILIO_AUTH_TOKEN"),
        description="The primary auth token, since it signs the webhooks. Also read without the prefix.",
    )
    twilio_from: str = Field("", description="The agency's number.")
    twilio_messaging_service_sid: str = Field("", description="A service whose pool holds the agency's number.")
    twilio_base_url: str = Field(
        "", description="To use SignalWire in place of Twilio: its space, such as https://example.signalwire.com."
    )
    twilio_signing_key: SecretStr = Field(
        SecretStr(""), description="Checks webhooks. SignalWire signs them with this key, not with the token."
    )
    second_twilio_account_sid: str = Field("", description="The SID of a second account.")
    second_twilio_auth_token: SecretStr = Field(SecretStr(""), description="The second account's primary auth token.")
    second_twilio_from: str = Field("", description="The second account's number.")
    second_twilio_messaging_service_sid: str = Field(
        "", description="A service whose pool holds the second account's number."
    )
    second_twilio_base_url: str = Field("", description="The second account's space, if it is at SignalWire.")
    second_twilio_signing_key: SecretStr = Field(SecretStr(""), description="The second account's signing key.")
    sms_segments_per_second: Rate = Field(
        3, description="The rate of texting that the account really has. 0 is unpaced."
    )
    calls_per_second: Rate = Field(1, description="The rate of calling that the account really has. 0 is unpaced.")
    max_concurrent_calls: int = Field(
        0, ge=0, description="0 is no cap. Twilio caps accounts that have no approved business profile at 2 to 5."
    )
    second_sms_segments_per_second: Rate | None = Field(
        None, description="The second account's rate of texting. Without it, the same as the first's."
    )
    second_calls_per_second: Rate | None = Field(
        None, description="The second account's rate of calling. Without it, the same as the first's."
    )
    second_max_concurrent_calls: int | None = Field(
        None, ge=0, description="The second account's cap on calls at once. Without it, the same as the first's."
    )
    max_requests_in_flight: int = Field(
        64, ge=1, le=512, description="Requests to Twilio at one time, shared among the workers."
    )

    # E-mail
    smtp_host: str = Field("", description="The mail server. With a sending address, it turns e-mail on.")
    smtp_from: str = Field("", description="The sending address.")
    smtp_port: int = Field(587, ge=1, le=65_535, description="The mail server's port.")
    smtp_security: Literal["starttls", "tls", "none"] = Field(
        "starttls",
        description="starttls, tls, or none for a relay that needs no sign-in. The certificate must be one that the "
        "machine trusts.",
    )
    smtp_user: str = Field(
        "",
        description="The name with which to sign in to the mail server. With OAuth, the mailbox, if it is not the "
        "sending address.",
    )
    smtp_password: SecretStr = Field(
        SecretStr(""), description="The user's password or, with OAuth, the application's client secret."
    )
    smtp_oauth_tenant: str = Field("", description="The Microsoft 365 directory (tenant) ID, or its domain name.")
    smtp_oauth_client_id: str = Field("", description="The application (client) ID. With a tenant, it turns OAuth on.")
    smtp_oauth_authority: str = Field(
        "https://login.microsoftonline.com", description="The sign-in service. No other host is asked for a token."
    )
    smtp_oauth_scope: str = Field(
        "https://outlook.office365.com/.default", min_length=1, description="What the token is for."
    )
    # A lane runs a little ahead of its rate, so 0.5 would put 31 in the first minute.
    emails_per_second: Rate = Field(
        0.49, gt=0, description="Keep it within the mail server's limit. The default sends at most 30 in any minute."
    )

    # The officers' app
    push_hosts: str = Field(
        "",
        description="Push services to allow beside the browsers' own, as host:port, separated by commas. Plain http "
        "only on loopback.",
    )
    pushover_token: SecretStr | None = Field(
        None, description="The API token of the agency's Pushover application. With it, officers can link Pushover."
    )
    pushover_url: str = Field("https://api.pushover.net", description="Where Pushover's API is.")

    # The ladder
    call_after_seconds: Seconds = Field(
        120,
        description="Silence after a text before the phone rings, and the wait after the last attempt. Supervisors "
        "are told half this long after that.",
    )
    night_hours: str = Field("22:00-06:00", description="When phones ring at once, or off.")
    ladder_rounds: int = Field(3, ge=1, le=10, description="How many rounds of attempts are made on a person's phones.")
    round_gap_seconds: Seconds = Field(600, description="The wait between rounds.")
    ring_seconds: int = Field(
        40, ge=10, le=120, description="How long a call rings. Make it long enough for voicemail to pick up."
    )
    wave_seconds: Seconds = Field(300, description="Silence before someone is replaced, on an order with needed.")
    text_validity_seconds: int = Field(900, ge=10, le=36_000, description="How long the carrier may hold a text.")
    progress_minutes: Editable[int] = Field(
        15, ge=1, le=1440, description="After this long, a progress report is overdue."
    )
    max_orders_per_minute: int = Field(
        300, ge=1, le=100_000, description="Orders past this are refused. Stand-downs are always taken."
    )

    # Words
    default_equipment: Editable[str] = Field(
        "Class D uniform, gear bag", max_length=300, description="For a recall that names no equipment."
    )
    questions_to: Editable[str] = Field(
        "your supervisor", min_length=1, max_length=60, description="Whom an officer is told to ask."
    )
    assembly_points: Editable[str] = Field(
        "", max_length=4000, description="The order form offers them. One to a line, or separated by semicolons."
    )
    assembly_addresses: Editable[str] = Field(
        "",
        max_length=8000,
        description="For map links. One to a line, or separated by semicolons, like Armory = 12 Mill St, Dayton, OH.",
    )
    reminder: Editable[str] = Field(
        "Keep one supervisor and at least four patrol units on ordinary calls in the unaffected area.",
        max_length=300,
        description="Shown before a recall is sent.",
    )
    words_coming: str = Field(
        "", description="The agency's own replies for coming, separated by commas: signal 5, 10-8."
    )
    words_unable: str = Field("", description="The agency's own replies for unable to come, separated by commas.")
    words_here: str = Field("", description="The agency's own replies for checking in, separated by commas.")
    words_out: str = Field("", description="The agency's own replies for checking out, separated by commas.")

    # Shifts and rest
    rest_hours: Editable[int] = Field(
        8,
        ge=0,
        le=48,
        description="Someone who has had less than this since their last shift or tour is short of rest.",
    )
    least_supervisors: Editable[int] = Field(
        1, ge=0, le=1000, description="A recall's review warns if fewer supervisors stay on ordinary calls."
    )
    least_units: Editable[int] = Field(
        4, ge=0, le=10_000, description="A recall's review warns if fewer units, of one person each, stay on them."
    )
    patrol_divisions: Editable[str] = Field(
        "", max_length=1000, description="The divisions that take ordinary calls, separated by commas. Empty means all."
    )
    schedule_url: SecretStr | None = Field(
        None, description="An iCalendar feed or a spreadsheet of shifts, fetched every 15 minutes."
    )

    # Hours and pay
    long_tour_hours: Editable[int] = Field(
        16, ge=1, le=240, description="The limit on hours at work without a break. It warns, and never blocks."
    )
    callback_minimum_hours: Editable[Decimal] = Field(
        Decimal(0),
        ge=0,
        le=24,
        decimal_places=2,
        description="A shorter call-back is raised to this. Paid as overtime.",
    )
    rounding_minutes: Editable[int] = Field(
        0, description="The step to which a tour's start and end are rounded: 0, 5, 6 or 15."
    )
    overtime_multiplier: Editable[Decimal] = Field(
        Decimal("1.5"), ge=1, le=5, decimal_places=2, description="Overtime is paid at this many times the hourly rate."
    )
    standby_share: Editable[Decimal] = Field(
        Decimal(0),
        ge=0,
        le=1,
        decimal_places=4,
        description="Hours paid for each hour on standby, up to 1, such as 0.25.",
    )
    regular_benefit_percent: Editable[Decimal] = Field(
        Decimal(0), ge=0, le=200, decimal_places=2, description="Added to the cost of regular hours."
    )
    overtime_benefit_percent: Editable[Decimal] = Field(
        Decimal(0), ge=0, le=200, decimal_places=2, description="Added to the cost of overtime and standby hours."
    )
    hourly_rates: Editable[str] = Field(
        "",
        max_length=500_000,
        description="Optional. One to a line or separated by semicolons, by rank or employee number: Officer = 28.50;"
        " 0412 = 33. An employee number wins over a rank.",
    )
    target_minutes: Editable[int] = Field(
        60, ge=1, le=1440, description="The scorecard's target for answering and assembling."
    )
    rehearsal_days: int = Field(
        365, ge=1, le=3650, description="A rehearsal is due this long after the last recall, real or drill."
    )

    # Roster
    confirm_days: int = Field(
        180, ge=1, le=3650, description="After this long without an answer, a number is not confirmed lately."
    )
    number_check_days: Editable[int] = Field(
        0,
        ge=0,
        le=3650,
        description="Each day, asks those who have neither answered a call-out nor been asked in this long. 0 turns "
        "it off.",
    )

    # Access
    allow_spoken_authority: Editable[bool] = Field(
        False,
        description="A dispatcher may send on a chief's or designee's spoken word. It is recorded as such, and put to"
        " them to confirm.",
    )
    require_two_step: Editable[bool] = Field(
        False, description="Those without two-step sign-in must set it up on their next page."
    )
    sign_in_notice: Editable[str] = Field(
        "For authorized staff only. Use of this system is recorded.",
        max_length=2000,
        description="Shown to everyone before they sign in.",
    )
    oidc_issuer: str = Field(
        "", description="The issuer of an OpenID Connect provider. With a client, it turns single sign-on on."
    )
    oidc_client_id: str = Field("", description="Callout's client ID at that provider.")
    oidc_client_secret: SecretStr = Field(SecretStr(""), description="Callout's client secret there.")
    oidc_counts_as_two_step: bool = Field(
        False, description="The provider asks for a second step itself, so Callout asks for none after it."
    )
    idle_minutes: int = Field(30, ge=1, le=1440, description="A session ends after this long unused.")
    session_hours: int = Field(12, ge=1, le=720, description="A session ends this long after signing in.")
    lockout_minutes: int = Field(
        15,
        ge=0,
        le=1440,
        description="How long too many wrong tries lock a user out. 0 locks until an admin or the console unlocks.",
    )
    password_days: int = Field(0, ge=0, le=3650, description="Forces a change of password this often. 0 is never.")
    trusted_proxies: str = Field(
        "", description="Addresses or networks whose X-Forwarded-For names the client in the audit trail."
    )
    link_hours: int = Field(24, ge=1, le=168, description="How long an officer's private link works.")

    # Operations
    self_test_number: Editable[str] = Field(
        "", description="Gets a test text on a schedule. Empty turns the self-test off."
    )
    self_test_days: Editable[int] = Field(1, ge=1, le=90, description="How often the self-test runs.")
    self_test_hour: Editable[int] = Field(12, ge=0, le=23, description="When the self-test runs: 0 to 23, agency time.")
    self_test_call: Editable[bool] = Field(True, description="The self-test rings its number too. Nobody need pick up.")
    alert_emails: Editable[str] = Field(
        "", max_length=1000, description="Told of a failed self-test or any alarm. Separate them with commas."
    )
    heartbeat_url: SecretStr | None = Field(None, description="Fetched each minute while all is well.")
    metrics_token: SecretStr | None = Field(
        None, min_length=16, description="Turns the metrics on. At least 16 characters."
    )
    log_format: Literal["text", "json"] = Field("text", description="text or json.")
    keep_messages_days: Editable[int] = Field(
        0, ge=0, le=36_500, description="The retention period for messages. 0 keeps them for good."
    )
    keep_former_staff_days: Editable[int] = Field(
        0, ge=0, le=36_500, description="Counted from when they became inactive. 0 keeps them for good."
    )
    webhook_url: Editable[str] = Field(
        "",
        max_length=2000,
        description="A dispatch system that is sent every change in who is coming. Empty turns it off. Plain http "
        "only to a private IP address.",
    )
    webhook_secret: SecretStr | None = Field(
        None, description="whsec_ and at least 24 bytes in base 64. Without it, Callout makes one."
    )


EDITABLE = tuple(name for name, field in SettingFields.model_fields.items() if _ADMIN_MAY_EDIT in field.metadata)
DESCRIPTIONS = {name: field.description for name, field in SettingFields.model_fields.items()}
