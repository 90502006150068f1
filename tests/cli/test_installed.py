"""The product as a user gets it: from a wheel, outside the checkout."""

import os
import re
import socket
import subprocess
import sys
import sysconfig
import zipfile
from collections import defaultdict
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

CHECKOUT = Path(__file__).parents[2]


def test_the_demo_plays_from_a_wheel_and_ignores_real_credentials(tmp_path):
    (wheel,) = WheelBuilder(str(CHECKOUT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "installed")
    # -S skips the file that puts the checkout on the path, so only what the wheel holds can be found.
    path = os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])

    with socket.create_server(("127.0.0.1", 0)) as real_twilio:
        real = {
            "CALLOUT_TWILIO_BASE_URL": f"http://127.0.0.1:{real_twilio.getsockname()[1]}",
            "TWILIO_AUTH_TOKEN": "real",
        }
        command = [sys.executable, "-S", "-m", "services.cli", "demo", "--auto"]
        ran = subprocess.run(
            command, env=os.environ | real | {"PYTHONPATH": path}, capture_output=True, text=True, timeout=280
        )
        real_twilio.setblocking(False)
        with pytest.raises(BlockingIOError):
            real_twilio.accept()

    assert ran.returncode == 0, ran.stderr
    for shown in ("90 segments", "ETA", "went to voicemail", '"STOP"', "not understood", "stands everyone down"):
        assert shown in ran.stderr
    for shown in ("UPDATE: Armory is flooding", "Rest first. Report at 06:00", "REMINDER: Report at 06:00"):
        assert shown in ran.stderr
    for shown in ("Patrol C (17)", "HOLD OVER: Flash", "so sent the recall instead", "INFORMATION: Do not self-deploy"):
        assert shown in ran.stderr
    themselves = int(re.search(r"(\d+) of those on shift have acknowledged", ran.stderr)[1])
    by_sergeant = int(re.search(r"acknowledges for the other (\d+)", ran.stderr)[1])
    assert themselves and by_sergeant
    assert re.search(r"\d+ pass 16 hours at 23:00;.* \d+ rested people remain", ran.stderr)
    assert re.findall(r"approves the relief of \d+ for (\S+)\.", ran.stderr) == ["18:00", "06:00"]
    assert len(re.search("Filled by (.*)", ran.stderr)[1].split(",")) == 4
    assert "WARNING" not in ran.stderr
    # Each line ends with the day and time of reporting, the day and time of ending, and the hours.
    tours = [line.split()[-5:] for line in ran.stdout.splitlines() if line.count(":") == 2]
    days = sorted({tour[0] for tour in tours})
    if days[-1] == "12/31":
        days.sort(key=lambda day: day.startswith("01/"))
    hours = defaultdict(list)
    for day, start, _, end, worked in tours:
        hours[days.index(day) + 1, start[:2], end[:2]].append(float(worked))
    # By the day and hour of reporting and the hour of ending: the fewest tours, and the length of each.
    expected = {
        (1, "18", "22"): (themselves + by_sergeant, 4.5),
        (1, "18", "06"): (18, 12),
        (2, "06", "18"): (28, 12),
        (2, "10", "18"): (4, 8),
        (2, "18", "06"): (28, 12),
        (3, "06", "13"): (28, 7),
    }
    assert hours.keys() == expected.keys()
    for which, (fewest, length) in expected.items():
        assert len(hours[which]) >= fewest and hours[which] == pytest.approx([length] * len(hours[which]), abs=0.1)
    assert not (tmp_path / "data").exists()
