"""The pages. Each is rendered on the server, and each form works without JavaScript."""

from services.web.pages import (
    account,
    admin,
    board,
    check_in,
    command,
    drafts,
    first_run,
    home,
    officer,
    orders,
    reports,
    roster,
    roster_import,
    sign_in,
    system_check,
)

ROUTERS = [
    each.router
    for each in (
        home,
        sign_in,
        first_run,
        account,
        orders,
        drafts,
        board,
        check_in,
        command,
        officer,
        reports,
        roster,
        roster_import,
        admin,
        system_check,
    )
]
