"""The sample agency. Everyone in it is invented, and its numbers are in the 555-01xx range kept for fiction."""

from importlib.resources import files

SAMPLE_AGENCY = "Example PD"
SAMPLE_TIMEZONE = "America/Chicago"
SAMPLE_NUMBER = "+18705550100"


def sample_roster() -> bytes:
    return files("rosters").joinpath("samples/invented-agency.csv").read_bytes()
