"""How far a design's figures may be off because its data files hold only so much.

The files are resampled, and the design is run on each resampled line: the bootstrap of input
uncertainty. The simulation's own noise is taken out of the spread by an analysis of variance.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from kanban_problem import InputError, Line, Measurement
from kanban_problem.arrays import Floats
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.fields import FrozenDict
from kanban_problem.line.history import History, OrderLog
from kanban_problem.metrics import KEEPS_UP, needs_percentiles
from kanban_problem.plant.histories.recorded import Recorded
from kanban_problem.simulation.draws.orders import resampled_rows
from kanban_problem.simulation.draws.streams import (
    Purpose,
    Randomness,
    Replication,
    replications_of,
)
from kanban_problem.simulation.measuring.simulator import Simulator
from studies.results.designs import DataRange

_RESAMPLES, _REPLICATIONS = 100, 3
_Means = dict[tuple[str, int], float]
"""The mean of each sample, under its file and a number."""


def data_ranges(simulator: Simulator, measured: Measurement, seed: int) -> dict[str, DataRange]:
    """For the objective and each limit, by key; nothing if the line rests on no data."""
    line = simulator.line
    if line.demand is None and not any(own.file for _, own in line.distributions()):
        return {}
    keys = [line.goal.metric] if line.goal else ["fill_rate" if line.stocked else "lead_time"]
    keys = list(dict.fromkeys([*keys, *(limit.key for limit in line.limits if limit != KEEPS_UP)]))
    values, means = [], []
    for number, (resampled, own) in enumerate(_resampled_lines(line, seed)):
        try:
            runs = Simulator(resampled, jobs=simulator.jobs).run(
                [measured.design],
                replications_of(seed, Purpose.FRESH, _REPLICATIONS, number * _REPLICATIONS),
                capacity=KEEPS_UP.key in keys,
                percentiles=needs_percentiles(line, keys),
            )
        except InputError:  # a run on it would be too large
            continue
        values.append([runs[key][0] for key in keys])
        means.append(own)
    by_key = np.array(values).swapaxes(0, 1) if len(values) >= _RESAMPLES / 2 else ()
    return {
        key: _range(key, measured[key].mean, own, means)
        for key, own in zip(keys, by_key, strict=False)
    }


def _range(key: str, shown: float, values: Floats, means: list[_Means]) -> DataRange:
    """`values` are by resample and replication."""
    each, metric = values.mean(axis=1), key.partition(":")[0]
    noise = values.var(axis=1, ddof=1).mean() / _REPLICATIONS
    kept = np.sqrt(max(1 - noise / each.var(ddof=1), 0)) if np.ptp(each) else 0.0
    ends = shown + kept * (np.quantile(each, [0.025, 0.975], method="weibull") - np.median(each))
    least, most = (
        -np.inf if metric == "utility" else 0,
        1 if metric in ("fill_rate", "on_time") else np.inf,
    )
    low, high = ends.clip(least, max(most, shown)).tolist()
    # A file's part is the squared rank correlation with its samples' means, less what chance gives.
    parts, ranks = defaultdict[str, float](float), each.argsort().argsort()
    for sample in means[0]:
        own = np.array([found[sample] for found in means]).argsort().argsort()
        parts[sample[0]] += np.corrcoef(own, ranks)[0, 1] ** 2 - 1 / (len(each) - 1)
    return DataRange(low=low, high=high, file=max(parts, key=parts.__getitem__))


def _resampled_lines(line: Line, seed: int) -> Iterator[tuple[Line, _Means]]:
    """Those in which a product of the history has no order left are passed over."""
    samples = list(dict.fromkeys(own for _, own in line.distributions() if own.file))
    random = Replication(seed, Purpose.THEORY, 0).stream(Randomness.HISTORY, 1, 1, 1)
    histories = _resampled_histories(line, random)
    for _ in range(_RESAMPLES):
        drawn = {own: _resampled(own, random) for own in samples}
        means = {(own.file, at): drawn[own].mean for at, own in enumerate(samples)}
        fields = {
            name: _with_each(getattr(line, name), lambda own: drawn.get(own, own))  # noqa: B023
            for name in ("stations", "products")
        }
        if line.demand is not None:
            fields["demand"] = history = next(histories)
            if history.orders.ordered_names() != line.demand.orders.ordered_names():
                continue
            means[history.file, -1] = float(history.orders.quantities.sum())
        yield line.model_copy(update=fields), means


def _resampled(sample: Distribution, random: np.random.Generator) -> Distribution:
    rows = np.sort(random.integers(len(sample.arguments), size=len(sample.arguments)))
    return replace(sample, arguments=tuple(sample.arguments[row] for row in rows.tolist()))


def _resampled_histories(line: Line, random: np.random.Generator) -> Iterator[History]:
    assert line.demand is not None and line.calendar is not None
    names = [product.name for product in line.products]
    recorded = Recorded.of(line.demand, line.calendar, names)
    end = recorded.days * recorded.hours_per_day
    while True:
        rows, hours = resampled_rows(recorded, random, end - 1e-6, 0)
        orders = OrderLog(hours, recorded.products[rows], recorded.quantities[rows], names)
        yield line.demand.model_copy(update={"orders": orders})


def _with_each(value: Any, change: Callable[[Distribution], Distribution]) -> Any:
    """A part of a line with every distribution in it changed."""
    if isinstance(value, Distribution):
        return change(value)
    if isinstance(value, BaseModel):
        return value.model_copy(update={name: _with_each(own, change) for name, own in value})
    if isinstance(value, Mapping):
        return FrozenDict({name: _with_each(own, change) for name, own in value.items()})
    return tuple(_with_each(own, change) for own in value) if type(value) is tuple else value
