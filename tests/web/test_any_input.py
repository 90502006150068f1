"""Schemathesis makes requests from our own OpenAPI description, valid and not, and none may give a 500.

INPUT_EXAMPLES and INPUT_SEED choose a longer or another run.
"""

import json
import os
import random
from datetime import timedelta

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode
from schemathesis.core import NotSet

from tests.support.lived_in import live_in
from tests.support.users import RECALL
from tests.web.test_access import BODIES

EXAMPLES, SEED = int(os.environ.get("INPUT_EXAMPLES", 2)), int(os.environ.get("INPUT_SEED", 1))
# By name. A request made at random names nothing that exists, so it stops at the first look-up.
REAL = {"incident_id": 2, "employee_number": "0703", "year": 2026, "tour_id": 2}
# Bodies that are accepted here, where those of the test of access would be refused.
SOUND = BODIES | {
    "responses": {"employee_number": "0704", "status": "coming"},
    "tours": {"employee_number": "0705", "started_at": "2026-03-04T10:00", "ended_at": "2026-03-04T11:00"},
    "shifts": {"shifts": [{"employee_number": "0703", "starts_at": "2026-03-09T06:00", "ends_at": "2026-03-09T18:00"}]},
    "releases": {"squad": "C"},
}
# After any of these, most other requests would be refused.
LAST = ("/check-out", "/releases", "/delete", "/close")
# Values that a type allows and a database, a calendar or a PDF may not.
EDGES = {
    "integer": [0, -1, 2**31 - 1, 2**31, 2**63, -(2**63) - 1],
    "number": [0, -1, 1e-300, 1e308, float("nan"), float("inf")],
    "time": ["0001-01-01T00:00", "9999-12-31T23:59", "0001-01-01T00:00+23:00", "9999-12-31T23:59-23:00"],
    "date": ["0001-01-01", "9999-12-31"],
    "string": ["", " ", "\0", "\ud800", "²", "<b>&", "𝕏\u202e", "9" * 30, "x" * 5000],
}


def edges_of(name, schema, components):
    """Awkward values for one field, each in the shape that it takes."""
    if "$ref" in schema:
        return edges_of(name, components[schema["$ref"].rpartition("/")[2]], components)
    if "anyOf" in schema:
        return [value for each in schema["anyOf"] for value in edges_of(name, each, components)]
    if "items" in schema:
        return [[each] for each in edges_of(name, schema["items"], components)]
    if "properties" in schema:
        fields = schema["properties"].items()
        return [{key: value} for key, each in fields for value in edges_of(key, each, components)]
    if isinstance(values := schema.get("additionalProperties"), dict):
        keyed = [{"0703": each} for each in edges_of(name, values, components)]
        return keyed + [{key: value["0703"]} for key in EDGES["string"] for value in keyed[:1]]
    if schema.get("format") == "date":
        return EDGES["date"]
    is_time = schema.get("format") == "date-time" or name == "at" or name.endswith("_at")
    return EDGES["time"] if is_time else EDGES.get(schema.get("type"), [])


def merged(sound, edge):
    if isinstance(sound, dict) and isinstance(edge, dict):
        return sound | {name: merged(sound.get(name), value) for name, value in edge.items()}
    return [merged(sound[0], edge[0])] if sound and isinstance(sound, list) and isinstance(edge, list) else edge


def made_by_schemathesis(operation, mode):
    cases = []

    @seed(SEED)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(operation.as_strategy(generation_mode=mode))
    def gather(case):
        cases.append(case)

    gather()
    return cases


