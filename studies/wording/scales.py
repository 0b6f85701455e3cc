"""Metrics as a planner reads them: under the line's own words, and in a unit that suits them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from kanban_problem import Estimate, Line
from kanban_problem.metrics import KEEPS_UP, METRICS, NO_LOCK, PAPER_NAMES, Limit
from studies.results.base import Judged
from studies.wording import count, interval, number, percent, rough, rough_percent

_HOURS_IN = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0}
_FEWEST_DAYS, _MOST_HOURS = 5, 72
_SHARES = {"share": "%", "× demand": "% of demand"}
_ABBREVIATIONS = {metric: short.upper() for short, metric in PAPER_NAMES.items()}


def asked_metrics(line: Line) -> list[str]:
    """Those that the line file names: its objective, its limits and the terms of its utility."""
    goal = [line.goal.metric] if line.goal else []
    limited = [limit.metric for limit in line.limits if limit != NO_LOCK]
    return list(dict.fromkeys([*goal, *limited, *line.utility]))


def time_unit(line: Line, hours: float, written: str | None = None) -> tuple[str, float]:
    """The name and the hours of the unit that suits such a time, or of the one `written`."""
    day = line.clock.hours_per_day
    knows_days = line.calendar is not None or line.time_unit == "d"  # else a day could mislead
    is_long = knows_days and hours >= max(_FEWEST_DAYS * day, _MOST_HOURS)
    if written == "d" or (not written and is_long):
        return "working days" if line.calendar else "days", day
    name = written or ("s" if 0 < hours < 1 / 60 else "min" if 0 < hours < 1 else "h")
    return name, _HOURS_IN[name]


def duration(line: Line, hours: float, written: str | None = None, digits: int = 4) -> str:
    """Such as "40 min" or "5 working days"."""
    name, length = time_unit(line, hours, written)
    return _with_unit(number(hours / length, digits), name)


def _with_unit(figure: str, unit: str) -> str:
    unit = (
        unit.removesuffix("s")
        if figure == "1" and unit.endswith(("days", "units", "points"))
        else unit
    )
    return f"{figure}{' ' * unit[:1].isalpha()}{unit}"


@dataclass(frozen=True)
class Scale:
    """How one metric of one line is shown. Results themselves keep hours, and shares from 0 to 1.

    Attributes:
        label: At the head of a row or a column.
        unit: As shown.
        factor: From the metric's own unit to that.
        floor: A figure below it says nothing more than that it is low.
        day: For a time that is not shown in days, the hours of the calendar's working day.
    """

    label: str
    unit: str
    factor: float = 1.0
    floor: float = -math.inf
    day: float | None = None

    @classmethod
    def of(cls, line: Line, metric: str, typical: float) -> Self:
        """For values like `typical`. A time with a limit is in the unit of that limit."""
        label, unit = _label(line, metric), METRICS[metric].unit
        if METRICS[metric].is_time:
            name, length = _time_unit_of(line, metric, typical)
            in_hours = line.calendar and name in _HOURS_IN
            return cls(label, name, 1 / length, day=line.clock.hours_per_day if in_hours else None)
        if unit in _SHARES:
            return cls(label, _SHARES[unit], 100.0)
        if unit == "money/period" and line.costs:
            period = duration(line, line.clock.hours(line.costs.period), line.costs.period.unit)
            return cls(label, f"money per {period.removeprefix('1 ')}")
        if unit == "units/h" and typical < 1 and line.calendar:
            return cls(label, "units/working day", line.clock.hours_per_day)
        if metric == "utility":  # a concave term falls exponentially beyond its worst value
            best = 10 * sum(term.weight for term in line.utility.values())
            return cls(label, unit, floor=-10 * best)
        return cls(label, unit)

    @property
    def title(self) -> str:
        """The label with its unit, for an axis or a column."""
        if self.label.endswith(")"):
            return f"{self.label[:-1]}, {self.unit})"
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def name(self) -> str:
        """The label in the middle of a sentence."""
        return self.label[0].lower() + self.label[1:]

    @property
    def is_share(self) -> bool:
        """Whether it is shown in per cent."""
        return self.unit.startswith("%")

    def scaled(self, estimate: Estimate) -> Estimate:
        """In the unit shown."""
        half_width = estimate.half_width and estimate.half_width * self.factor
        return Estimate(estimate.mean * self.factor, half_width)

    def cell(self, estimate: Estimate) -> str:
        """Under the title, and so without the unit."""
        if estimate.mean < self.floor:
            return "far below 0"
        return interval(self.scaled(estimate), size=100 if self.is_share else None)

    def difference(self, estimate: Estimate, size: float) -> str:
        """The cell of a change, with its sign, in a metric that is about `size`."""
        if abs(estimate.mean) > -self.floor:
            if estimate.low <= 0 <= estimate.high:
                return "off the scale"
            return "far lower" if estimate.mean < 0 else "far higher"
        return interval(self.scaled(estimate), signed=True, size=size * self.factor)

    def amount(self, estimate: Estimate) -> str:
        """With its unit, for a sentence."""
        if self.is_share:
            is_fine = self.unit == "%" and (estimate.half_width or 0) < 0.005
            return percent(estimate, 2 if is_fine else 1) + self.unit[1:]
        return self.cell(estimate) if estimate.mean < self.floor else self._worded(estimate)

    def rough(self, value: float, digits: int = 3) -> str:
        """Rounded, with its unit, to be read aloud."""
        if value < self.floor:
            return "far below 0"
        if self.is_share:
            shown = rough_percent(value) if digits <= 3 else f"{rough(100 * value, digits)}%"
            return shown + self.unit[1:]
        figure = rough(value * self.factor, digits)
        return _with_unit(figure, self._spoken_unit) + self._or_days(value)

    def now_and_before(self, now: float, before: float) -> str:
        """Such as "6.75 h, from 4.8 h", with as many digits as tell the two apart."""
        plain = replace(self, day=None)
        digits = next((n for n in (3, 4, 5) if plain.rough(now, n) != plain.rough(before, n)), 3)
        days = f" ({self.in_days(now)})" * bool(self.in_days(now))
        return f"{plain.rough(now, digits)}{days}, from {plain.rough(before, digits)}"

    def move(self, change: float, share: float | None) -> str:
        """Such as "cuts operating cost by 42%, about 750 per 40 h"."""
        verb = f"{'raises' if change > 0 else 'cuts'} {self.name} by"
        if abs(change) > -self.floor:
            return f"{verb} more than its whole scale"
        unit = "percentage points" if self.is_share else self._spoken_unit
        step = _with_unit(rough(abs(change) * self.factor, 2), unit)
        if share is None or self.is_share:
            return f"{verb} {step}"
        return f"{verb} {rough_percent(abs(share))}, about {step}"

    def bound(self, value: float) -> str:
        """A limit's value, with its unit."""
        return _with_unit(number(value * self.factor, 6), self._spoken_unit)

    def _worded(self, estimate: Estimate) -> str:
        return _with_unit(self.cell(estimate), self._spoken_unit) + self._or_days(estimate.mean)

    def in_days(self, hours: float) -> str:
        """Such as "1.3 working days", for half a day or more; and else nothing."""
        if self.day is None or hours < self.day / 2:
            return ""
        return _with_unit(number(hours / self.day, 2), "working days")

    def _or_days(self, hours: float) -> str:
        return f", or {days}" if (days := self.in_days(hours)) else ""

    @property
    def _spoken_unit(self) -> str:
        return self.unit.removeprefix("money").strip()


