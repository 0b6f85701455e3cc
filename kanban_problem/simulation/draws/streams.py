"""Random number streams: one for each source of randomness in each replication."""

import hashlib
import struct
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from kanban_problem import maxima


class Purpose(IntEnum):
    """Families of replications that share no random numbers, whatever their seeds."""

    SEARCH = 0
    FRESH = 1
    """For the figures shown. No choice is ever made on these."""
    INDEPENDENT = 2
    """For a search without common random numbers."""
    CONFIRM = 3
    """For the selection among what a search found."""
    THEORY = 4
    """For calculations that need a sample of orders."""
    STEADY_STATE = 5
    """For the long runs of the stability test."""


class Randomness(IntEnum):
    """What a stream is for."""

    ARRIVAL = 0
    QUANTITY = 1
    HISTORY = 2
    WORK = 3
    SETUP = 4
    FAILURE = 5
    REPAIR = 6
    CHANGEOVER = 7
    REWORK = 8
    SUPPLIER = 9


class _HashedSeed(ISeedSequence):
    """A generator's state as a hash of its key. NumPy's own mixing takes longer than most draws."""

    def __init__(self, key: tuple[int, ...]) -> None:
        self._key = struct.pack(f"<{len(key)}Q", *key)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        kind = np.dtype(dtype)
        digest = hashlib.shake_256(self._key).digest(n_words * kind.itemsize)
        return np.frombuffer(digest, kind.newbyteorder("<")).astype(kind)


class Replication(NamedTuple):
    """One run's random numbers."""

    seed: int
    purpose: Purpose
    number: int

    def stream(self, source: Randomness, *owner: int) -> np.random.Generator:
        """The generator for one source, which `owner` tells from others of its kind."""
        seed: Any = _HashedSeed((*self, source, *owner))
        return np.random.Generator(np.random.SFC64(seed))


def replications_of(seed: int, purpose: Purpose, count: int, first: int = 0) -> list[Replication]:
    """So many consecutive replications of a family, from number `first`."""
    seed = maxima.whole(seed, 0, maxima.SEED, "seed")
    count = maxima.whole(count, 1, maxima.REPLICATIONS, "replications")
    first = maxima.whole(first, 0, maxima.SEED // 2, "a replication's number")
    return [Replication(seed, purpose, number) for number in range(first, first + count)]