def requests_for(operation, components, chance):
    """As the path's values, the query and the body."""
    described = operation.definition.raw
    real = {each.name: REAL.get(each.name, 1) for each in operation.path_parameters}
    modes = list(GenerationMode) if "requestBody" in described else [GenerationMode.POSITIVE]
    for case in (each for mode in modes for each in made_by_schemathesis(operation, mode)):
        body = None if isinstance(case.body, NotSet | bytes) else case.body
        yield case.path_parameters or {}, case.query, body
        if real and isinstance(body, dict):
            yield real, case.query, body | {name: REAL[name] for name in body if name in REAL}
    path = operation.path.removeprefix("/api/v1")
    order = RECALL | {"squads": "all"} if path.startswith(("/orders", "/drafts")) else {}
    sound = SOUND.get(path, SOUND.get(path.rpartition("/")[2], order)) if "requestBody" in described else None
    sound = sound and json.loads(json.dumps(sound).replace("0701", REAL["employee_number"]))
    awkward = [(real | {name: value}, {}, sound) for name in real for value in (0, 9999, 2**31, 2**63, "%00")]
    awkward += [(real, {each.name: value}, sound) for each in operation.query for value in (1, 2**31 - 1, "\0")]
    if sound is not None:
        schema = described["requestBody"]["content"]["application/json"]["schema"]
        for index, edge in enumerate(edges_of("", schema, components)):
            # A name that is taken would be refused before the rest was looked at.
            unused = {name: f"{sound[name]} {index}" for name in ("name", "title", "incident") if name in sound}
            awkward.append((real, {}, merged(sound | unused, edge)))
        awkward += [(real, {}, each) for each in ([], "x", {"\ud800": 1})]
    yield from chance.sample(awkward, min(len(awkward), 4 * EXAMPLES))
    yield real, {}, sound


def test_an_error_can_quote_half_of_a_surrogate_pair(agency):
    agency.chief.post("/incidents", {"name": "Parade"})
    answer = agency.http.post(
        "/api/v1/incidents/1/after-action-report",
        content=json.dumps({"sections": {"\ud800": ""}}),
        headers={"Authorization": f"Bearer {agency.chief.token}", "Content-Type": "application/json"},
    )
    assert answer.status_code == 422 and "No outline has" in answer.json()["errors"][0]["message"]


@pytest.mark.filterwarnings("ignore:Do not use the `random` module")
@pytest.mark.unchecked(reason="fills every field with nonsense")
def test_no_input_to_the_api_gives_a_500(agency):
    live_in(agency)
    agency.chief.post("/incidents/2/first-commander", {"user": "Chief Vale"}).raise_for_status()
    agency.chief.post("/incidents/2/tours", {"employee_number": "0703"}).raise_for_status()
    agency.chief.post("/incidents/2/positions", {"title": "North"}).raise_for_status()
    dispatcher, described = agency.user("dispatcher"), agency.http.get("/openapi.json").json()
    operations = [each.ok() for each in schemathesis.openapi.from_dict(described).get_all_operations()]
    chance, broken, accepted = random.Random(SEED), [], set()

    # Reading comes after writing, so that the lists and PDFs must show whatever was stored.
    operations.sort(key=lambda each: (each.path.endswith(LAST), each.method == "get"))
    for operation in operations:
        user = dispatcher if operation.path.endswith("/drafts") else agency.chief
        # The server closes a connection after a 500, which would fail the next request too.
        headers = {"Authorization": f"Bearer {user.token}", "Content-Type": "application/json", "Connection": "close"}
        for values, query, body in requests_for(operation, described["components"]["schemas"], chance):
            agency.clock.base += timedelta(seconds=1)
            address, content = operation.path.format(**values), None if body is None else json.dumps(body)
            query = {name: value for name, value in (query or {}).items() if value is not None}
            key = {b"Idempotency-Key": chance.choice([b"", b"\xff", b"k" * 5000])} if chance.random() < 0.2 else {}
            answer = agency.http.request(
                operation.method, address, params=query, content=content, headers=headers | key
            )
            # With the worker paused, the health check rightly says 503.
            if answer.status_code >= 500 and (address, answer.status_code) != ("/healthz", 503):
                broken.append(f"{operation.method} {address} {query} {content!s:.300}")
            accepted |= {operation.label} if answer.is_success else set()

    assert not broken, "\n".join(broken)
    assert len(accepted) > len(operations) * 0.6, "too few requests got past the first checks"
