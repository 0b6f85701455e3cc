"""Measuring designs for a report, with progress and with the user's own objectives."""

from collections.abc import Callable, Iterable

from kanban_problem import Design, Measurement
from kanban_problem.choosing.experiment import Experiment
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.metrics import KEEPS_UP
from kanban_problem.simulation.measuring.scoring import Samples
from studies.execution.progress import Progress, silent

_ROUGH_CAPACITY_REPLICATIONS = 10


def measure_many(
    problem: Experiment,
    designs: Iterable[Design],
    replications: int,
    progress: Progress = silent,
    is_enough: Callable[[Design, Samples], bool] | None = None,
    *,
    precise_capacity: bool = False,
) -> dict[Design, Measurement]:
    """All on the same replications, or on the first so many that `is_enough` for a design.

    The capacity ratio gets little effort, unless it is asked about or `precise_capacity` is set.
    """
    if not (designs := list(dict.fromkeys(designs))):
        return {}
    asked = [goal.metric for goal in problem.goals]
    asked += [limit.metric for limit in problem.limits if limit != KEEPS_UP]
    is_precise = precise_capacity or bool(problem.functions) or KEEPS_UP.metric in asked
    stage = f"Measuring {len(designs):,} design{'' if len(designs) == 1 else 's'}"
    measurements = problem.evaluator.measure(
        designs,
        replications,
        capacity_replications=None if is_precise else _ROUGH_CAPACITY_REPLICATIONS,
        on_progress=lambda done: progress(stage, done, replications),
        is_enough=is_enough,
    )
    for measurement in measurements.values():
        for name in problem.functions:
            measurement.samples[name] = problem.values(measurement.runs, name)[0]
    return measurements


def measure_in_detail(
    evaluator: Evaluator, design: Design, replications: int, progress: Progress = silent
) -> Measurement:
    """Return the measurement of `design` with all station metrics."""
    return evaluator.measure(
        [design],
        replications,
        detailed=True,
        on_progress=lambda done: progress("Measuring", done, replications),
    )[design]
