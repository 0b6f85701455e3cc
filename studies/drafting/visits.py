"""A log's rows as visits of orders to work centres, and the machines that those show."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from kanban_problem.arrays import Flags, Floats, Ints
from kanban_problem.io.operation_log.log_rows import OperationLog

_OVERLAP = 0.1  # of an operation, at each end, may overlap another through loose booking
_OFTEN = 0.005  # of a centre's starts must find a further machine in use, for it to count
_MACHINES_COMPARED = 10
_PART = 0.75  # of an operation's time: a pause comes after half on average, and rework after all


@dataclass(frozen=True, eq=False)
class Visits:
    """By order and start, in working hours. The rows that share out one operation are one visit."""

    order: Ints
    item: Ints
    centre: Ints
    start: Floats
    end: Floats
    hours: Floats
    """That a machine spent on it."""
    quantity: Floats
    rows: Floats
    """How many it has with a quantity."""
    largest: Floats
    """The quantity of its largest row."""
    changes: Floats
    """How many of its rows followed another operation on their machine."""

    def select(self, chosen: Ints | Flags) -> Self:
        """Only these."""
        return type(self)(*(getattr(self, own.name)[chosen] for own in fields(self)))


def firsts(keys: Ints) -> Ints:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.append(True, np.diff(keys) != 0))


def groups(keys: Ints) -> dict[int, Ints]:
    """The places of each key, in order."""
    places = np.argsort(keys, kind="stable")
    heads = firsts(keys[places])
    return dict(zip(keys[places[heads]].tolist(), np.split(places, heads[1:]), strict=True))


def operations_of(log: OperationLog) -> Ints:
    """A number for each row's item, work centre and operation."""
    at = np.unique(log.item * len(log.centre_names) + log.centre, return_inverse=True)[1]
    return np.unique(at * (log.operation.max() + 1) + log.operation, return_inverse=True)[1]


def machines(start: Floats, end: Floats) -> int:
    """The most operations that a centre has at once, other than by a slip in the log."""
    margin = _OVERLAP * (end - start)
    begun, ended = np.sort((start + margin)[margin > 0]), np.sort((end - margin)[margin > 0])
    at_once = np.sort(np.arange(1, len(begun) + 1) - np.searchsorted(ended, begun, "right"))
    slips = max(int(_OFTEN * len(begun)), len(begun) >= 50)
    return int(at_once[-1 - slips]) if len(begun) else 1


def changes(start: Floats, end: Floats, operation: Ints, count: int) -> Flags:
    """Which rows of a centre found none of its `count` machines idle and set for their operation.

    The idle machines are taken to be those that finished last.
    """
    by_end, ahead = np.lexsort([start, end]), np.argsort(np.lexsort([end, start]))
    ended = np.minimum(np.searchsorted(end[by_end], start + _OVERLAP * (end - start)), ahead)
    idle, changed = np.maximum(count - (ahead - ended), 1), np.ones(len(start), bool)
    for back in range(1, min(count, _MACHINES_COMPARED) + 1):
        before = operation[by_end[np.maximum(ended - back, 0)]]
        changed &= ~((back <= idle) & (back <= ended) & (before == operation))
    return changed


def idle_hours(start: Floats, end: Floats, count: int, since: Floats) -> Floats:
    """For how long each row of a centre, ready `since` then, waited with a machine idle."""
    moments = np.append(start, end)
    order = np.argsort(moments, kind="stable")
    is_idle = np.where(order < len(start), 1, -1).cumsum()[:-1] < count
    moments = moments[order]
    idle = np.append(0, (np.diff(moments) * is_idle).cumsum())
    hours: Floats = np.interp(start, moments, idle) - np.interp(since, moments, idle)
    return hours.clip(0)


def _resumed(
    step: Ints, operation: Ints, quantity: Floats, ordered: Floats, hours: Floats
) -> Flags:
    """The rows that go on with the one before, though both have the order's whole quantity.

    Rework looks the same. But it follows a whole operation, and a pause only a part of one.
    """
    again = np.append(False, (np.diff(step) == 0) & (np.diff(quantity) == 0))
    again &= 1.5 * quantity > ordered
    followed, size = np.roll(again, -1), operation.max() + 1

    def pace(rows: Flags) -> Floats:
        """By operation: the hours of a unit, with NaN if it has no such rows."""
        spent, made = (np.bincount(operation[rows], own[rows], size) for own in (hours, quantity))
        unit_hours: Floats = np.divide(spent, made, out=np.full(size, np.nan), where=made > 0)
        return unit_hours

    before = followed & ~again
    whole = pace(~followed & ~again)[operation] * quantity
    compared = before & ~np.isnan(whole)
    if compared.any():
        again &= hours[compared].sum() < _PART * whole[compared].sum()
    return again


def visits_of(
    log: OperationLog, operation: Ints, start: Floats, end: Floats, hours: Floats, changed: Flags
) -> Visits:
    """An operation's rows are one visit until they add up to the order; more are another."""
    heads, quantity = firsts(log.order), log.quantity
    order = np.repeat(np.arange(len(heads)), np.diff(heads, append=len(quantity)))
    step = order * (operation.max() + 1) + operation
    rows = np.argsort(step, kind="stable")
    steps = firsts(step[rows])
    totals = np.add.reduceat(quantity[rows], steps)
    # Equal rows that never overlap are the whole order each time. Others may be parts of it.
    in_parts = np.append(False, (np.diff(quantity) != 0) | (start[1:] < (start + end)[:-1] / 2))
    in_parts[heads] = False
    least = np.minimum.reduceat(totals, firsts(order[rows][steps]))
    ordered = np.maximum.reduceat(quantity, heads)
    ordered = np.maximum(ordered, least * np.logical_or.reduceat(in_parts, heads))

    quantity = np.where(_resumed(step, operation, quantity, ordered[order], hours), 0, quantity)
    done = quantity[rows].cumsum() - quantity[rows]
    done += quantity[rows] / 2 - np.repeat(done[steps], np.diff(steps, append=len(rows)))
    passes = np.ceil(done / np.maximum(ordered, 1e-9)[order[rows]] - 1e-9).clip(1).astype(np.int64)
    begins = firsts(step[rows] * (passes.max() + 1) + passes)

    def over_rows(function: np.ufunc, values: Floats | Flags) -> Floats:
        return function.reduceat(values[rows].astype(float), begins)

    first, made = rows[begins], over_rows(np.add, quantity)
    return Visits(
        *(log.order[first], log.item[first], log.centre[first], start[first]),
        end=over_rows(np.maximum, end),
        hours=over_rows(np.add, hours),
        quantity=np.where(made > 0, made, ordered[order[first]]),
        rows=over_rows(np.add, quantity > 0).clip(1),
        largest=over_rows(np.maximum, quantity),
        changes=over_rows(np.add, changed),
    ).select(np.argsort(first))
