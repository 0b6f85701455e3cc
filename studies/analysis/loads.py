"""The loads at each lot size, and whether some count of cards keeps up there."""

from collections.abc import Iterator, Sequence

import numpy as np

from kanban_problem import Design, Line, maxima
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.evaluation.stability import RUN_COUNT
from kanban_problem.metrics import KEEPS_UP
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.theory.loads import LoadRange, Physics
from studies.results.designs import LotSizeLoad
from studies.wording.line_warnings import resource_names

_REPLICATIONS = 8
_MOST_VISITS = 40_000_000  # of lots to stations, in all the runs of one check


def loads_by_lot_size(line: Line, physics: Physics, lots: Sequence[int]) -> Iterator[LotSizeLoad]:
    """The loads at each lot size of each product, with the others at `lots`."""
    names, base = resource_names(line), np.array(physics.load_range(lots))
    trial = _Trial(line, physics)
    # Servers that wait for a crew or for an oven's load lose time that no load shows.
    loses_time = any(station.crew or station.batch for station in line.stations)
    for index, product in enumerate(line.products):
        others = base - physics.product_loads(index, lots[index])
        for size in product.lot_sizes:
            loads = LoadRange(*(others + physics.product_loads(index, size)).round(12))
            least, most = float(loads.least.max(initial=0)), float(loads.most.max(initial=0))
            possible = most < 1
            if least < 1 and (not possible or (loses_time and most > 0.5)):
                possible = trial.keeps_up((*lots[:index], size, *lots[index + 1 :]), possible)
            yield LotSizeLoad(
                product=product.name,
                lot_size=size,
                loads=tuple(loads.likely[: len(line.stations)].tolist()),
                crew_loads=tuple(loads.likely[len(line.stations) :].tolist()),
                bottleneck=names[int(loads.likely.argmax())] if loads.likely.any() else "",
                load_range=(least, most),
                keeps_up="never" if least >= 1 else "possible" if possible else "doubtful",
            )


class _Trial:
    """Short simulations, for where the loads alone do not say whether a line can keep up."""

    def __init__(self, line: Line, physics: Physics) -> None:
        self._line, self._physics, self._visits = line, physics, 0.0
        self._evaluator: Evaluator | None = None
        self._known: dict[tuple[int, ...], bool] = {}

    def keeps_up(self, lots: tuple[int, ...], otherwise: bool) -> bool:
        """Whether a design with few, many or unlimited cards is confirmed stable."""
        if lots in self._known:
            return self._known[lots]
        line, physics = self._line, self._physics
        visits = float(physics.lots_per_hour(lots) @ physics.plant.visits) * physics.plant.end
        self._visits += 6 * _REPLICATIONS * visits
        if self._visits > _MOST_VISITS:
            return otherwise
        evaluator = self._evaluator = self._evaluator or Evaluator(line)
        policy, stock = evaluator.simulator.policy, [maxima.CARDS] * len(line.stocked)
        start = np.maximum(policy.start(physics, lots), 1)
        counts = (np.ceil(start * n).clip(1, maxima.CARDS).astype(int) for n in (1.5, 4, np.inf))
        designs = [Design(policy.cards(line, own.tolist()), lots, stock) for own in counts]
        numbers = replications_of(0, Purpose.THEORY, _REPLICATIONS)
        ratios = evaluator.simulator.run(designs, numbers, capacity=True)[KEEPS_UP.metric]
        # Saturated runs pick the one design that is worth the stability test.
        best = int(ratios.mean(axis=1).argmax())
        self._known[lots] = False
        if ratios[best].mean() > 1:
            state = evaluator.check_stability(designs[best])
            self._visits += RUN_COUNT * visits * state.run_length / physics.plant.end
            self._known[lots] = state.verdict == "holds"
        return self._known[lots]
