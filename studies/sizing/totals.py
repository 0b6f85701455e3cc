"""A table's inventory and service now, by the formula, and as recommended."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from kanban_problem import Estimate
from studies.results.sizing import CardCount, SizedPart, Total
from studies.sizing.targets import is_on_target

_Name = Literal["current", "formula", "recommended"]
_NAMES: tuple[_Name, ...] = ("current", "formula", "recommended")


def totals(parts: Sequence[SizedPart]) -> dict[str, Any]:
    """The fields of a `Sizing` that add its parts up. Like is only ever set beside like."""
    sized = [part for part in parts if part.cards is not None]
    known = [part for part in sized if part.current is not None]
    names = _NAMES if len(known) == len(sized) else _NAMES[1:]
    found = {"totals": tuple(_total(name, sized) for name in names if sized)}
    if 0 < len(known) < len(sized):
        found["totals_with_current"] = tuple(_total(name, known) for name in _NAMES)
    return found


def _total(name: _Name, parts: Sequence[SizedPart]) -> Total:
    counts: list[tuple[SizedPart, CardCount]] = [(part, getattr(part, name)) for part in parts]
    demand = sum(part.daily_demand or 0 for part in parts)
    shares = [(p.daily_demand or 0) / demand if demand else 1 / len(parts) for p in parts]
    values = [(p, own.inventory_value, 1.0) for p, own in counts if own.inventory_value]
    return Total(
        name=name,
        parts=len(parts),
        cards=sum(own.cards for _, own in counts),
        fill_rate=_sum((p, own.fill_rate, w) for (p, own), w in zip(counts, shares, strict=True)),
        on_target=sum(is_on_target(own.fill_rate, part.target) for part, own in counts),
        inventory=_sum((part, own.inventory, 1.0) for part, own in counts),
        inventory_value=_sum(values) if values else None,
    )


def at_higher_demand(parts: Sequence[SizedPart]) -> list[tuple[Estimate, int]]:
    """For each increase: the fill rate of all units, and the parts clearly below target."""
    known = [part for part in parts if part.fill_rate_at_higher_demand]
    demand, found = sum(part.daily_demand or 0 for part in known), []
    for level in zip(*(part.fill_rate_at_higher_demand for part in known), strict=True):
        pairs = list(zip(known, level, strict=True))
        overall = _sum((part, own, (part.daily_demand or 0) / demand) for part, own in pairs)
        found.append((overall, sum(not is_on_target(own, part.target) for part, own in pairs)))
    return found


def _sum(terms: Iterable[tuple[SizedPart, Estimate, float]]) -> Estimate:
    """A weighted sum. The errors within a work centre may all lean one way, so they add in full."""
    mean, errors = 0.0, defaultdict[str, float](float)
    for part, estimate, weight in terms:
        mean += weight * estimate.mean
        errors[part.work_centre or part.part] += weight * (estimate.half_width or 0)
    return Estimate(mean, math.hypot(*errors.values()))
