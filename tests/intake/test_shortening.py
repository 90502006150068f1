def test_the_preview_says_when_a_few_characters_cost_a_segment_and_is_right(make_agency):
    agency = make_agency(sms_segments_per_second=1)
    agency.people(10)
    words = "Flooding on the north side with roads closed and several rescues under way near the old mill and dam"
    advised = [
        (each, agency.chief.previews(description=each)) for size in range(8, 100, 7) if (each := words[:size].strip())
    ]
    assert any(shown["shortening"] is None for _, shown in advised)
    description, shown = next(each for each in advised if each[1]["shortening"])
    cut = shown["shortening"]["characters"]

    shorter = agency.chief.previews(description=description[:-cut].rstrip().ljust(len(description) - cut, "x"))

    assert shown["segments"] - shorter["segments"] == shown["shortening"]["texts"] == 10
    assert shown["estimated_seconds"] - shorter["estimated_seconds"] == shown["shortening"]["seconds"] == 10
    assert f"Cutting {cut} char" in shown["notes"][0] and "10 s sooner" in shown["notes"][0]
