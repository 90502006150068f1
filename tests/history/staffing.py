"""The checker's own schedule, qualifications and on-call turns, kept from what users put in."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.history.acts import moment

ZONE = ZoneInfo("America/Chicago")
ANYONE = ""


def _day(at):
    return datetime.fromtimestamp(at, ZONE).date()


def due_at(body, now):
    text = body.get("report_at", "now")
    return now if text == "now" else moment(text)


def next_period(body, now):
    """When the later part of a staggered recall reports: by default, twelve hours on by the wall clock."""
    if text := body["stagger"].get("report_at"):
        return moment(text)
    first = datetime.fromtimestamp(due_at(body, now), ZONE).replace(second=0, microsecond=0)
    return (first + timedelta(hours=12)).timestamp()


def is_in_kind(body):
    return bool(body.get("needed_by_qualification") or body.get("on_call"))


def places_of(body):
    """One entry for each place of a head count in kind."""
    skills = [name.casefold() for name, count in body.get("needed_by_qualification", {}).items() for _ in range(count)]
    others = [ANYONE] * (body.get("needed", 0) - len(skills))
    return [*skills, *others, *(("on call", name) for name in body.get("on_call", ()))]


def most_filled(places, fits):
    """`fits` has, for each person, the places that they could take. It tries every way."""
    if not (places and fits):
        return 0
    first, *rest = fits
    taking = [places.index(place) for place in first if place in places]
    return max([most_filled(places, rest), *(1 + most_filled(places[:i] + places[i + 1 :], rest) for i in taking)])


class Staffing:
    def __init__(self):
        self.shifts, self.rotations, self.squads = defaultdict(list), {}, {}
        # By person: each qualification, with its last day.
        self.qualifications = defaultdict(dict)
        # By person: the ends of the shifts that they were told to stay past, may have denied, and surely denied.
        self.told, self.maybe_off, self.off = defaultdict(set), defaultdict(set), defaultdict(set)

    def take(self, request):
        body = request.body
        if request.path == "/on-call":
            self.rotations[body["name"]] = body
        elif request.path == "/schedule/shifts":
            first, last = (date.fromisoformat(request.answer[name]) for name in ("first_day", "last_day"))
            for person in {*body.get("off", ()), *(each["employee_number"] for each in body["shifts"])}:
                self.shifts[person] = [each for each in self.shifts[person] if not first <= _day(each[0]) <= last]
            for each in body["shifts"]:
                self.shifts[each["employee_number"]].append((moment(each["starts_at"]), moment(each["ends_at"])))

    def shift_ends(self, person, at):
        """Each moment at which the shift that they are on may end. None is for no shift."""
        spans = []
        for start, end in sorted(self.shifts[person]):
            if spans and start <= spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], end)
            else:
                spans.append([start, end])
        for start, end in spans:
            if start <= at < end and not any(start < each <= end for each in self.off[person]):
                return {end, None} if any(start < each <= end for each in self.maybe_off[person]) else {end}
        return {None}

    def on_call(self, name, at, inactive):
        """Who is on call, then the next in turn. Turns change at 08:00."""
        rotation = self.rotations[name]
        day = (datetime.fromtimestamp(at, ZONE) - timedelta(hours=8)).date()
        turn = (day - date.fromisoformat(rotation["first_day"])).days // rotation["days"] % len(rotation["people"])
        line = rotation["people"][turn:] + rotation["people"][:turn]
        return [person for person in line if person not in inactive][:2]

    def names(self, body, person):
        squads = body.get("squads", ())
        return squads == "all" or self.squads.get(person) in squads or person in body.get("people", ())

    def fits(self, body, person, now, inactive):
        """The places of a head count in kind that they could take."""
        due, found = due_at(body, now), set()
        if self.names(body, person) or not (body.get("squads") or body.get("people")):
            found = {ANYONE, *(name for name, last in self.qualifications[person].items() if _day(due) <= last)}
        found |= {("on call", name) for name in body.get("on_call", ()) if person in self.on_call(name, due, inactive)}
        return found & {*places_of(body)}
