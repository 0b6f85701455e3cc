"""The box of integer points that a problem allows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.variable import Integer

Point = tuple[int, ...]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_LARGEST_BOUND = 2**53  # pymoo keeps bounds as floats


def points(rows: ArrayLike) -> list[Point]:
    """Rows of integers as tuples, which can be hashed."""
    return list(map(tuple, np.asarray(rows, dtype=np.int64).tolist()))


def _bounds(problem: Any) -> Floats:
    vtype = problem.vtype
    if vtype is not None and np.dtype(vtype).kind not in "iub":
        name = getattr(vtype, "__name__", vtype)
        raise ValueError(f"the problem's vtype is {name}; these searches need vtype=int")
    if problem.xl is None or problem.xu is None or problem.n_var < 1:
        raise ValueError("the problem needs variables with bounds; give it n_var, xl and xu")
    return np.array([np.broadcast_to(bound, problem.n_var) for bound in (problem.xl, problem.xu)])


def _named_bounds(variables: Mapping[str, Any]) -> Floats:
    for name, variable in variables.items():
        if not isinstance(variable, Integer):
            raise ValueError(
                f"variable {name!r} is a {type(variable).__name__}; "
                "these searches need every one of `vars` to be an Integer"
            )
        if variable.bounds is None or None in variable.bounds:
            raise ValueError(f"variable {name!r} needs bounds, as in Integer(bounds=(0, 10))")
    return np.array([variable.bounds for variable in variables.values()]).T


@dataclass(frozen=True)
class Space:
    """The lowest and the highest value of each variable, both allowed."""

    low: Point
    high: Point
    names: tuple[str, ...] = ()
    """Of a problem given as `vars`, whose X is a dictionary."""

    @classmethod
    def of(cls, problem: Any) -> Space:
        """Raises `ValueError` unless `problem` is a bounded integer problem."""
        named = getattr(problem, "vars", None) or {}
        low, high = _named_bounds(named) if named else _bounds(problem)
        for index, ends in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
            if ends[0] > ends[1] or not all(abs(e) <= _LARGEST_BOUND and e % 1 == 0 for e in ends):
                raise ValueError(
                    f"variable {repr(list(named)[index]) if named else index} has the bounds "
                    f"{ends[0]:g} and {ends[1]:g}; "
                    "they must be finite integers with xl <= xu"
                )
        lowest, highest = points([low, high])
        return cls(lowest, highest, tuple(named))

    @property
    def n_var(self) -> int:
        """The number of variables."""
        return len(self.low)

    @property
    def widths(self) -> Point:
        """For each variable, the distance from its lowest value to its highest."""
        return tuple(high - low for low, high in zip(self.low, self.high, strict=True))

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(width + 1 for width in self.widths)

    def sample(self, random: np.random.Generator, count: int) -> Ints:
        """`count` rows drawn uniformly, perhaps with repeats."""
        return random.integers(self.low, self.high, (count, self.n_var), endpoint=True)

    def clip(self, X: ArrayLike) -> Ints:
        """The nearest rows within the box."""
        return np.asarray(np.clip(X, self.low, self.high), dtype=np.int64)

    def as_X(self, batch: list[Point]) -> Any:
        """Points as the problem takes them: rows of integers, or dictionaries if it has `vars`."""
        if self.names:
            return [dict(zip(self.names, x, strict=True)) for x in batch]
        return np.array(batch, dtype=np.int64).reshape(-1, self.n_var)

    def _row(self, x: Any) -> Any:
        if not isinstance(x, Mapping):
            return x
        if set(x) != set(self.names):
            raise ValueError(f"x0 needs the variables {list(self.names)}, but it has {list(x)}")
        return [x[name] for name in self.names]

    def check(self, x0: Any) -> list[Point]:
        """One starting point or several. Raises `ValueError` unless they lie in the box."""
        if self.names:
            several = isinstance(x0, list | tuple | np.ndarray)
            x0 = [self._row(x) for x in x0] if several else self._row(x0)
        try:
            rows = np.atleast_2d(np.asarray(x0, dtype=float))
        except TypeError, ValueError:
            raise ValueError(
                f"x0 must be a row of the problem's X, not {x0!r}; encode it first"
            ) from None
        if rows.ndim != 2 or rows.shape[1] != self.n_var or not len(rows):
            raise ValueError(f"x0 needs {self.n_var} values, but its shape is {np.shape(x0)}")
        wrong = (rows != np.rint(rows)) | (rows < self.low) | (rows > self.high)
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise ValueError(
                f"x0[{column}] is {rows[row, column]:g}, but it must be an integer "
                f"from {self.low[column]} to {self.high[column]}"
            )
        return points(rows)
