"""An agency on the real stack: HTTP, database, broker, workers, the Twilio SDK and the simulator.

The clock moves only when a test moves it, and the worker's duties run only inside `settle`. Whenever the agency
has come to rest, the history checker judges what happened.
"""

import itertools
import threading
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import httpx
import sqlalchemy as sa

from callout.domain import people
from callout.installation import Installation
from callout.settings import Settings
from callout.store.roster import save_people
from services.accounts.access import CONSOLE, Role
from services.accounts.tokens import create_token
from services.accounts.users import add_user
from services.cli.processes import listen, make_worker, web_server
from services.operations.watch import Watch
from services.simulator.account import Account
from services.simulator.server import Simulator
from services.staff.importing import import_roster
from services.staff.number_check import check_numbers
from services.staff.people import PersonEntry, save_person, staff
from tests.history.acts import NumberCheck, RosterChange
from tests.history.checker import Checker
from tests.support.app import App
from tests.support.phones import Phone
from tests.support.recycled import recycled_app
from tests.support.users import User
from tests.support.visitor import Visitor

# 14:00 on a Wednesday in Chicago.
AFTERNOON = datetime(2026, 3, 4, 20, tzinfo=UTC)
NIGHT = datetime(2026, 3, 4, 9, tzinfo=UTC)
_UNDER_WAY = sa.text("SELECT id FROM attempts WHERE state IN ('released', 'sending') LIMIT 1")
SECOND = Account("+18705550199", "AC" + "2" * 32, "second-token")
SIGNALWIRE = {"sid": "00000000-0000-4000-8000-000000000001", "token": "PT-simulated", "signing_key": "PSK-simulated"}


class Clock:
    """Each reading is a microsecond later than the last, as a real clock's would be."""

    def __init__(self, start=AFTERNOON):
        self.restart(start)

    def restart(self, start):
        self.base, self._ticks = start, itertools.count()

    def __call__(self):
        return self.base + timedelta(microseconds=next(self._ticks))


def settings_for(twilio, public_url, **more):
    account = twilio.account
    base = {"agency_name": "Example PD", "timezone": "America/Chicago", "public_url": public_url}
    base |= {"twilio_account_sid": account.sid, "twilio_auth_token": account.token, "twilio_from": account.number}
    base |= {"twilio_signing_key": account.signing_key} if account.signing_key else {}
    base |= {"push_hosts": twilio.push_host, "pushover_url": twilio.push.url}
    return base | {"twilio_base_url": twilio.url, "sms_segments_per_second": 0, "calls_per_second": 0} | more


@dataclass
class Officer:
    number: str
    name: str
    mobile: Phone | None
    home: Phone | None
    work: Phone | None


