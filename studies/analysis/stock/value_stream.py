"""Linked loops: which component starves which product, and what sizing each alone would give."""

from dataclasses import replace

import numpy as np

from kanban_problem import Design, Estimate, Measurement, maxima
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.metrics import pooled
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.shortfall import Shortfalls
from kanban_problem.simulation.measuring.simulator import Simulator
from studies.analysis.judging import judge
from studies.analysis.stock.comparison import with_stock
from studies.results.designs import LinkResult, ValueStream

_REPLICATIONS, _USUAL_TARGET = 32, 0.95


def value_stream(evaluator: Evaluator, measured: Measurement) -> ValueStream | None:
    """None for a line without components."""
    line, links = evaluator.line, evaluator.simulator.plant.links
    if not links:
        return None
    counts = measured.runs.tallies.links[0]
    shares = pooled(counts["starved"].T, counts["lots"].T, 0)
    names = [product.name for product in line.products]
    apart = _sized_alone(evaluator.simulator, measured.design, evaluator.seed)
    alone = evaluator.measure([apart], min(measured.replications, _REPLICATIONS))[apart]
    return ValueStream(
        links=tuple(
            LinkResult(product=names[product], component=names[component], starved=Estimate.of(own))
            for (product, component, _), own in zip(links, shares, strict=True)
        ),
        alone=judge(evaluator, alone, confident=False).model_copy(update={"warnings": ()}),
    )


def _sized_alone(simulator: Simulator, design: Design, seed: int) -> Design:
    """Each supermarket meets its target, or else the line's highest, if none before it runs out."""
    line = simulator.line
    asked = {
        it.product: it.bound for it in line.limits if it.metric == "fill_rate" and not it.is_max
    }
    usual = max(asked.values(), default=_USUAL_TARGET)
    targets = np.array([asked.get(line.products[index].name, usual) for index in line.stocked])
    ample = np.minimum(4 * np.add(design.stock, max(design.stock)), maxima.CARDS)
    # The runs say nothing of far fewer cards where orders are lost. No component loses any.
    loses = [own.shortage == "lost" for own in line.stocked.values()]
    ample = np.where(loses, design.stock, ample)
    numbers = replications_of(seed, Purpose.CONFIRM, _REPLICATIONS)
    seen = Shortfalls.observe(simulator, replace(design, stock=tuple(ample.tolist())), numbers)
    is_enough = seen.misses() <= 1 - targets[:, np.newaxis]
    counts = np.where(is_enough.any(axis=1), is_enough.argmax(axis=1), ample)
    return with_stock(simulator, design, counts)
