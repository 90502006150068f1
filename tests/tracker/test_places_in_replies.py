import pytest


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("Enroute to Central", "coming"),
        ("omw to the central precinct, eta 20", "coming"),
        ("Here at Central", "on_duty"),
        ("En route to Central Hospital", "pending"),
        ("En route to Dallas", "pending"),
        ("Fuera de servicio, ya salí", "pending"),
    ],
)
def test_only_the_orders_own_assembly_point_is_a_place_to_be_coming_to(agency, text, status):
    officer = agency.person()
    recall = agency.chief.recalls(assembly_point="Central Precinct")

    officer.mobile.sends(text)

    assert recall.status_of(officer) == status
