import html
import re
from pathlib import Path

from pydantic import SecretStr

from callout.settings import DESCRIPTIONS, EDITABLE, TO_ORDER, TO_SEND, Settings

MANUAL = Path(__file__).parents[1] / "docs/settings.md"


def without_markup(text):
    return re.sub(r"\[(.+?)\]\(.+?\)", r"\1", text).replace("`", "")


def default_in_words(name):
    default = Settings.model_fields[name].get_default(call_default_factory=True)
    if name in (*TO_ORDER, *TO_SEND):
        return "required"
    if default in (None, "", SecretStr("")):
        return "none"
    if isinstance(default, Path):
        return f"~/{default.relative_to(Path.home())}"
    return str(default).lower() if isinstance(default, bool) else str(default)


def test_the_manual_gives_each_setting_once_as_its_field_does():
    rows = [without_markup(line) for line in MANUAL.read_text().splitlines() if line.startswith("| `")]

    assert sorted(rows) == sorted(
        f"| {name.upper()}{' †' if name in EDITABLE else ''} | {default_in_words(name)} | {DESCRIPTIONS[name]} |"
        for name in Settings.model_fields
    )
    assert all(DESCRIPTIONS.values())


OF_EVERY_FORM = {"csrf", "once", "from", "form", "was"}


def test_the_admins_form_has_each_editable_setting_with_its_description(agency):
    page = html.unescape(agency.user("admin").browser().http.get("/admin/settings").text)

    assert set(re.findall(r'<(?:input|select|textarea)[^>]* name="(\w+)"', page)) - OF_EVERY_FORM == set(EDITABLE)
    # Without a mail server, the alert addresses have a warning in place of their description.
    described = [name for name in EDITABLE if not agency.installation.is_fixed(name) and name != "alert_emails"]
    assert [name for name in described if DESCRIPTIONS[name] not in page] == []
