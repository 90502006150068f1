"""An order that names a squad and an on-call rotation."""


def test_a_backups_yes_to_their_squads_recall_does_not_release_the_one_on_call(agency):
    on_call, backup = agency.person("B"), agency.person("A")
    rotation = {"name": "detective", "people": [on_call.number, backup.number], "first_day": "2026-03-02"}
    agency.chief.post("/on-call", rotation).raise_for_status()
    flood = agency.chief.recalls("A", on_call=["detective"])

    backup.mobile.sends("YES")
    assert flood.status_of(on_call) == "pending"
    on_call.mobile.sends("YES")
    assert (flood.status_of(on_call), flood.status_of(backup)) == ("coming", "coming")
