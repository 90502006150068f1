"""Twilio's error codes and statuses, in our terms."""

from callout.domain.attempts import CarrierResult, Cause

_CAUSES = {
    code: cause
    for cause, codes in {
        Cause.CREDENTIALS: (20003,),
        Cause.NO_FUNDS: (10001, 20005, 30002),
        Cause.SENDER: (21210, 21212, 21603, 21606, 21659, 21660, 21703, 21704),
        Cause.UNREGISTERED: (30032, 30034, 30035),
        Cause.DAILY_CAP: (30023, 30027),
        Cause.THROTTLED: (10004, 20429, 21611),
        Cause.INVALID_NUMBER: (13224, 21211, 21214, 21217, 21266),
        Cause.LANDLINE: (21614, 30006),
        Cause.OPTED_OUT: (21610,),
        Cause.BLOCKED: (21612, 30004),
        Cause.NOT_PERMITTED: (13227, 21215, 21216, 21219, 21408, 21608, 32017),
        Cause.PHONE_OFF: (30003, 30005),
        Cause.FILTERED: (30007,),
        Cause.EXPIRED: (30036,),
    }.items()
    for code in codes
}
_BY_HTTP_STATUS = {401: Cause.CREDENTIALS, 403: Cause.CREDENTIALS, 404: Cause.CREDENTIALS, 429: Cause.THROTTLED}
_SUCCEEDED = ("delivered", "read", "completed")
_ENDED = {"busy": Cause.BUSY, "no-answer": Cause.NO_ANSWER} | dict.fromkeys(
    ("failed", "undelivered", "canceled"), Cause.FAILED
)


def refusal(http_status: int, code: object) -> CarrierResult:
    """For a request that did not create anything that we can name."""
    number = _number(code)
    if not 400 <= http_status < 500 or http_status == 408:
        return CarrierResult(cause=Cause.UNKNOWN, code=number)
    # Twilio may change the code that it gives for a cause, so an unlisted one is an ordinary failure.
    return CarrierResult(cause=_CAUSES.get(number or 0) or _BY_HTTP_STATUS.get(http_status, Cause.FAILED), code=number)


def status_report(sid: str, status: str, code: object = None, answered_by: str | None = None) -> CarrierResult:
    number, by_machine = _number(code), is_machine(answered_by)
    if status not in _ENDED:
        return CarrierResult(sid, status, final=status in _SUCCEEDED, by_machine=by_machine)
    cause = _CAUSES.get(number or 0, _ENDED[status])
    return CarrierResult(
        sid, status, final=True, cause=Cause.FAILED if cause is Cause.THROTTLED else cause, code=number
    )


def is_machine(answered_by: str | None) -> bool:
    return (answered_by or "").startswith(("machine", "fax"))


def _number(code: object) -> int | None:
    digits = str(code)
    return int(digits) if digits.isascii() and digits.isdigit() and len(digits) <= 6 else None
