"""Puts the officers' app on the phones of a `Site`. The fault suite uses it too."""

from collections.abc import Iterable

import sqlalchemy as sa

from benchmarks.site import Site, mobile
from callout.channels.subscriptions import Subscription, public_key
from callout.digests import digest
from callout.domain.attempts import Channel
from callout.store.bulk import insert_all
from callout.store.device_tables import devices
from callout.store.roster_tables import phones
from services.simulator.push import Browser


def enroll(agency: Site, indexes: Iterable[int]) -> dict[str, Browser]:
    """By number, which is also each phone's cookie. To be called before the agency's processes are started."""
    agency.settings["push_hosts"] = agency.twilio.push_host
    db, now = agency.installation.db, agency.installation.clock()
    key = public_key(db)
    browsers = {mobile(index): agency.twilio.push.subscribe(key) for index in indexes}
    with db.write() as tx:
        holders = dict(tx.execute(sa.select(phones.c.number, phones.c.person_id)).all())
        rows = (
            {"person_id": holders[number], "channel": Channel.PUSH, "number": number, "digest": digest(number)}
            | {"address": Subscription.model_validate(browser.subscription).model_dump_json()}
            | {"site": agency.url, "enrolled_at": now, "subscribed_at": now}
            for number, browser in browsers.items()
        )
        insert_all(tx, devices, rows)
    return browsers
