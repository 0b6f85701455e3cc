"""What a line's stations, crews and calendar must agree on."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from kanban_problem.errors import PlacedError, quoted, unknown
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.fields import at, places_of
from kanban_problem.line.station import Crew, Station


@dataclass(frozen=True)
class Shift:
    """The part of each working day in which something works. All times are working hours.

    It opens `offset` after the day does, and may run on into the next day.
    """

    day: float
    offset: float
    hours: float

    @classmethod
    def of(cls, station: Station, calendar: Calendar | None) -> Self:
        """Raises `InputError` unless the station's hours lie within the calendar's."""
        day = calendar.hours_per_day if calendar else 24.0
        if station.hours_per_day is None and station.start is None:
            return cls(day, 0.0, day)
        key = "start" if station.hours_per_day is None else "hours_per_day"
        if calendar is None:
            raise PlacedError(
                "is a part of the line's working day, so it needs a [calendar], such as "
                'days = "mon-fri" and hours_per_day = 16',
                key,
            )
        start = station.start or calendar.opens
        offset = (_hour(start) - _hour(calendar.opens)) % 24
        hours = station.hours_per_day or day - offset
        if not 1 / 3600 <= hours <= (day if day == 24 else day - offset + 1e-9):
            length = f"{hours:g} h from " if station.hours_per_day else ""
            raise PlacedError(
                f"{length}{start} does not fit into the calendar's day of {day:g} h from "
                f"{calendar.opens}; change the station's hours_per_day or start, or the calendar's",
                key,
            )
        return cls(day, offset, hours)

    @property
    def is_whole_day(self) -> bool:
        """Whether it never closes."""
        return self.hours >= self.day


def open_hours(shifts: Iterable[Shift], start: float, stop: float) -> float:
    """For how long between two moments at least one of `shifts` is open."""
    shifts = set(shifts)
    if not shifts or any(shift.is_whole_day for shift in shifts):
        return stop - start
    day, total = next(iter(shifts)).day, 0.0
    edges = sorted({0, day, *(e % day for s in shifts for e in (s.offset, s.offset + s.hours))})
    for begin, end in pairwise(edges):
        if any(((begin + end) / 2 - shift.offset) % day < shift.hours for shift in shifts):
            for sign, moment in ((1, stop), (-1, start)):
                days, rest = divmod(moment, day)
                total += sign * (days * (end - begin) + min(max(rest, begin), end) - begin)
    return total


def _hour(time_of_day: str) -> float:
    return int(time_of_day[:2]) + int(time_of_day[3:]) / 60


def crews_of(station: Station, crews: Sequence[Crew]) -> dict[str, int]:
    """The crew's number for each task that needs one. Raises `InputError` for an unknown name."""
    names, found = [crew.name for crew in crews], {}
    for task, name in station.crew or ():
        if name is None:
            continue
        if (number := places_of([name], names)[0]) is None:
            missing = f"there is no [[crew]]; add one with name = {quoted(name)} and size = 1"
            raise PlacedError(unknown("crew", name, names) if names else missing, "crew", task)
        found[task] = number
    return found


def check_floor(
    stations: Sequence[Station], crews: Sequence[Crew], calendar: Calendar | None
) -> None:
    """Raise `InputError` for hours outside the day, an unknown crew, or crews that can lock."""
    waits: Counter[tuple[int, int]] = Counter()
    for index, station in enumerate(stations):
        at("station", at, index, Shift.of, station, calendar)
        own = at("station", at, index, crews_of, station, crews)
        if station.breakdowns and own.keys() >= {"work", "repair"} and own["work"] != own["repair"]:
            waits[own["work"], own["repair"]] += int(station.servers)

    # A worker stays through a repair. Crews lock if each can be wholly busy waiting for the others.
    stuck = set(range(len(crews)))
    while free := {
        crew for crew in stuck if sum(waits[crew, other] for other in stuck) < crews[crew].size
    }:
        stuck -= free
    if stuck:
        names = " and ".join(quoted(crews[number].name) for number in sorted(stuck))
        raise PlacedError(
            f"{names} could wait for each other for ever: a member who works a lot stays through "
            "its repair, and they repair each other's stations. Let each crew repair the stations "
            "that it works, or add a crew that only repairs",
            "crew",
            min(stuck),
        )
