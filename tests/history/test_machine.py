"""Random histories on the real stack, with the checker told of every act.

HISTORY_STEPS sets how many steps are run in all, and HISTORY_SEED which. A failure ends with the HISTORY_REPLAY that
runs its history alone.
"""

import os
import time
from collections import Counter

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

STEPS = int(os.environ.get("HISTORY_STEPS", 480))
SEED = os.environ.get("HISTORY_SEED", "0")
REPLAY = os.environ.get("HISTORY_REPLAY")
PARTS = 1 if REPLAY else int(os.environ.get("HISTORY_PARTS", 4))
LENGTH = 60


class Histories(RuleBasedStateMachine):
    """Hypothesis chooses among rules evenly, and leaves some out of each run, which makes for shallow histories.

    So there is one rule, and it chooses among the moves by weight, with dice that Hypothesis seeds.
    """

    def __init__(self, begin, part, tally):
        super().__init__()
        self._begin, self._part, self._tally = begin, part, tally
        self._moves, self._steps = None, 0

    @initialize(number=st.integers(0, 2**32))
    def open_the_agency(self, number):
        self._name = REPLAY or f"{self._part}.{number}"
        if self._tally[self._name] <= LENGTH // 2:
            self._moves = self._begin(self._name)

    @rule()
    def something_happens(self):
        if self._moves:
            self._play(self._moves.step)
            self._steps += 1

    def teardown(self):
        if self._moves:
            self._play(self._moves.check_pay)
            self._tally[self._name] = max(self._tally[self._name], self._steps)

    def _play(self, move):
        try:
            move()
        except Exception as error:
            self._moves = None
            error.add_note(
                f"To run this history alone: HISTORY_REPLAY={self._name} pytest tests/history/test_machine.py"
            )
            raise


@pytest.mark.parametrize("part", range(PARTS))
def test_random_histories_keep_the_rules(begin, part, capsys):
    tally, began, rounds = Counter(), time.process_time(), 0
    wanted = LENGTH if REPLAY else -(-STEPS // PARTS)
    while tally.total() < wanted:
        name, rounds = f"{SEED}.{part}.{rounds}", rounds + 1
        chosen = settings(
            max_examples=min(-(-(wanted - tally.total()) // LENGTH) + 1, 50),
            stateful_step_count=LENGTH + 1,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
            derandomize=False,
        )
        run_state_machine_as_test(seed(name)(lambda name=name: Histories(begin, name, tally)), settings=chosen)
    each = 1000 * (time.process_time() - began) / tally.total()
    capsys.readouterr()
    print(f"part {part}: {tally.total():,} steps in {len(tally):,} histories, {each:.0f} ms of CPU a step")
