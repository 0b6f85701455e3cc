"""The −1/0/+1 neighbourhood. It has 3^n points, so it is counted and indexed, never built."""

import math
import warnings
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from algorithms.arguments import whole
from algorithms.space import Point, Space

_FIRST_SHARE = 0.2  # of its range, an adaptive step at the start and at its longest
_SHORT_RANGE = 200  # the paper's searches are meant for such ranges, whatever the budget


class Neighbours:
    """The points within one step of `centre` whose `ordered` variables do not decrease.

    They are handed out in random order, each once. The centre is not among them.
    """

    def __init__(
        self, centre: Point, space: Space, ordered: tuple[int, ...], strides: Point
    ) -> None:
        self._ordered = ordered
        self._free = sorted(set(range(space.n_var)) - set(ordered))
        # The centre's own value comes first, so that a permitted centre is number 0.
        self._values = [
            list(dict.fromkeys((x, max(x - stride, low), min(x + stride, high))))
            for x, stride, low, high in zip(centre, strides, space.low, space.high, strict=True)
        ]
        self._endings = self._count_endings()
        chains = sum(self._endings[0].values()) if ordered else 1
        self._total = chains * math.prod(len(self._values[index]) for index in self._free)
        self._next = int(all(centre[a] <= centre[b] for a, b in pairwise(ordered)))
        self._swapped: dict[int, int] = {}

    def _count_endings(self) -> list[dict[int, int]]:
        """For each ordered variable and value, in how many ways the later ones can follow."""
        endings: list[dict[int, int]] = []
        for index in reversed(self._ordered):
            later = endings[-1] if endings else {max(self._values[index]): 1}
            endings.append(
                {x: sum(n for y, n in later.items() if y >= x) for x in self._values[index]}
            )
        return endings[::-1]

    @property
    def left(self) -> int:
        """How many have not been handed out yet."""
        return self._total - self._next

    def take(self, count: int, random: np.random.Generator) -> list[Point]:
        """Up to `count` more, by a Fisher–Yates shuffle that stores only its swaps."""
        taken = []
        for _ in range(min(count, self.left)):
            pick = self._next + _below(self.left, random)
            taken.append(self._point(self._swapped.get(pick, pick)))
            self._swapped[pick] = self._swapped.pop(self._next, self._next)
            self._next += 1
        return taken

    def _point(self, number: int) -> Point:
        point = [0] * len(self._values)
        for index in self._free:
            number, digit = divmod(number, len(self._values[index]))
            point[index] = self._values[index][digit]
        floor = -math.inf
        for index, endings in zip(self._ordered, self._endings, strict=True):
            for value, count in endings.items():
                if value >= floor:
                    if number < count:
                        break
                    number -= count
            point[index] = floor = value
        return tuple(point)


def _below(bound: int, random: np.random.Generator) -> int:
    if bound < 2**63:
        return int(random.integers(bound))
    return int.from_bytes(random.bytes(bound.bit_length() // 8 + 9)) % bound


class Neighbourhood:
    """Each variable goes down by one step, stays, or goes up by one, within its bounds.

    Args:
        adaptive: If false, a step is 1, as in the paper. If true, it starts at a fifth of the
            variable's range, grows while moves succeed and shrinks to 1 while they fail.
    """

    space: Space
    ordered: tuple[int, ...] = ()
    adaptive = False
    _share = 0.0  # of each range, the length of a step

    def __init__(self, *, adaptive: bool = False) -> None:
        self.adaptive = adaptive

    def setup(self, problem: Any) -> None:
        """Take the bounds from `problem`."""
        self.space = Space.of(problem)
        self._share = _FIRST_SHARE if self.adaptive else 0.0

    @property
    def strides(self) -> Point:
        """The length of a step now, for each variable."""
        return tuple(max(round(self._share * width), 1) for width in self.space.widths)

    def stretch(self, factor: float) -> None:
        """Make an adaptive step longer or shorter."""
        if self.adaptive:
            shortest = 1 / max(*self.space.widths, 1)
            self._share = min(max(self._share * factor, shortest), _FIRST_SHARE)

    def warn_if_too_short(self, moves: float) -> None:
        """Warn if so many `moves` of 1 cannot cross a wide range."""
        widest = max(self.space.widths)
        if not self.adaptive and widest > max(moves, _SHORT_RANGE):
            warnings.warn(
                f"the budget allows about {moves:,.0f} moves of 1, but a variable's range is "
                f"{widest:,} wide, so the search will stay near its start; pass "
                f"neighbourhood={type(self).__name__}(adaptive=True), or use RacingSearch",
                stacklevel=2,
            )

    def permitted(self, x: Point) -> Point:
        """`x`, or the point to go on from if `x` is not permitted."""
        return x

    def around(self, x: Point) -> Neighbours:
        """The neighbours of `x`; if it has none, those of the point to go on from."""
        neighbours = Neighbours(x, self.space, self.ordered, self.strides)
        if neighbours.left:
            return neighbours
        return Neighbours(self.permitted(x), self.space, self.ordered, self.strides)

    def step(self, x: Point, variable: int, change: int) -> Point | None:
        """Move one variable by ±1 step, with those that must follow it; None if out of bounds."""
        place = self.ordered.index(variable) if variable in self.ordered else None
        ahead = (
            () if place is None else self.ordered[place:] if change > 0 else self.ordered[:place]
        )
        moved, end = {variable, *ahead}, self.space.high if change > 0 else self.space.low
        room = min(change * (end[index] - x[variable]) for index in moved)
        if room < 1:
            return None
        value = x[variable] + change * min(self.strides[variable], room)
        further = max if change > 0 else min
        return tuple(further(old, value) if i in moved else old for i, old in enumerate(x))


class DistanceEffect(Neighbourhood):
    """Only the neighbours in which some variables do not decrease.

    A start with no such neighbour, like (14, 2, 3, 28, 6), goes on from (2, 2, 3, 6, 6): each
    variable is lowered to the smallest after it.

    Args:
        variables: Their indices, in order. By default the problem's `non_decreasing` attribute;
            without one, every neighbour is permitted.
        adaptive: As for `Neighbourhood`.
    """

    def __init__(self, variables: Iterable[int] | None = None, *, adaptive: bool = False) -> None:
        super().__init__(adaptive=adaptive)
        self.variables = None if variables is None else tuple(variables)

    def setup(self, problem: Any) -> None:
        super().setup(problem)
        own = getattr(problem, "non_decreasing", ())
        given = own if self.variables is None else self.variables
        self.ordered = tuple(whole("a variable's index", index, 0) for index in given)
        if len(set(self.ordered) & set(range(self.space.n_var))) < len(self.ordered):
            raise ValueError(
                f"variables must be different indices below {self.space.n_var}, not {self.ordered}"
            )
        self._floors = list(accumulate((self.space.low[index] for index in self.ordered), max))
        if any(f > self.space.high[i] for i, f in zip(self.ordered, self._floors, strict=True)):
            raise ValueError(f"the bounds allow no point in which {self.ordered} do not decrease")

    def permitted(self, x: Point) -> Point:
        point, ceiling = list(x), max(x)
        for index, floor in zip(reversed(self.ordered), reversed(self._floors), strict=True):
            ceiling = min(ceiling, x[index])
            point[index] = max(ceiling, floor)
        return tuple(point)
