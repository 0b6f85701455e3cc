"""A design's stock cards beside the formula's, and what other fill rates would cost."""

import numpy as np

from kanban_problem import Design, Measurement
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.metrics import inventory_metric
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.shortfall import Shortfalls
from kanban_problem.simulation.measuring.simulator import Simulator
from studies.analysis.judging import judge
from studies.analysis.stock.formula import formula_design
from studies.results.designs import CurvePoint, StockComparison

_AIMS = (0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
_MOST_SHOWN, _CURVE_REPLICATIONS, _PLANNING_REPLICATIONS = 100, 30, 16


def compare_stock(evaluator: Evaluator, measured: Measurement) -> StockComparison | None:
    """None for a line without stock. The other cards are chosen on the confirmation's runs."""
    simulator, seed = evaluator.simulator, evaluator.seed
    line, design, metric = simulator.line, measured.design, inventory_metric(simulator.line)
    if not line.stocked:
        return None
    formula, shown = (
        formula_design(simulator, design, seed),
        min(measured.replications, _MOST_SHOWN),
    )
    # Components keep their cards, or the others' figures would change with them.
    is_end = simulator.plant.stock_levels == 0
    fewer = with_stock(simulator, design, np.array(design.stock) - is_end)
    by_formula = evaluator.measure([formula], shown)[formula]
    lower = evaluator.measure([fewer], shown, capacity_replications=0)[fewer]
    aimed = _aimed(simulator, design, formula, seed) if measured["fill_rate"].mean else {}
    count = min(shown, _CURVE_REPLICATIONS)
    points = evaluator.measure(aimed, count, capacity_replications=0).values()
    return StockComparison(
        formula=judge(evaluator, by_formula, confident=False).model_copy(update={"warnings": ()}),
        one_card_fewer=tuple(
            lower[f"fill_rate:{line.products[index].name}"] if less < own else None
            for index, less, own in zip(line.stocked, fewer.stock, design.stock, strict=True)
        ),
        inventory_metric=metric,
        curve=tuple(
            CurvePoint(
                aim=aim,
                replications=count,
                design=own.design,
                fill_rate=own["fill_rate"],
                inventory=own[metric],
            )
            for aim, own in zip(aimed.values(), points, strict=True)
        ),
    )


def _aimed(simulator: Simulator, design: Design, formula: Design, seed: int) -> dict[Design, float]:
    """For each aim, the fewest cards that seem to give every product that fill rate."""
    is_component = simulator.plant.stock_levels > 0  # these stay
    ample = with_stock(simulator, design, np.maximum(design.stock, formula.stock * ~is_component))
    numbers = replications_of(seed, Purpose.CONFIRM, _PLANNING_REPLICATIONS)
    misses = Shortfalls.observe(simulator, ample, numbers).misses()
    last = (~np.isnan(misses) * np.arange(misses.shape[1])).max(axis=1)
    found = {}
    for aim in _AIMS:
        enough = misses <= 1 - aim
        counts = np.where(enough.any(axis=1), enough.argmax(axis=1), last)
        counts = np.where(is_component, design.stock, counts)
        found[with_stock(simulator, design, counts)] = aim
    return found


def with_stock(simulator: Simulator, design: Design, counts: np.ndarray) -> Design:
    """With those stock cards, but at least a lot's worth of each."""
    a_lot = [design.lots[n] // own.container for n, own in simulator.line.stocked.items()]
    return Design(design.cards, design.lots, np.maximum(counts, a_lot).tolist())
