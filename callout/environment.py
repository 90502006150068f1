"""Reads the settings from the environment, from `.env`, and from the files that either names."""

import os
from pathlib import Path
from typing import Any

from dotenv import dotenv_values
from pydantic import ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from callout.domain.errors import Invalid, explain
from callout.settings import PREFIX, Settings

_ENV_FILE = f"{PREFIX}ENV_FILE"
_LONGEST_FILE = 2**20


class _FromEnvironment(Settings, BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_file_encoding="utf-8-sig", env_ignore_empty=True, extra="ignore"
    )


def load_settings() -> Settings:
    given = _given()
    from_files: dict[str, Any] = {}
    for name in Settings.model_fields:
        variable = f"{PREFIX}{name.upper()}"
        if path := given.get(f"{variable}_FILE"):
            if variable in given:
                raise Invalid(f"{variable} and {variable}_FILE are both set. Keep one.")
            # An empty file leaves the setting unset, as an empty variable does.
            from_files |= {name: text} if (text := _read(Path(path), f"{variable}_FILE").strip()) else {}
    try:
        return _FromEnvironment(_env_file=_env_file(), **from_files)
    except ValidationError as error:
        raise Invalid("\n".join(map(_explain, error.errors()))) from None


def unknown_names() -> list[str]:
    """Variables with our prefix that are no setting, and so are probably misspelled."""
    known = {f"{PREFIX}{name.upper()}{end}" for name in Settings.model_fields for end in ("", "_FILE")}
    return sorted(name for name in _given() if name.startswith(PREFIX) and name not in {*known, _ENV_FILE})


def _env_file() -> Path:
    return Path(os.environ.get(_ENV_FILE) or ".env")


def _given() -> dict[str, str]:
    path, written = _env_file(), dict[str, str | None]()
    if os.environ.get(_ENV_FILE) or os.path.isfile(path):
        _read(path, "The settings file")
        written = dotenv_values(path, encoding="utf-8-sig")
    return {name.upper(): value for source in (written, os.environ) for name, value in source.items() if value}


def _read(path: Path, what: str) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LONGEST_FILE + 1)
        if len(data) > _LONGEST_FILE:
            raise Invalid(f"{what}: {path} is larger than 1 MB.")
        return data.decode("utf-8-sig")
    except OSError as error:
        raise Invalid(f"{what}: cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise Invalid(f"{what}: {path} is not UTF-8 text. Save it again as UTF-8.") from None


def _explain(problem: Any) -> str:
    if not problem["loc"]:
        return explain(problem)
    name = str(problem["loc"][0]).upper().removeprefix(PREFIX)
    return f"{PREFIX}{name}: {explain(problem)}"
