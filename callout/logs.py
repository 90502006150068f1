"""Logging to standard error, with secrets and phone numbers removed from every line, a library's included."""

import logging
import re
import sys
from collections.abc import Iterable

import structlog

# Ten digits in any American layout, or an international number, plain or URL-encoded.
_PHONE = re.compile(
    r"(?:\+|%2B)\d{4,11}(\d{4})(?!\d)|(?<![\w.:])1?\(?\d{3}\)?[-. ]?\d{3}[-. ]?(\d{4})(?!\w)", re.IGNORECASE
)
_SECRET = re.compile(
    r"\bcallout_[\w-]{20,}|(?<=/o/)[\w-]{16,}|(?<=Bearer )\S+|(?<=Basic )[\w+/=]{16,}|(?<=:)[^\s:/@]+(?=@)"
)


def redact(line: str, secrets: Iterable[str] = ()) -> str:
    for secret in secrets:
        line = line.replace(secret, "[hidden]")
    return _PHONE.sub(lambda found: f"***{found[1] or found[2]}", _SECRET.sub("[hidden]", line))


class _Redacting(structlog.stdlib.ProcessorFormatter):
    secrets: tuple[str, ...] = ()

    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record), self.secrets)


def configure_logging(secrets: Iterable[str] = (), level: int = logging.INFO) -> None:
    stamped: list[structlog.typing.Processor] = [
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
    ]
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *stamped, _Redacting.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        cache_logger_on_first_use=True,
    )
    formatter = _Redacting(
        foreign_pre_chain=stamped,
        processors=[
            _Redacting.remove_processors_meta,
            structlog.dev.ConsoleRenderer(colors=False, exception_formatter=structlog.dev.plain_traceback),
        ],
    )
    formatter.secrets = tuple(secret for secret in secrets if secret)
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
    logging.basicConfig(handlers=[handler], level=level, force=True)
    for library in ("alembic", "dramatiq", "httpx", "twilio", "uvicorn"):
        logging.getLogger(library).setLevel(max(level, logging.WARNING))
