"""The product as a user gets it: from a wheel, outside the checkout."""

import os
import re
import socket
import subprocess
import sys
import sysconfig
import zipfile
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
    for shown in ("UPDATE: Armory is flooding", "Report at 07:00", "coming for the morning"):
        assert shown in ran.stderr
    assert len(re.search("Filled by (.*)", ran.stderr)[1].split(",")) == 4
    assert "WARNING" not in ran.stderr
    # Each line ends with the day and time of reporting, the day and time of ending, and the hours.
    tours = [line.split()[-5:] for line in ran.stdout.splitlines() if line.count(":") == 2]
    first, back, added = ([tour for tour in tours if tour[1].startswith(hour)] for hour in ("14:", "07:", "10:"))
    assert len(first) > 80 and len(back) > 10 and len(added) >= 4 and len(tours) == len(first + back + added)
    assert all(7.9 < float(tour[-1]) < 8.1 for tour in first + back)
    assert all(4.4 < float(tour[-1]) < 5.1 for tour in added)
    assert {tour[0] for tour in first}.isdisjoint(tour[0] for tour in back + added)
    assert not (tmp_path / "data").exists()
