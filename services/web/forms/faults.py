"""What is wrong with a form: all of it, in the page's own words."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from callout.domain.errors import Ambiguous, CalloutError, Conflict, Faults, Invalid, TooFrequent, Unauthenticated
from services.web.problems import FieldError, field_errors

# Errors that the user can fix, so the form is shown again with what was typed still in it.
FORM_ERRORS = (Invalid, Conflict, Unauthenticated, TooFrequent, ValidationError)

Result = TypeVar("Result")
Model = TypeVar("Model", bound=BaseModel)

_LABELS = {
    "description": "What happened",
    "report_at": "Reporting time",
    "squads": "Who",
    "needed_by_qualification": "Qualified people",
    "stagger": "Later team",
    "starts_at": "From",
    "ends_at": "Until",
    "shift_offsets": "Shifts",
    "person_offsets": "People with their own days",
    "current": "Current password",
    "pin": "PIN",
    "email": "E-mail",
    "self_test_number": "Number to test",
    "alert_emails": "Alert addresses",
    "webhook_url": "Webhook address",
    "timezone": "Time zone",
    "eta_minutes": "Minutes to arrive",
    "employee_number": "Who",
    "squad_override": "Squad",
    "leave_until": "Last day of leave",
}


class Fault(FieldError):
    """`choices` has a label for each value that the user may have meant. A row of a list is not `labeled`."""

    labeled: bool = True
    choices: dict[str, str] = {}  # noqa: RUF012 - pydantic copies a default


def faults_of(error: Exception) -> list[Fault]:
    if isinstance(error, ValidationError):
        return [Fault(**each.model_dump()) for each in field_errors(error.errors())]
    assert isinstance(error, CalloutError)
    return [
        Fault(field=each.field or "", message=f"{each.problem} Choose which.", choices=dict(each.choices))
        if isinstance(each, Ambiguous)
        else Fault(field=each.field or "", message=each.message)
        for each in (error, *error.others)
    ]


def label_of(field: str) -> str:
    first, *rest = field.split(".")
    return " ".join([_LABELS.get(first) or first.capitalize(), *rest]).replace("_", " ").replace(":", ": ")


def validated(model: type[Model], values: Mapping[str, object], faults: Faults) -> Model | None:
    """For one of a form's several parts. What is wrong with it joins the form's other faults."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        for each in field_errors(error.errors()):
            faults.add(Invalid(each.message, field=each.field))
        return None


def with_every_fault(
    check: Callable[[dict[str, Any]], Result], values: dict[str, Any], stand_ins: Mapping[str, Any]
) -> Result:
    """Gives the result of `check`, which must store nothing.

    A check stops at its first fault. To find the rest, it is run again with a stand-in for each faulty value. A field
    with no stand-in is left out.
    """
    found: list[CalloutError] = []
    replaced: set[str] = set()
    while True:
        try:
            result = check(values)
        except ValidationError as error:
            new: list[CalloutError] = [Invalid(each.message, field=each.field) for each in field_errors(error.errors())]
        except (Invalid, Conflict) as error:
            new = [error, *error.others]
        else:
            if not found:
                return result
            break
        # What is wrong with a stand-in is not the user's fault.
        new = [each for each in new if _top(each) not in replaced]
        found += new
        if not (faulty := {_top(each) for each in new} - {""}):
            break
        replaced |= faulty
        values = {name: value for name, value in values.items() if name not in faulty}
        values |= {name: stand_ins[name] for name in faulty & stand_ins.keys()}
    found[0].others = found[1:]
    raise found[0]


def _top(error: CalloutError) -> str:
    return (error.field or "").partition(".")[0]
