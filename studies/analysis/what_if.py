"""What becomes of a design's limits if demand grows: more orders, of the same sizes and mix."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from kanban_problem import Estimate, InputError, Line, Measurement
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.line.scenario import Scenario
from kanban_problem.metrics import KEEPS_UP, Limit
from studies.results.designs import HigherDemand, LimitAtDemand, WhatIf

INCREASES = (0.1, 0.2)
REPLICATIONS = 24  # for each increase


def what_if(evaluator: Evaluator, today: Measurement) -> WhatIf | None:
    """On a few fresh replications. None if one was asked for, or they would be too large."""
    line = evaluator.line
    if today.replications == 1:  # without intervals no limit can be judged
        return None
    try:
        levels = [_evaluate_level(evaluator, today, increase) for increase in INCREASES]
    except InputError:
        return None
    order = {limit: _breaks_at(limit, today, levels) for limit in _watched(line)}
    broken = {own.limit for level in levels for own in level.limits if own.verdict == "fails"}
    broken |= {limit for limit in order if evaluator.check_constraint(limit, today) == "fails"}
    capacity = today[KEEPS_UP.key]
    return WhatIf(
        spare_capacity=Estimate(capacity.mean - 1, capacity.half_width),
        first_to_break=min(
            (it for it in order if it in broken), key=order.__getitem__, default=None
        ),
        levels=tuple(
            level.model_copy(
                update={"limits": tuple(sorted(level.limits, key=lambda own: order[own.limit]))}
            )
            for level in levels
        ),
    )


def with_more_demand(line: Line, increase: float) -> Line:
    """Raises `InputError` if its runs would be too large."""
    return line.under(Scenario(name="More demand", set={"demand": f"{increase:+.2%}"}))


def _watched(line: Line) -> list[Limit]:
    """Keeping up counts, whether or not the line file asks for it."""
    return list(dict.fromkeys([*line.limits, KEEPS_UP]))


def _evaluate_level(evaluator: Evaluator, today: Measurement, increase: float) -> HigherDemand:
    simulator, design = evaluator.simulator, today.design
    line = with_more_demand(evaluator.line, increase)
    busier = Evaluator(line, evaluator.seed, simulator.engine, simulator.jobs)
    count = min(today.replications, REPLICATIONS)
    measured = busier.measure([design], count, capacity_replications=0)[design]
    # The capacity ratio is a factor on all demand, so it scales.
    measured = replace(measured, capacity_ratios=today.values(KEEPS_UP.key) / (1 + increase))
    return HigherDemand(
        increase=increase,
        replications=count,
        metrics=measured.metrics,
        keeps_up=measured.keeps_up,
        limits=tuple(
            LimitAtDemand(
                limit=limit,
                verdict=busier.check_constraint(limit, measured),
                value=measured[limit.key],
            )
            for limit in _watched(line)
        ),
    )


def _breaks_at(limit: Limit, today: Measurement, levels: Sequence[HigherDemand]) -> float:
    """Roughly the increase at which the limit's metric crosses it. It only orders the limits."""
    now = today[limit.key].mean
    if limit.metric == KEEPS_UP.metric and not limit.is_max and limit.bound:
        return now / limit.bound - 1
    if limit.excess(now) > 0:
        return 0.0
    course = [(0.0, now), *((level.increase, level[limit].value.mean) for level in levels)]
    for (start, before), (end, after) in pairwise(course):
        if limit.excess(after) > 0:
            way = (limit.bound - before) / (after - before)
            if limit.metric.startswith("lead_time") and limit.bound:
                way *= after / limit.bound  # of a wait, it is the reciprocal that falls evenly
            return start + way * (end - start)
    return math.inf
