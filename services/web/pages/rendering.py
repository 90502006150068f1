"""The templates, and the few functions that they call."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import quote

import jinja2
import segno
from markupsafe import Markup

from callout.domain.people import Phone, display_number
from callout.domain.response_state.status import PLAIN_STATUS, Status
from callout.domain.times import both_readings, clock_face, plain_duration, rough_duration
from callout.installation import Installation
from callout.settings import DESCRIPTIONS
from services.accounts.access import WHAT_ROLES_DO, Right, Role
from services.tracker.board.attention import PLAIN_NEED, Need
from services.tracker.board.models import STANDINGS
from services.tracker.board.outlook import looking_ahead
from services.tracker.board.summary import summarize
from services.tracker.rides import what_is_wrong
from services.web.forms.faults import label_of
from services.web.pages.addresses import with_query
from services.web.pages.chart import strength_chart
from services.web.pages.paging import paged

# What can be true of a person beside their status.
FLAGS = {
    "urgent": "URGENT",
    "needs_review": "Reply to read",
    "needs_ride": "Needs a ride",
    "overdue": "Overdue",
    "long_tour": "Long tour",
    "uncalled": "Came uncalled",
    "opted_out": "Opted out",
    "update_pending": "Update not acknowledged",
    "out_of_touch": "Not reached",
    "wrong_numbers": "Wrong number",
    "message_failed": "Message not delivered",
    "can_come_at": "Can come later",
}

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("services.web"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    auto_reload=False,
)


@jinja2.pass_context
def _when(context: Mapping[str, Any], moment: datetime) -> str:
    return _at(moment, context["installation"])


def _at(moment: datetime, installation: Installation) -> str:
    return clock_face(moment, installation.clock(), installation.settings.zone)


def _elapsed(span: timedelta) -> str:
    hours, minutes = divmod(max(0, span // timedelta(minutes=1)), 60)
    return (
        f"{hours // 24} d {hours % 24} h" if hours >= 48 else f"{hours} h {minutes} min" if hours else f"{minutes} min"
    )


def _qr_code(content: str, title: str) -> Markup:
    """Dark on light in both themes, or a camera cannot read it."""
    code = segno.make(content, error="m", micro=False)
    svg = code.svg_inline(omitsize=True, light="#fff", svgclass="qr", lineclass=None)
    return Markup('<div role="img" aria-label="{}">{}</div>').format(title, Markup(svg))


def _dial(phone: Phone) -> str:
    return f"tel:{phone.number},,{phone.extension}" if phone.extension else f"tel:{phone.number}"


TEMPLATES.filters |= {
    "when": _when,
    "at": _at,
    "duration": plain_duration,
    "roughly": rough_duration,
    "thousands": "{:,}".format,
    "with_query": with_query,
    "number": display_number,
    "dial": _dial,
    "elapsed": _elapsed,
    "labeled_by": lambda number, people: people.label(number),
    "segment": lambda text: quote(text, safe=""),
    "words": lambda name: str(name).replace("_", " "),
    "people": lambda count: f"{count:,} {'person' if count == 1 else 'people'}",
}
TEMPLATES.globals |= {
    "FLAGS": FLAGS,
    "Need": Need,
    "PLAIN_NEED": PLAIN_NEED,
    "Right": Right,
    "STANDINGS": STANDINGS,
    "Role": Role,
    "SETTING_DESCRIPTIONS": DESCRIPTIONS,
    "Status": Status,
    "WHAT_ROLES_DO": WHAT_ROLES_DO,
    "PLAIN_STATUS": PLAIN_STATUS,
    "both_readings": both_readings,
    "label_of": label_of,
    "looking_ahead": looking_ahead,
    "paged": paged,
    "qr_code": _qr_code,
    "strength_chart": strength_chart,
    "summarize": summarize,
    "what_is_wrong": what_is_wrong,
}
TEMPLATES.tests |= {"seen_by": lambda division, viewer: viewer.sees(division)}
