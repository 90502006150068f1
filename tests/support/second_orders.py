"""Steps that histories with several orders share."""

import io
from dataclasses import replace

import openpyxl

from callout.store.roster import find_person
from services.accounts.access import CONSOLE
from services.staff.saving import save

TOMORROW = "2026-03-05T07:00"


def recalled(officer):
    """How many texts of a recall they have had."""
    return sum("RECALL" in text for text in officer.mobile.texts)


def on_duty_with_next_tour(agency, *officers):
    recall = agency.chief.recalls()
    for officer in officers:
        officer.mobile.sends("HERE")
    agency.chief.recalls(report_at=TOMORROW)
    return recall


def deactivate(agency, officer, inactive=True):
    with agency.installation.db.write() as tx:
        person_id, person = find_person(tx, officer.number)
        save(tx, [], {person_id: (person, replace(person, inactive=inactive))}, CONSOLE.act(agency.clock()))
    agency.settle()


def standby_paid(incident):
    """The hours on each standby line of the labor summary."""
    sheet = openpyxl.load_workbook(io.BytesIO(incident.user.get(f"{incident.path}/labor-summary.xlsx").content)).active
    rows = list(sheet.iter_rows(values_only=True))
    paid = next(row.index("Hours paid") for row in rows if "Hours paid" in row)
    return [row[paid] for row in rows if row[3] == "Standby"]


def arrives_late(agency, officer, words):
    """Sends a text whose webhook is held. Returns what delivers it."""
    twilio, held = agency.twilio, agency.twilio.account.sms_url
    twilio.account.sms_url = ""
    message = twilio.run(twilio.messages.send_from(officer.mobile.number, words))
    twilio.account.sms_url = held
    fields = {"MessageSid": message.sid, "From": officer.mobile.number, "Body": words}
    return lambda: agency.does(twilio.network.webhooks.post(held, fields))
