"""What a block not yet seen may bring, learnt from held-out blocks of parts that looked alike.

Each block of each part is held out in turn. The other blocks give the part's looks, and the one
held out shows what then came, as a multiple of their mean. So the errors of a short history are
in these lessons: a part that had not yet had its large order teaches that one may come.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import Floats

SIMILAR_PARTS = 20
"""A part takes as many lessons as so many parts give."""
_MADE_UP_PARTS = 1000
_MADE_UP_DISTANCE = 0.6  # so that they teach only where the table has too few parts that are alike
_LEAST_SPREAD = 0.01
_RATE_WEIGHT, _MOST_RATE = 0.3, 10  # more orders in a block than this look no different


class Sums(NamedTuple):
    """By block, or by part and block."""

    units: Floats
    orders: Floats
    squares: Floats
    """Of the orders' quantities."""


def borrowed(parts: Sequence[Sums], teachers: Sums) -> list[Floats]:
    """For each part: equally likely totals of a new block, `SIMILAR_PARTS` for each of its own."""
    from scipy.spatial import KDTree  # slow to load

    blocks = teachers.units.shape[1]
    real, made_up = _lessons(teachers), _lessons(_made_up(blocks))
    looks, multiples = (np.concatenate(both) for both in zip(real, made_up, strict=True))
    is_made_up = np.arange(len(looks)) >= len(real[0])
    tree = KDTree(np.column_stack([looks, _MADE_UP_DISTANCE * is_made_up]), balanced_tree=False)
    found = []
    for units, orders, squares in parts:
        own = _looks(len(units), units.sum(), units @ units, orders.sum(), squares.sum())
        _, near = tree.query(np.append(own, 0), SIMILAR_PARTS * len(units))
        # A lesson's swing is scaled to the part's own spread, so steady demand stays steady.
        swings = (multiples[near] - 1) * (np.exp(own[0]) - _LEAST_SPREAD) / np.exp(looks[near, 0])
        found.append(units.mean() * np.sort(np.maximum(1 + swings, 0)))
    return found


def _looks(
    blocks: int,
    units: Floats | float,
    swings: Floats | float,
    orders: Floats | float,
    squares: Floats | float,
) -> Floats:
    """How much the blocks vary, how often orders come, and how much their quantities vary."""
    spread = np.sqrt(np.maximum(blocks * swings / units**2 - 1, 0))
    rate = np.minimum(orders / blocks, _MOST_RATE)
    lumpiness = np.sqrt(np.maximum(squares * orders / units**2, 1))
    logs = np.log(spread + _LEAST_SPREAD), _RATE_WEIGHT * np.log(rate), np.log(lumpiness)
    return np.stack(logs, axis=-1)


def _lessons(parts: Sums) -> tuple[Floats, Floats]:
    """For each block of each part: the looks of the others, and its multiple of their mean."""
    units, orders, squares = parts
    rest = [own.sum(axis=1, keepdims=True) - own for own in (units, units**2, orders, squares)]
    seen, others = rest[2] > 0, units.shape[1] - 1
    return _looks(others, *(own[seen] for own in rest)), others * units[seen] / rest[0][seen]


@lru_cache(maxsize=8)
def _made_up(blocks: int) -> Sums:
    """Parts of every kind, from one order a month to ten a day and from steady to very lumpy."""
    random, parts = np.random.default_rng(0), []
    for number in range(_MADE_UP_PARTS):
        rate, spread = np.exp(random.uniform(np.log(0.25), np.log(50))), random.uniform(0, 2)
        if number % 5:
            at = np.repeat(np.arange(blocks), random.poisson(rate, blocks))
        else:  # at regular times, at most daily, and mostly of like sizes
            gap, spread = 1 / min(rate, 5), spread**2 / 4
            at = np.arange(random.uniform(0, gap), blocks, gap).astype(np.int64)
        sizes = random.lognormal(0, spread, len(at))
        if number % 3 == 0:
            sizes = random.gamma(spread**-2, spread**2, len(at)) + 1e-3
        parts.append([np.bincount(at, values, blocks) for values in (sizes, None, sizes**2)])
    return Sums(*np.array(parts, float).swapaxes(0, 1))
