def test_two_people_with_one_name_on_one_phone_are_told_apart(agency):
    father = agency.person(first_name="Sam", last_name="Ortega")
    son = agency.person(first_name="Sam", last_name="Ortega", mobile=father.mobile)
    recall = agency.chief.recalls()
    assert [father.number in text for text in father.mobile.texts] == [True, False]

    question = father.mobile.sends("YES")[0]
    father.mobile.sends("B")

    assert question.index(father.number) < question.index(son.number)
    assert (recall.status_of(father), recall.status_of(son)) == ("pending", "coming")
    father.mobile.sends("NO Sam Ortega")
    assert (recall.status_of(father), recall.status_of(son)) == ("pending", "coming")
    father.mobile.sends(f"NO {father.number}")
    assert (recall.status_of(father), recall.status_of(son)) == ("unable", "coming")


def test_a_guest_is_known_by_their_mobile_and_not_by_their_name(agency):
    agency.person()
    recall = agency.chief.recalls()

    def visits(**mobile):
        number = recall.post("guests", name="Jo Marsh", agency="County Fire", **mobile).json()["employee_number"]
        recall.post("tours/check-out", employee_number=number).raise_for_status()
        agency.wait(minutes=5)
        return number

    first, again, other = visits(), visits(mobile="501-555-0101"), visits(mobile="501-555-0102")

    phones = {each["employee_number"]: each["phones"][0]["number"] for each in recall.board()["people"]}
    assert first == again == visits(mobile="501-555-0101") != other
    assert (phones[first], phones[other]) == ("+15015550101", "+15015550102")
    assert "Give their mobile" in recall.post("guests", name="Jo Marsh", agency="County Fire").text
