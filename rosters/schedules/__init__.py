"""Reads who works when from a spreadsheet or an iCalendar file."""

from rosters.schedules.findings import ScheduleFile
from rosters.schedules.reader import read_schedule

__all__ = ["ScheduleFile", "read_schedule"]
