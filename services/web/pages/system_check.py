"""The doctor's checks, and test texts and calls."""

from fastapi import APIRouter, Response

from callout.environment import unknown_names
from services.accounts.access import Right
from services.operations.carrier_checks import set_webhooks
from services.operations.doctor import examine
from services.operations.findings import Level
from services.operations.line_tests import judge_tests, recent_tests, start_test
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import SignedIn

router = APIRouter(prefix="/admin/check")


@router.get("")
def check(page: SignedIn) -> Response:
    found = examine(page.installation, page.actor, unknown_names())
    return page.show("system_check.html", findings=sorted(found, key=lambda each: -list(Level).index(each.level)))


@router.post("/webhooks")
def point_the_number_here(page: SignedIn) -> Response:
    return page.go("/admin/check", f"Set the webhooks of {' and '.join(set_webhooks(page.installation, page.actor))}.")


@router.get("/tests")
def tests(page: SignedIn) -> Response:
    page.actor.require(Right.ADMINISTER)
    judge_tests(page.installation)
    return page.show("line_tests.html", tests=recent_tests(page.installation, page.actor))


@router.post("/tests")
def send_a_test(page: SignedIn) -> Response:
    try:
        start_test(page.installation, page.actor, page["number"][:40])
    except FORM_ERRORS as error:
        return page.again("line_tests.html", error, tests=recent_tests(page.installation, page.actor))
    return page.go("/admin/check/tests")
