"""E-mail over SMTP. Every way that a send can end is a `Report`."""

import asyncio
import ssl
from contextlib import suppress
from datetime import datetime
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, make_msgid

import aiosmtplib

from callout.domain.attempts import CarrierResult, Cause
from callout.outgoing import trusted
from callout.settings import Settings

SECONDS = 8.0
# A link is not broken across lines, and any server can carry the result.
_POLICY = SMTP.clone(max_line_length=900, cte_type="7bit")


class MailError(Exception):
    def __init__(self, cause: Cause, why: str, code: int | None = None) -> None:
        super().__init__(why)
        self.report = CarrierResult(cause=cause, code=code)


async def send_mail(settings: Settings, to: str, subject: str, body: str, now: datetime) -> CarrierResult:
    message = EmailMessage(_POLICY)
    message["From"] = Address(_one_line(settings.agency_name) or "Callout", addr_spec=settings.smtp_from)
    message["To"], message["Subject"], message["Date"] = to, _one_line(subject), format_datetime(now)
    message["Message-ID"] = message_id = make_msgid(domain=settings.smtp_from.rpartition("@")[2])
    # No out-of-office answers.
    message["Auto-Submitted"], message["X-Auto-Response-Suppress"] = "auto-generated", "OOF, AutoReply"
    message["Importance"] = "high"
    message.set_content(body)
    await converse(settings, message)
    return CarrierResult(message_id, "sent", final=True)


async def converse(settings: Settings, message: EmailMessage | None = None) -> None:
    """Connects and signs in, and sends the message if there is one. Raises `MailError`."""
    secured = settings.smtp_security != "none"
    server = aiosmtplib.SMTP(
        hostname=settings.smtp_host,
        port=settings.smtp_port,
        username=settings.smtp_user or None,
        password=settings.smtp_password.get_secret_value() or None,
        use_tls=settings.smtp_security == "tls",
        start_tls=settings.smtp_security == "starttls",
        tls_context=await asyncio.to_thread(trusted) if secured else None,
        # The default asks DNS for this machine's name, which hangs while the link is down.
        local_hostname=settings.smtp_from.rpartition("@")[2],
    )
    try:
        async with asyncio.timeout(SECONDS):
            await server.connect()
            if message:
                await server.send_message(message)
    except (aiosmtplib.SMTPException, OSError, ValueError) as error:
        raise _failure(error) from error
    else:
        with suppress(aiosmtplib.SMTPException, OSError):
            await server.quit(timeout=1)
    finally:
        server.close()


def _one_line(text: str) -> str:
    # The mail library would decode anything shaped like an encoded word.
    return " ".join(text.split()).replace("=?", "= ?")


def _failure(error: Exception) -> MailError:
    refusal = error.recipients[0] if isinstance(error, aiosmtplib.SMTPRecipientsRefused) else error
    if isinstance(refusal, aiosmtplib.SMTPResponseException):
        why, code = f"It answered {refusal.code} {refusal.message[:200]}", refusal.code
        if code < 500:
            return MailError(Cause.MAIL_AWAY, why, code)
        # A refusal to relay may hold only for outside addresses, so it does not stop the rest.
        if isinstance(refusal, aiosmtplib.SMTPRecipientRefused):
            return MailError(Cause.BAD_ADDRESS, why, code)
        return MailError(
            Cause.FAILED if isinstance(refusal, aiosmtplib.SMTPDataError) else Cause.MAIL_REFUSED, why, code
        )
    if isinstance(error, ssl.SSLCertVerificationError) or isinstance(error.__cause__, ssl.SSLCertVerificationError):
        return MailError(Cause.MAIL_REFUSED, "Its certificate is not trusted, or is for another name")
    # The rest of the library's own errors mean that the server lacks STARTTLS or a way to sign in.
    cause = Cause.MAIL_AWAY if isinstance(error, OSError) else Cause.MAIL_REFUSED
    return MailError(cause, str(error).rstrip(".") or "It did not answer in time")
