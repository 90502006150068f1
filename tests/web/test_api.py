import re

from services.accounts.access import CONSOLE
from services.accounts.tokens import revoke_tokens
from services.web import api


def test_every_route_needs_a_live_token(agency):
    gone = agency.user("chief")
    revoke_tokens(agency.installation, CONSOLE, gone.name)

    for route in api.router.routes:
        for given in ("", "Bearer nonsense", "Basic abc", f"Bearer {gone.token}"):
            (method,), path = route.methods, re.sub(r"{\w+}", "1", route.path)
            answer = agency.http.request(method, path, json={}, headers={"Authorization": given} if given else {})
            assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer"), path


def test_errors_are_problem_details(agency):
    headers = {"Authorization": f"Bearer {agency.chief.token}", "Content-Type": "application/json"}
    answers = [
        (404, agency.chief.get("/incidents/7")),
        (404, agency.chief.get(f"/incidents/{10**30}/responses")),
        (404, agency.chief.get("/nowhere")),
        (405, agency.chief.get("/orders/preview")),
        (422, agency.chief.get("/incidents/seven")),
        *(
            (422, agency.http.post("/api/v1/orders", content=body, headers=headers))
            for body in (b"{", b"[]", b"", b'{"incident": "\\ud800", "description": "x", "\\ud800": 1}')
        ),
    ]

    for status, answer in answers:
        assert (answer.status_code, answer.headers["content-type"]) == (status, "application/problem+json")
        assert answer.json()["status"] == status and answer.json()["detail"]


def test_the_api_describes_itself(agency):
    described = agency.http.get("/openapi.json").json()

    assert {"/api/v1/orders", "/api/v1/incidents/{incident_id}/call-out-list.csv", "/healthz"} <= described[
        "paths"
    ].keys()
    assert described["components"]["schemas"]["OrderRequest"]["required"] == ["incident", "description"]
