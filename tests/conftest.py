import gc
import os
from contextlib import ExitStack
from datetime import timedelta
from itertools import groupby

import pytest
import redis
from hypothesis import settings

from benchmarks.postgresql import PostgreSQL
from callout.clock import system_clock
from services.cli.valkey import EmbeddedValkey
from tests.support.agency import Agency, settings_for
from tests.support.command import runner
from tests.support.mail import MailServer
from tests.support.receiver import Receiver
from tests.support.recycled import RecycledDatabase

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")

ON_POSTGRESQL = os.environ.get("TEST_DATABASE") == "postgresql"
OF_STORAGE = {"test_migrations", "test_kept", "test_backup", "test_own_faults", "test_calls_under_a_lock", "test_soak"}
SLOWEST = [
    "test_soak",
    "test_lost_server",
    "test_installed",
    "test_split_layout",
    "test_access",
    "test_serve",
    "test_in_chromium",
]


def pytest_configure(config):
    config.addinivalue_line("markers", "unchecked(reason): breaks things on purpose, so the history checker is off")


def _sample(items, one_in):
    """Some of every file's tests, and all of those that are about the database itself."""
    by_file = [list(tests) for _, tests in groupby(items, key=lambda item: item.path)]
    return [item for tests in by_file for item in tests[:: 1 if tests[0].path.stem in OF_STORAGE else one_in]]


def pytest_collection_modifyitems(items):
    """The run on PostgreSQL does not repeat tests that use no database, or a browser. The slowest tests start first."""
    if ON_POSTGRESQL:
        items[:] = [item for item in items if {"storage", "make_agency", "havoc"} & set(item.fixturenames)]
        items[:] = [item for item in items if "screen" not in item.fixturenames]
        items[:] = [item for item in items if not item.get_closest_marker("once")]
    items[:] = _sample(items, int(os.environ.get("TEST_ONE_IN", 1)))
    items.sort(key=lambda item: SLOWEST.index(item.path.stem) if item.path.stem in SLOWEST else len(SLOWEST))
    # Each worker is given one stretch of the list, so the tests are dealt out like cards.
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    items[:] = [item for hand in range(workers) for item in items[hand::workers]]


def pytest_collection_finish():
    """Left in the collector's view, the imported modules cost every test a share of its time."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def no_real_settings(monkeypatch, tmp_path):
    """A developer's own credentials, data and .env stay out of every test."""
    for name in list(os.environ):
        if name.upper().startswith(("CALLOUT_", "TWILIO_")) or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("CALLOUT_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def history_checker(request, monkeypatch):
    if marker := request.node.get_closest_marker("unchecked"):
        assert marker.kwargs.get("reason"), "say why the history checker must be off"
        monkeypatch.setattr(Agency, "checked", False)


@pytest.fixture(autouse=True)
def few_threads(monkeypatch):
    """A worker in a test has few batches in hand at once, and each idle thread costs time to start and to stop."""
    monkeypatch.setattr("workers.broker._THREADS", 8)


@pytest.fixture(scope="session")
def postgresql():
    with PostgreSQL() as server:
        yield server


@pytest.fixture
def storage(request, tmp_path):
    """The settings that give this test an empty database of the kind under test."""
    return new_storage(request, tmp_path / "data")


def new_storage(request, data_dir):
    database = {"database_url": request.getfixturevalue("postgresql").new_database()} if ON_POSTGRESQL else {}
    return {"data_dir": data_dir, **database}


@pytest.fixture(scope="session")
def valkey(tmp_path_factory):
    with EmbeddedValkey(tmp_path_factory.mktemp("valkey")) as server:
        yield server


@pytest.fixture(scope="session")
def recycled(request, tmp_path_factory):
    kept = RecycledDatabase(new_storage(request, tmp_path_factory.mktemp("recycled")))
    yield kept
    kept.db.close()


@pytest.fixture
def make_agency(request, valkey):
    """A test that tampers with the database, or opens it by itself, asks for `storage` and so gets one of its own."""
    if "storage" in request.fixturenames:
        where = request.getfixturevalue("storage")
    else:
        kept = request.getfixturevalue("recycled")
        kept.empty()
        where = kept.settings | {"db": kept.db}
    with redis.Redis.from_url(valkey.url) as broker:
        broker.flushall()
    with ExitStack() as stack:
        yield lambda **settings: Agency(
            stack.enter_context(ExitStack()), **{"redis_url": valkey.url} | where | settings
        )


@pytest.fixture
def agency(make_agency):
    return make_agency()


@pytest.fixture
def mail():
    with MailServer() as server:
        yield server


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture
def callout(capsys, monkeypatch):
    return runner(capsys, monkeypatch)


@pytest.fixture
def shell(make_agency, callout, storage, monkeypatch):
    """An agency whose clock is near the real one, with the settings that point the command at it."""
    agency = make_agency(start=system_clock() + timedelta(minutes=1), night_hours="off")
    for name, value in settings_for(agency.twilio, agency.url, night_hours="off", **storage).items():
        monkeypatch.setenv(f"CALLOUT_{name.upper()}", str(value))
    return agency
