"""Logging to standard error, with secrets and phone numbers removed from every line, a library's included."""

import logging
import re
import sys
from collections.abc import Iterable

import structlog
from structlog.stdlib import ProcessorFormatter

# Ten digits in any American layout, or an international number, plain or URL-encoded.
_PHONE = re.compile(
    r"(?:\+|%2B)\d{4,11}(\d{4})(?!\d)|(?<![\w.:])1?\(?\d{3}\)?[-. ]?\d{3}[-. ]?(\d{4})(?!\w)", re.IGNORECASE
)
_SECRET = re.compile(
    r"\bcallout_[\w-]{20,}|(?:(?<=/o/)|(?<=/app/)|(?<=/invite/))[\w-]{16,}|"
    r"(?<=Bearer )\S+|(?<=Basic )[\w+/=]{16,}|(?<=:)[^\s:/@]+(?=@)"
)


def redact(line: str, secrets: Iterable[str] = ()) -> str:
    for secret in secrets:
        line = line.replace(secret, "[hidden]")
    return _PHONE.sub(lambda found: f"***{found[1] or found[2]}", _SECRET.sub("[hidden]", line))


class _ToStandardError(logging.Handler):
    """Whatever standard error is at the moment, which a live display replaces for a while."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(f"{self.format(record)}\n")
            sys.stderr.flush()
        except Exception:
            self.handleError(record)


class _RedactingFields:
    """For JSON, which redacting as a whole line could break."""

    def __init__(self, secrets: tuple[str, ...]) -> None:
        self._secrets = secrets

    def __call__(self, _: object, __: str, fields: structlog.typing.EventDict) -> structlog.typing.EventDict:
        return {name: self._clean(value) for name, value in fields.items()}

    def _clean(self, value: object) -> object:
        if isinstance(value, list):
            return [self._clean(each) for each in value]
        return value if isinstance(value, int | float | None) else redact(str(value), self._secrets)


def configure_logging(secrets: Iterable[str] = (), level: int = logging.INFO, *, as_json: bool = False) -> None:
    hidden = tuple(secret for secret in secrets if secret)
    stamped: list[structlog.typing.Processor] = [
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
    ]
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *stamped, ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        cache_logger_on_first_use=True,
    )
    rendering: list[structlog.typing.Processor] = (
        [structlog.processors.format_exc_info, _RedactingFields(hidden), structlog.processors.JSONRenderer()]
        if as_json
        else [
            structlog.dev.ConsoleRenderer(colors=False, exception_formatter=structlog.dev.plain_traceback),
            lambda _, __, line: redact(str(line), hidden),
        ]
    )
    formatter = ProcessorFormatter(
        foreign_pre_chain=stamped, processors=[ProcessorFormatter.remove_processors_meta, *rendering]
    )
    handler = _ToStandardError()
    handler.setFormatter(formatter)
    logging.basicConfig(handlers=[handler], level=level, force=True)
    for library in ("aiosmtplib", "alembic", "dramatiq", "httpx", "twilio", "uvicorn"):
        logging.getLogger(library).setLevel(max(level, logging.WARNING))
