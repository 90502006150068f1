def test_a_search_approves_only_the_tours_that_it_shows(agency):
    found, other = agency.person(last_name="Nguyễn"), agency.person()
    recall = agency.chief.recalls()
    for officer in (found, other):
        recall.post("tours", officer, started_at="2026-03-04T08:00", ended_at="2026-03-04T10:00", assignment="<b>Gate")
    page = agency.chief.browser().opens(f"{recall.path}/hours?q=NGUYEN")
    assert other.name not in page.text.partition("Time sheets")[2] and "<b>Gate" in page.text

    assert "Tours approved: 1" in page.presses("Approve the tours shown").text

    page.opens(f"{recall.path}/hours?show=unapproved")
    assert other.name in (sheets := page.text.partition("Time sheets")[2]) and found.name not in sheets
    assert "No tour matches" in page.opens(f"{recall.path}/hours?q=nobody").text
