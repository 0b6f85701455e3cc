"""The default search. `algorithm.py` reads as its steps."""

from algorithms.racing.algorithm import RacingSearch

__all__ = ["RacingSearch"]
