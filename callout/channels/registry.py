"""Every channel's transport."""

from callout.channels.email import Mailer
from callout.channels.phone import Calls, Lines, Texts
from callout.channels.push import WebPush
from callout.channels.pushover import Pushover
from callout.channels.transport import Transport
from callout.domain.attempts import Channel
from callout.installation import Installation


def open_transports(installation: Installation, lines: Lines) -> dict[Channel, Transport]:
    """To be called on the senders' event loop. Lanes are served in this order."""
    return {
        Channel.SMS: Texts(installation, lines),
        Channel.VOICE: Calls(installation, lines),
        Channel.PUSH: WebPush(installation),
        Channel.PUSHOVER: Pushover(installation),
        Channel.EMAIL: Mailer(installation),
    }