def _label(line: Line, metric: str) -> str:
    """With the paper's abbreviation, on a line that asks the paper's kind of question."""
    label, asked = METRICS[metric].label, asked_metrics(line)
    if metric in _ABBREVIATIONS and metric in asked and {"cycle_time", "capital_loss"} & {*asked}:
        return f"{label} ({_ABBREVIATIONS[metric]})"
    return label


def _time_unit_of(line: Line, metric: str, typical: float) -> tuple[str, float]:
    limit = line.constraints.get(metric)
    if limit is None or isinstance(limit, bool) or not (bound := limit.max or limit.min):
        return time_unit(line, typical)
    return time_unit(line, line.clock.hours(bound), bound.unit)


def scale_of(line: Line, metric: str, figures: Judged) -> Scale:
    """The scale that suits a design's own figure."""
    return Scale.of(line, metric, abs(figures.metrics[metric].mean))


def label(line: Line, metric: str) -> str:
    """The metric's name in the middle of a sentence."""
    return Scale.of(line, metric, 1.0).name


def amount(line: Line, metric: str, estimate: Estimate) -> str:
    """An estimate with its unit, for a sentence."""
    return Scale.of(line, metric, abs(estimate.mean)).amount(estimate)


def products_limit(line: Line, metric: str, products: Sequence[str]) -> str:
    """Such as "the fill rate of 3 parts", or "the limit on lead time for Shaft"."""
    noun = "part" if metric == "fill_rate" else "product"
    whose = count(len(products), noun) if products[1:] else products[0]
    if metric == "fill_rate":
        return f"the fill rate of {whose}"
    return f"the limit on {label(line, metric)} for {whose}"


def requirement(line: Line, limit: Limit) -> str:
    """A limit such as "lead time at most 7 h"."""
    if limit == NO_LOCK:
        return "no lock-up"
    if limit == KEEPS_UP:
        return "capacity above demand"
    scale = Scale.of(line, limit.metric, limit.bound)
    whose = f" of {limit.product}" if limit.product else ""
    side = "at most" if limit.is_max else "at least"
    return f"{scale.name}{whose} {side} {scale.bound(limit.bound)}"
