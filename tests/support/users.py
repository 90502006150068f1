"""A user of the API, and the call-outs that they order."""

import csv
import io

from services.accounts.sessions import open_session
from services.accounts.users import find_user
from tests.history.acts import Request

RECALL = {"incident": "Flood", "description": "Flooding", "report_at": "now", "assembly_point": "Training Room"}


class User:
    def __init__(self, agency, name, token, role="chief", division=""):
        self.agency, self.name, self.token = agency, name, token
        agency.checker.meet(name, role, division, token)

    def get(self, path):
        answer = self.agency.http.get(f"/api/v1{path}", headers={"Authorization": f"Bearer {self.token}"})
        if self.agency.checked:
            self.agency.checker.judge_reading(self._request(path, None, answer))
        return answer

    def post(self, path, body=None, headers=None):
        answer = self.asks(path, body, headers)
        self.agency.settle()
        return answer

    def asks(self, path, body=None, headers=None):
        """Posts, and leaves what follows from it for later."""
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        answer = self.agency.http.post(f"/api/v1{path}", json=body, headers=headers)
        self.agency.checker.note(self._request(path, body or {}, answer))
        return answer

    def _request(self, path, body, answer):
        return Request(self.agency.clock().timestamp(), self.name, path, body, answer.status_code, answer.text)

    def session(self):
        """The cookie of a new session, without the cost of a password."""
        installation = self.agency.installation
        with installation.db.write() as tx:
            return open_session(tx, find_user(tx, self.name).id, installation.clock())

    def browser(self):
        visitor = self.agency.visitor()
        visitor.http.cookies.set("callout", self.session(), domain=self.agency.cookie_domain)
        return visitor

    def orders(self, **body):
        answer = self.post("/orders", body)
        assert answer.status_code == 201, answer.text
        return Callout(self, body["incident"], answer.json())

    def recalls(self, *squads, **fields):
        named = squads or any(key in fields for key in ("people", "teams", "divisions"))
        return self.orders(**RECALL | {"squads": list(squads) if named else "all"} | fields)

    def puts_on_standby(self, *squads, **fields):
        standby = {"incident": "Flood", "kind": "standby", "description": "River rising"}
        return self.orders(**standby | {"squads": list(squads) or "all"} | fields)

    def previews(self, **fields):
        answer = self.post("/orders/preview", RECALL | {"squads": "all"} | fields)
        assert answer.status_code == 200, answer.text
        return answer.json()


class Callout:
    """An order, and the incident that it is on."""

    def __init__(self, user, name, placed):
        self.user, self.name, self.placed = user, name, placed
        self.id = placed["incident_id"]
        self.path = f"/incidents/{self.id}"

    def board(self, user=None):
        return (user or self.user).get(f"{self.path}/responses").raise_for_status().json()

    def response_of(self, officer):
        return next(each for each in self.board()["people"] if each["employee_number"] == officer.number)

    def status_of(self, officer):
        return self.response_of(officer)["status"]

    def post(self, path, officer=None, user=None, **body):
        return (user or self.user).post(
            f"{self.path}/{path}", body | ({"employee_number": officer.number} if officer else {})
        )

    def update(self, description="Road closed", **fields):
        return self.user.orders(incident=self.name, kind="update", description=description, **fields)

    def stand_down(self, **fields):
        return self.user.orders(incident=self.name, kind="stand_down", description="Water receding", **fields)

    def call_out_list(self):
        return list(
            csv.DictReader(io.StringIO(self.user.get(f"{self.path}/call-out-list.csv").raise_for_status().text))
        )
