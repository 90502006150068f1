"""The squad plan as a TOML document: the default, and an agency's own."""

import tomllib
from collections.abc import Mapping
from enum import StrEnum
from functools import lru_cache
from importlib.resources import files

import sqlalchemy as sa
import tomlkit
from pydantic import ConfigDict, RootModel, ValidationError

from callout.domain.errors import Invalid
from callout.domain.ranks import Level
from callout.domain.squads import SquadPlan, label_key
from callout.store.key_values import read_document

PLAN_DOCUMENT = "squad_plan"
_RANK_LISTS = {Level.COMMAND: "command_ranks", Level.SUPERVISOR: "supervisor_ranks", None: "other_ranks"}


class _Document(RootModel[SquadPlan]):
    model_config = ConfigDict(str_strip_whitespace=True, str_min_length=1)


class Example(StrEnum):
    POLICE = "police"
    FIRE = "fire"


def default_plan_text(example: Example = Example.POLICE) -> str:
    return files("rosters").joinpath(f"plans/{example}.toml").read_text(encoding="utf-8")


def plan_text(tx: sa.Connection) -> str:
    return read_document(tx, PLAN_DOCUMENT) or default_plan_text()


def current_plan(tx: sa.Connection) -> SquadPlan:
    return parse_plan(plan_text(tx))


def with_ranks(text: str, levels: Mapping[str, Level | None]) -> str:
    """The plan's text, comments and all, with each of these titles listed under its level and no other."""
    # Its errors name the line, which those of the editing library do not.
    parse_plan(text)
    document, moved = tomlkit.parse(text), set(map(label_key, levels))
    for level, name in _RANK_LISTS.items():
        listed = document.get(name) or tomlkit.array()
        for title in [each for each in listed if label_key(each) in moved]:
            listed.remove(title)
        listed.extend(title for title in levels if levels[title] is level)
        if listed:
            document[name] = listed
    return tomlkit.dumps(document)


@lru_cache(maxsize=8)
def parse_plan(text: str) -> SquadPlan:
    try:
        document = tomllib.loads(text)
        plan = _Document.model_validate(document).root
    except tomllib.TOMLDecodeError as error:
        raise Invalid(f"The squad plan is not valid TOML: {error}.") from None
    except ValidationError as error:
        problem = error.errors()[0]
        where = " ".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"])
        raise Invalid(f"The squad plan, {where}: {problem['msg']}.") from None
    # A misspelled key in a rule would make it fit everyone.
    tables = [(document, plan), *zip(document["squads"], plan.squads, strict=True)]
    for table, parsed in [*tables, *zip(document.get("rules", []), plan.rules, strict=True)]:
        if strays := table.keys() - vars(parsed).keys():
            raise Invalid(f'The squad plan has the unknown key "{strays.pop()}". Use {", ".join(vars(parsed))}.')
    ids = [label_key(squad.id) for squad in plan.squads]
    if not ids or len(set(ids)) < len(ids) or {"all", ""} & set(ids):
        raise Invalid('The squad plan needs at least one squad, each with its own id, and none called "all".')
    for number, rule in enumerate(plan.rules, start=1):
        if rule.squad not in {squad.id for squad in plan.squads}:
            raise Invalid(f'The squad plan, rule {number}: there is no squad "{rule.squad}".')
    return plan
