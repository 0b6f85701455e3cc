"""When a plant works, as its log shows: nothing starts or ends while it is closed."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from kanban_problem.arrays import Flags, Floats, Ints
from kanban_problem.line.calendar import WEEKDAYS, Calendar, Moments

_DAY, _SLOT, _SLOTS = 86_400, 900, 96  # in seconds; hours are found to the quarter
_QUIET = 0.1  # of the usual number of starts and ends; so many may be overtime
_BY_CHANCE = 0.002  # that a gap is taken for a closure
_TELLING = 30  # so many starts and ends are not missing, or out of hours, by chance
# The same for whole days: they lack whole orders, unless an operation was under way.
_TELLING_IF_IDLE, _TELLING_IF_PAUSED = 100, 7


def seconds_of(moments: Moments) -> Ints:
    """Since a Monday's midnight."""
    return np.asarray(moments.astype("M8[s]") - np.datetime64("1949-12-26"), np.int64)


@dataclass(frozen=True, eq=False)
class WorkingHours:
    """The minutes of a week that are worked, and the holidays. Moments are `seconds_of`."""

    opens: int
    """The minute after midnight at which a working day begins."""
    week: Flags
    """By weekday, and by minute from `opens`."""
    holidays: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The days' numbers, in order."""

    @classmethod
    def of(cls, calendar: Calendar) -> Self:
        """The hours that a calendar states."""
        hour, minute = map(int, calendar.opens.split(":"))
        days = [day[:3] in calendar.days for day in WEEKDAYS]
        week = np.outer(days, np.arange(1440) < round(60 * calendar.hours_per_day))
        holidays = np.unique(seconds_of(np.array(calendar.holidays, "M8[D]")) // _DAY)
        return cls(60 * hour + minute, week, holidays)

    @cached_property
    def calendar(self) -> Calendar:
        """With as many hours in a week: breaks and short days shorten every day alike."""
        days = [day[:3] for day, own in zip(WEEKDAYS, self.week, strict=True) if own.any()]
        hours = round(self.week.sum() / 60 / len(days), 3)
        table = {"days": days, "hours_per_day": hours, "start": time_of_day(self.opens)}
        return Calendar.model_validate(table)

    def clock(self, moments: Ints) -> Floats:
        """The working hours up to each moment."""
        shifted, lost = moments - 60 * self.opens, np.zeros(1, np.int64)
        if len(self.holidays):
            days = shifted // _DAY
            shifted = np.where(np.isin(days, self.holidays), days * _DAY, shifted)
            minutes = np.append(0, self.week.sum(axis=1)[self.holidays % 7].cumsum())
            lost = minutes[np.searchsorted(self.holidays, days)]
        weeks, rest = np.divmod(shifted, 7 * _DAY)
        minute, second = np.divmod(rest, 60)
        flat = self.week.ravel()
        before = weeks * flat.sum() + (flat.cumsum() - flat)[minute] - lost
        hours: Floats = (60 * before + second * flat[minute]) / 3600
        return hours

    def is_closed(self, moments: Ints) -> Flags:
        """Whether each lies over a minute from any working time."""
        closed: Flags = self.clock(moments - 61) == self.clock(moments + 61)
        return closed

    def worked(self, starts: Ints, ends: Ints) -> Floats:
        """The working hours of each operation. Overtime counts, unless it spans a night."""
        hours, whole = self.clock(ends) - self.clock(starts), (ends - starts) / 3600
        night = max(24 - self.calendar.hours_per_day, 8)
        cut = np.flatnonzero((hours < whole - 1e-6) & (whole < night))
        overtime = cut[self.is_closed(starts[cut]) | self.is_closed(ends[cut])]
        hours[overtime] = whole[overtime]
        return hours

    def __str__(self) -> str:
        days: dict[str, list[str]] = {}
        for day, minutes in zip(WEEKDAYS, self.week, strict=True):
            edges = self.opens + np.flatnonzero(np.diff(minutes, prepend=False, append=False))
            spans = [f"{time_of_day(a)} to {time_of_day(b)}" for a, b in edges.reshape(-1, 2)]
            days.setdefault("all day" if minutes.all() else " and ".join(spans), []).append(day[:3])
        told = "; ".join(f"{weekdays(own)} {spans}" for spans, own in days.items() if spans)
        closed = len(self.holidays)
        return told + f", but for {closed:,} day{'s' * (closed > 1)} without work" * (closed > 0)


def time_of_day(minute: int) -> str:
    """Such as "08:00"."""
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def weekdays(days: list[str] | tuple[str, ...]) -> str:
    """As a calendar takes them: "mon-fri" or "mon,wed"."""
    follow = len(days) > 2 and ",".join(days) in ",".join(day[:3] for day in WEEKDAYS)
    return f"{days[0]}-{days[-1]}" if follow else ",".join(days)


def plant_hours(starts: Ints, ends: Ints, centres: Ints | None = None) -> WorkingHours:
    """The hours in which any of the work centres works."""
    always = np.ones(_SLOTS, bool)
    day = _narrowed(always, starts, ends)
    if centres is not None:  # a small centre may work a shift that the others do not
        late = sum(np.bincount(centres, ~day[own // _SLOT % _SLOTS]) for own in (starts, ends - 1))
        rows = np.bincount(centres)
        for centre in np.flatnonzero((rows >= _TELLING) & (late > np.maximum(rows / 50, 4))):
            day = day | _narrowed(always, starts[centres == centre], ends[centres == centre])
    opens = _opening(day)
    first, last = starts - opens * _SLOT, ends - opens * _SLOT
    on, off = first // _DAY, (last - 1) // _DAY
    # Round the clock, a week may begin with the last hours of a Sunday.
    weekdays = _worked_weekdays(np.append(on, off), _QUIET / 4 if day.all() else _QUIET)
    week = np.outer(weekdays, np.roll(day, -opens))
    usual = np.bincount(np.append(first, last - 1) // _SLOT % _SLOTS, minlength=_SLOTS)
    for weekday in np.flatnonzero(week.any(axis=1)):
        own = first[on % 7 == weekday], last[off % 7 == weekday]
        week[weekday] = _narrowed(week[weekday], *own, usual + 1)
    if day.all():  # with no nights, days begin when the week does
        opens = _opening(week.ravel()) % _SLOTS
        week = np.roll(week, -opens)
        # Its edges are found to within a slot.
        week = (week | np.roll(week, 1) & np.roll(week, -1)) & (week.sum(axis=1) > 2)[:, None]
    hours = WorkingHours(opens * _SLOT // 60, week.repeat(_SLOT // 60, axis=1))
    return replace(hours, holidays=_holidays(hours, starts, ends))


def centre_hours(plant: WorkingHours, starts: Ints, ends: Ints) -> WorkingHours:
    """The plant's hours, less any over which this centre's operations are seen to pause."""
    day = plant.week.reshape(7, _SLOTS, -1).max(axis=(0, 2))
    own = _narrowed(day, starts - 60 * plant.opens, ends - 60 * plant.opens)
    if (own == day).all():
        return plant
    hours = replace(plant, week=plant.week & own.repeat(_SLOT // 60))
    paused = plant.worked(starts, ends) - hours.worked(starts, ends)
    return hours if (paused > 0.99 * (day & ~own).sum() * _SLOT / 3600).sum() > 1 else plant


def hours_within(calendar: Calendar | None, starts: Ints, ends: Ints) -> WorkingHours:
    """Those of a line's calendar, unless the log shows that it was kept in other hours."""
    shown = plant_hours(starts, ends)
    if calendar is None:
        return shown
    stated = WorkingHours.of(calendar)
    if stated.is_closed(np.append(starts, ends)).mean() > _QUIET:
        return shown
    if len(starts) >= _TELLING:
        week = stated.week & shown.week.any(axis=1, keepdims=True)
        stated = replace(stated, week=week, holidays=np.union1d(stated.holidays, shown.holidays))
    return centre_hours(stated, starts, ends)


def _runs(flags: Flags) -> list[Ints]:
    """The places of each run of true values round a circle, the longest first."""
    places = np.roll(np.arange(len(flags)), -int(flags.argmin()))
    pieces = np.split(places, np.flatnonzero(np.diff(flags[places])) + 1)
    return sorted((own for own in pieces if flags[own[0]]), key=len, reverse=True)


def _opening(is_open: Flags) -> int:
    """The slot that follows the longest closure."""
    return next((int(run[-1] + 1) % len(is_open) for run in _runs(~is_open)), 0)


def _once(moments: Ints) -> Ints:
    """As `np.unique`, which takes several times as long for a million different values."""
    ordered = np.sort(moments)
    return ordered[np.diff(ordered, prepend=-1) > 0]


def _typical(counts: Ints) -> float:
    """The count where the median event is, which empty places do not lower."""
    ordered = np.sort(counts)
    return float(ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)])


def _narrowed(day: Flags, starts: Ints, ends: Ints, usual: Ints | int = 1) -> Flags:
    """The slots of `day`, less each stretch that is too quiet for chance at their `usual` rates."""
    # An operation often starts as another ends, which is one event and not two.
    inner = _once(np.append(starts[starts % _SLOT > 0], ends[ends % _SLOT > 0]))
    edges = np.append(starts[starts % _SLOT == 0], ends[ends % _SLOT == 0] - 1)
    counts, on_edges = (np.bincount(own // _SLOT % _SLOTS, None, _SLOTS) for own in (inner, edges))
    typical = _typical(counts + np.bincount(_once(edges) // _SLOT % _SLOTS, None, _SLOTS))
    counts += on_edges * (
        on_edges > max(typical / 4, 1)
    )  # a few may have been rounded onto an edge
    nearby = sum(np.roll(counts, shift) for shift in range(-4, 5))
    quiet = (counts <= _QUIET * typical) | (nearby <= counts.sum() / 100) | ~day
    times = np.count_nonzero(np.bincount(np.append(starts, ends) % _DAY))
    day = day.copy()
    for run in _runs(quiet) if not quiet.all() else ():
        # The chance that so many times of day, at random, leave a gap of this share.
        if times * (1 - (day * usual)[run].sum() / (day * usual).sum()) ** (times - 1) < _BY_CHANCE:
            day[run] = False
    return day


def _worked_weekdays(days: Ints, quiet: float) -> Flags:
    """Monday to Friday are worked unless the log shows that they are not."""
    events, dates = (np.bincount(own % 7, minlength=7) for own in (days, np.unique(days)))
    worked: Flags = (events > quiet * events.max()) & (2 * dates >= dates.max())
    if events.max() < _TELLING or np.ptp(days) < 7:
        worked[:5] = True
    return worked


def _holidays(hours: WorkingHours, starts: Ints, ends: Ints) -> Ints:
    on, off = ((own - 60 * hours.opens) // _DAY for own in (starts, np.maximum(ends - 1, starts)))
    first = on.min()
    on, off, length = on - first, off - first, off.max() - first + 1
    by_day = np.bincount(np.append(on, off))
    # An operation that outlasts several busy days was not booked off, and shows nothing.
    busy = (by_day > 0).cumsum()
    brief = busy[off] - busy[on] <= 1
    begun, ended = (np.bincount(own[brief], minlength=length) for own in (on, off))
    days = np.flatnonzero(hours.week.max(axis=1)[(first + np.arange(on.max() + 1)) % 7])
    events, under_way = by_day[days], (begun - ended).cumsum()[days] > 0
    if not events.any():
        return days[:0]
    typical = np.median(events[events > 0])
    closed = [
        days[run]
        for run in _runs(np.append(events == 0, False))
        if len(run) * typical >= _TELLING_IF_IDLE
        or (under_way[run].all() and typical >= _TELLING_IF_PAUSED)
    ]
    holidays: Ints = first + np.sort(np.concatenate([days[:0], *closed]))
    return holidays
