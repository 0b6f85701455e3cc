"""A percentile of the lead times of all orders together, across replications."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from kanban_problem.arrays import Floats, Ints

# Counted from the longest: the first 256 ranks one by one, and then in steps of 2%.
_EDGES = np.append(np.arange(256), np.ceil(256 * 1.02 ** np.arange(600))).astype(np.int64)


class LeadTimes(NamedTuple):
    """One replication's lead times in a few hundred numbers, however many orders it had."""

    hours: Floats
    """Longest first. Each is the middle one of a run of ranks."""
    orders: int

    @classmethod
    def of(cls, hours: Floats) -> LeadTimes:
        """From every lead time of a replication, in hours."""
        return cls(np.sort(hours)[_runs_of_ranks(len(hours))[0]], len(hours))


@lru_cache(2048)
def _runs_of_ranks(orders: int) -> tuple[Ints, Ints]:
    """Each run's middle, as a place among the lead times from the shortest; and its length."""
    edges = np.append(_EDGES[: np.searchsorted(_EDGES, orders)], orders)
    return orders - 1 - (edges[:-1] + edges[1:] - 1) // 2, np.diff(edges)


def pooled_percentile(runs: Sequence[LeadTimes], share: float, otherwise: float) -> Floats:
    """By replication, values whose mean is the percentile and whose spread gives its interval.

    A mean of each replication's own percentile would be too low, since long waits cluster in a few
    of them. Instead, each value is the pooled percentile moved by how many late orders its
    replication had beyond its share. Hours per late order come from Woodruff's interval, on its
    wider side. The result is `otherwise` if no order was completed.
    """
    count, orders = len(runs), np.array([run.orders for run in runs])
    if not orders.any():
        return np.full(count, otherwise)
    hours = np.concatenate([run.hours for run in runs])
    weights = np.concatenate([_runs_of_ranks(run.orders)[1] for run in runs])
    owners = np.repeat(np.arange(count), [len(run.hours) for run in runs])
    order = np.argsort(-hours, kind="stable")
    longest_first, lengths = hours[order], weights[order]
    ranks = (lengths.cumsum() - (lengths + 1) / 2) / max(orders.sum() - 1, 1)

    def exceeded_by(late_share: float) -> float:
        return float(np.interp(late_share, ranks, longest_first))

    tail = 1 - share
    percentile = exceeded_by(tail)
    late = np.bincount(owners, weights * (np.sign(hours - percentile) + 1) / 2, count)
    surplus = (late - orders * late.sum() / orders.sum()) / orders.mean()
    if count < 2 or np.abs(surplus).max() < 1e-12:
        return np.full(count, percentile)
    reach = float(stdtrit(count - 1, 0.975) * surplus.std(ddof=1)) / math.sqrt(count)
    fewer, more = min(reach, tail), min(reach, share)
    slope = max(
        (exceeded_by(tail - fewer) - percentile) / fewer,
        (percentile - exceeded_by(tail + more)) / more,
    )
    values: Floats = percentile + slope * surplus
    return values
