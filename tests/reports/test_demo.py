from services.accounts.users import actor_named
from services.cli.demo.agency import CHIEF, sample_agency
from services.cli.demo.past import play_past_incident
from services.cli.demo.visit import PACE
from services.reports.checklist import check_report
from services.reports.record import load_record
from services.reports.writing import get_report


def test_the_demos_report_is_complete(monkeypatch):
    # The demo would otherwise take over the logging of every test after it.
    monkeypatch.setattr("services.cli.demo.agency.configure_logging", lambda **_: None)

    with sample_agency(PACE, lambda demo, _: play_past_incident(demo, chief_of(demo))) as demo:
        report = get_report(demo.installation, chief_of(demo), 1)
        checklist = check_report(load_record(demo.installation, chief_of(demo), 1), report.version)

    assert report.version.state == "approved" and checklist.outstanding == 0 and report.document.seal
    assert all(each.rows for each in report.document.blocks if each.kind == "table")


def chief_of(demo):
    return actor_named(demo.installation, CHIEF, "demo")
