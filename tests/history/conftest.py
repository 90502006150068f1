import random
import tempfile
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path

import pytest

from tests.conftest import new_storage
from tests.history.moves.choosing import Moves
from tests.history.quick_agency import QuickAgency
from tests.support.agency import AFTERNOON
from tests.support.recycled import RecycledDatabase

# Standby is paid in full, so that a minute paid twice shows. Two short rounds let ladders run out within a history.
SETTINGS = {"standby_share": "1", "ladder_rounds": 2}


@pytest.fixture
def begin(request, valkey, capsys):
    """Begins the history of a given name. One agency serves them all, with its database in memory if it can be."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None))
        kept = RecycledDatabase(new_storage(request, Path(folder)))
        stack.callback(kept.db.close)
        agency = QuickAgency(stack, valkey.url, db=kept.db, **kept.settings, **SETTINGS)

        def begin(name):
            # Only the latest history's log is worth showing.
            capsys.readouterr()
            dice = random.Random(name)
            # Some run across the night on which the clocks go forward.
            agency.start_over(kept.empty, AFTERNOON + timedelta(hours=dice.randrange(72)))
            return Moves(agency, dice, random.Random(f"features of {name}"))

        yield begin
