"""What agencies' scripts can rely on, as short facts under names. Help and descriptions are not among them."""

import json
import re
from enum import EnumType
from typing import get_origin

import typer
from pydantic import AliasChoices, SecretStr

from callout.settings import PREFIX, Settings
from services.cli.main import app as command_line
from services.web import monitoring, webhooks
from services.web.pages import ROUTERS

_PROSE = {"title", "description", "summary", "tags"}


def offered(openapi):
    return _api(openapi) | dict(_commands(typer.main.get_command(command_line), "callout")) | _settings() | _routes()


def _api(openapi):
    operations = {
        f"api {method.upper()} {path}": operation
        for path, methods in openapi["paths"].items()
        for method, operation in methods.items()
    }
    parts = {f"{kind} {name}": part for kind, named in openapi["components"].items() for name, part in named.items()}
    return {name: sorted(_facts(part)) for name, part in (operations | parts).items()}


def _facts(node, where=""):
    """One fact for each leaf. A list's order means nothing, so its members are known by name or by value."""
    if isinstance(node, dict) and node:
        for key, value in node.items():
            if key == "properties":
                for name, field in value.items():
                    yield from _facts(field, f"{where}.{name} ")
            elif key == "parameters":
                for each in value:
                    rest = {fact: said for fact, said in each.items() if fact not in ("in", "name")}
                    yield from _facts(rest, f"{where}{each['in']}.{each['name']} ")
            elif key not in _PROSE:
                yield from _facts(value, where if key in ("content", "schema", "responses") else f"{where}{key} ")
        if node.keys() <= _PROSE:
            yield where.strip()
    elif isinstance(node, list) and node:
        for each in node:
            yield from _facts(each, where)
    else:
        yield where + (
            node.removeprefix("#/components/schemas/") if isinstance(node, str) and node else json.dumps(node)
        )


def _commands(command, name):
    facts = []
    for position, argument in enumerate(each for each in command.params if each.param_type_name == "argument"):
        facts += _parameter(f"argument {position + 1}", argument)
    for option in (each for each in command.params if each.param_type_name == "option"):
        for flag in (*option.opts, *option.secondary_opts):
            facts += _parameter(flag, option)
    yield f"command {name}", facts
    for word, child in getattr(command, "commands", {}).items():
        yield from _commands(child, f"{name} {word}")


def _parameter(name, parameter):
    kind = parameter.type_descriptor.annotation
    takes = kind if isinstance(kind, EnumType) else [str(kind) if get_origin(kind) else kind.__name__]
    given = "required" if parameter.required else f"default {parameter.default}"
    return [f"{name} {given}", *(f"{name} takes {each}" for each in takes)]


def _settings():
    defaults, found = Settings(), {}
    for name, field in Settings.model_fields.items():
        value = getattr(defaults, name)
        value = value.get_secret_value() if isinstance(value, SecretStr) else value
        value = f"~/{value.relative_to(value.home())}" if name == "data_dir" else value
        alias = field.validation_alias
        for variable in alias.choices if isinstance(alias, AliasChoices) else [PREFIX + name.upper()]:
            found[f"setting {variable}"] = [f"default {value}"]
    return found


def _routes():
    """Twilio keeps the addresses of calls under way, so a webhook's query is part of the promise."""
    return {
        f"route {method} {re.sub(r'{[^}]*}', '{}', route.path)}": [
            f"query {each.alias} {'required' if each.field_info.is_required() else 'optional'}"
            for each in route.dependant.query_params
        ]
        for router in (webhooks.router, monitoring.router, *ROUTERS)
        for route in router.routes
        for method in route.methods
    }