class Agency:
    # Off for a test that is marked `unchecked`.
    checked = True

    def __init__(self, stack, redis_url, start=AFTERNOON, carrier=None, chief=True, second=False, db=None, **settings):
        self.clock, self._stack, self.stop = Clock(start), stack, stack.close
        listener = stack.enter_context(listen("127.0.0.1", 0))
        # There is no passkey under an IP address. Python's cookie jar adds ".local" to a name with no dot.
        host, self.cookie_domain = (
            ("localhost", "localhost.local") if settings.pop("by_name", 0) else ("127.0.0.1",) * 2
        )
        self.url = f"http://{host}:{listener.getsockname()[1]}"
        self.twilio = stack.enter_context(Simulator(Account(**carrier or {}), lambda: self.clock().timestamp()))
        self.twilio.point_at(self.url)
        self.faults, self._simulators = self.twilio.faults, [self.twilio]
        if second:
            self.second = stack.enter_context(
                Simulator(replace(SECOND if second is True else second), lambda: self.clock().timestamp())
            )
            self.second.point_at(self.url)
            self._simulators.append(self.second)
            theirs = settings_for(self.second, self.url).items()
            settings = {f"second_{name}": value for name, value in theirs if name.startswith("twilio_")} | settings
        given = {
            name: value for name, value in (settings_for(self.twilio, self.url) | settings).items() if value is not None
        }
        if db:
            self.installation = Installation(Settings(**given), db, self.clock)
        else:
            self.installation = Installation.open(Settings(**given), self.clock)
            stack.callback(self.installation.db.close)
        self.http = stack.enter_context(httpx.Client(base_url=self.url, trust_env=False, timeout=30, verify=False))
        self._stirred, self._working = threading.Event(), ExitStack()
        self.serve_from(self.installation, listener, redis_url)
        self._begin(chief, complete=False)

    def serve_from(self, installation, listener, redis_url):
        """Starts a worker and a web server, which are the agency's from now on."""
        stack, engine, self.installation = self._stack, installation.db.engine, installation
        self.url = self.http.base_url = f"{self.url.rpartition(':')[0]}:{listener.getsockname()[1]}"
        sa.event.listen(engine, "checkin", stir := lambda *_: self._stirred.set())
        stack.callback(sa.event.remove, engine, "checkin", stir)
        # dramatiq has one event loop for the whole process, so an earlier worker cannot stay.
        self._working.close()
        self.worker = make_worker(installation, redis_url)
        stack.enter_context(self._working).callback(self.worker.stop)
        self.watch = Watch(installation, beats=True)
        self.app = stack.enter_context(recycled_app(installation))
        stack.enter_context(web_server(installation, listener, self.app))

    def _begin(self, chief, complete):
        settings = self.installation.settings
        longest_wait = max(settings.round_gap_seconds, settings.call_after_seconds)
        self.checker = Checker(self.http, self.clock, longest_wait, complete)
        for each in self._simulators:
            each.network.on_traffic = self.checker.note
        self._users = itertools.count(1)
        self._serial, self._phones, self._paused = itertools.count(1), {}, False
        self.chief = self.user("chief", name="Chief Vale") if chief else None
        self.settle()

    def user(self, role, division="", name=None, password=None, officer=None):
        name = name or f"{role} {next(self._users)}"
        add_user(self.installation, CONSOLE, name, Role(role), division, password, officer.number if officer else "")
        return User(self, name, create_token(self.installation, CONSOLE, name), role, division)

    def visitor(self):
        """A browser without JavaScript, not signed in."""
        return Visitor(
            self, self._stack.enter_context(httpx.Client(base_url=self.url, trust_env=False, timeout=30, verify=False))
        )

    def enrolls(self, officer, service=None):
        """They text APP and follow its link."""
        return App(self, officer, service=service)

    def through_second(self, phone):
        return Phone(self, phone.number, self.second)

    def phone(self, number):
        return self._phones.setdefault(number, Phone(self, number))

    def person(self, squad="A", mobile=True, home=False, work=None, **details):
        """`mobile` and `home` may be True for a new number, or a `Phone` to share. `work` is an extension."""
        serial = next(self._serial)
        held, phones = {}, []
        for kind, wanted, area in (("mobile", mobile, 870), ("home", home, 903), ("work", work, 430)):
            number = wanted.number if isinstance(wanted, Phone) else f"+1{area + serial // 100}55501{serial % 100:02}"
            held[kind] = self.phone(number) if wanted else None
            if wanted:
                phones.append(people.Phone(number, people.PhoneKind(kind), work if kind == "work" else None))
        plain = people.Person(f"{700 + serial:04}", "Pat", f"Ames{chr(96 + serial % 26 or 122)}", "Officer", "Patrol")
        person = replace(plain, squad=squad, squad_override=squad, phones=tuple(phones), **details)
        with self.installation.db.write() as tx:
            save_people(tx, [person], {})
        return Officer(person.employee_number, person.name, **held)

    def people(self, count, **details):
        return [self.person(**details) for _ in range(count)]

    def edits(self, officer, **details):
        """Changes the roster as its page does. `mobile` is a `Phone` that replaces theirs."""
        everyone = staff(self.installation, CONSOLE).items()
        person_id, person = next(each for each in everyone if each[1].employee_number == officer.number)
        officer.mobile = details.pop("mobile", officer.mobile)
        held = {kind: phone.number for kind in ("mobile", "home", "work") if (phone := getattr(officer, kind))}
        kept = ("employee_number", "first_name", "last_name", "rank", "division", "supervisor", "inactive")
        kept += ("qualifications",)
        entry = {name: getattr(person, name) for name in kept} | {"squad_override": person.squad or ""} | details
        phones = [(number, kind) for kind, number in held.items()]
        save_person(self.installation, CONSOLE, PersonEntry(**entry, phones=phones), person_id)
        self.checker.note(RosterChange(self.clock().timestamp(), officer.number, entry["inactive"], [*held.values()]))
        self.settle()

    def checks_numbers(self):
        check_numbers(self.installation, CONSOLE, everyone=True)
        self.checker.note(NumberCheck(self.clock().timestamp()))
        self.settle()

    def imports(self, data):
        return import_roster(self.installation, CONSOLE, data.encode() if isinstance(data, str) else data)

    def rows(self, query):
        with self.installation.db.read() as tx:
            return tx.execute(query).all()

    def does(self, action, twilio=None):
        result = (twilio or self.twilio).run(action)
        self.settle()
        return result

    def pause(self):
        """Nothing more is dispatched, as when the lanes are backed up."""
        self._paused = True

    def resume(self):
        self._paused = False
        self.settle()

    @contextmanager
    def paused(self):
        self.pause()
        yield
        self.resume()

    def settle(self, chores=False, waiting=False):
        """Runs until nothing more can happen without the clock moving or a person acting.

        The `chores` that a worker does only now and then are done when the clock has moved. In the middle of a
        wait, the checker looks only if something has happened.
        """
        deadline = time.monotonic() + 60
        self._renew()
        busy = True
        while busy:
            busy = self._settle_simulators()
            for duty in () if self._paused else self._duties(chores):
                if duty():
                    busy = True
                    self._finish_sending(deadline)
            busy |= self._finish_sending(deadline)
            assert time.monotonic() < deadline, "the call-out never came to rest"
        assert not any(each.network.timeline.failures for each in self._simulators)
        if self.checked and (self.checker.has_news or not waiting):
            failing = any(each.faults.always or each.faults.lookups_fail for each in self._simulators)
            self.checker.judge(paused=self._paused, failing=failing)

    def _renew(self):
        self.worker.renew()

    def _settle_simulators(self):
        return sum(each.run(each.network.timeline.settle()) for each in self._simulators) > 0

    def _duties(self, chores):
        return [duty for duty, _, rest in self.worker.duties.values() if chores or rest < 60]

    def watches(self, **waiting):
        """Moves the clock on, and gives the watch its turn, and another once what it began has run its course."""
        self.wait(**waiting)
        while self.watch.run_once():
            self.settle()
        self.watch.run_once()

    def _finish_sending(self, deadline):
        """Whether anything was under way. It looks again whenever another thread has used the database."""
        waited = False
        while not self._paused and (self.worker.slots.used or self.rows(_UNDER_WAY)):
            assert time.monotonic() < deadline, "a send never finished"
            waited = True
            self._stirred.clear()
            self._stirred.wait(0.05)
        return waited

    def wait(self, seconds=0, *, minutes=0, hours=0, step=None):
        """Moves the clock on, in one jump or by `step` seconds."""
        left = seconds + 60 * minutes + 3600 * hours
        while left > 1e-6:
            self.clock.base += timedelta(seconds=min(step or left, left))
            left -= step or left
            self.settle(chores=left <= 1e-6 or step >= 60, waiting=left > 1e-6)

    def sent(self, lane):
        """The numbers that Twilio was asked to text or call, in order."""
        return [number for _, kind, number in self.twilio.api.creates if kind == lane]
