"""The pages. Each is rendered on the server, and each form works without JavaScript."""

from services.web.pages import (
    account,
    admin,
    board,
    check_in,
    command,
    drafts,
    first_run,
    follow_up,
    home,
    in_charge,
    invitations,
    messages,
    officer,
    orders,
    person_form,
    reports,
    roster,
    roster_import,
    sign_in,
    system_check,
    templates,
    users,
)

ROUTERS = [
    each.router
    for each in (
        home,
        sign_in,
        first_run,
        invitations,
        account,
        orders,
        templates,
        drafts,
        board,
        follow_up,
        messages,
        in_charge,
        check_in,
        command,
        officer,
        reports,
        roster,
        person_form,
        roster_import,
        users,
        admin,
        system_check,
    )
]
