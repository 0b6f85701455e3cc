"""Loops, calculated and simulated, against the general engine on the same loop as a line."""

import numpy as np
import pytest

from kanban_problem import Design, Line, simulate
from kanban_problem.line.history import History
from kanban_problem.plant.histories.recorded import Recorded
from kanban_problem.simulation.draws.streams import Purpose, Replication
from kanban_problem.simulation.loop_runs import LoopRun
from kanban_problem.theory.replenishment import ExactLoop, Loop, Withdrawals

MIXED = Withdrawals(1.5, (7, 30), (0.75, 0.25))


def by_the_engine(loop, cards, hours, history=None):
    demand, product = loop.demand, {}
    if history is None:
        sizes = ", ".join(f"{n}: {w}" for n, w in zip(demand.sizes, demand.shares, strict=True))
        gap = 1 / demand.per_hour
        product = {"interarrival": f"gamma({gap}, {gap * demand.gap_cv})"}
        product["quantity"] = f"choice({sizes})"
    delay = f"gamma({loop.lead_time}, {loop.lead_time_sd})"
    stock = {"container": loop.container, "signal": loop.signal}
    line = Line(
        time_unit="h",
        policy="none",
        calendar={"days": "mon-fri", "hours_per_day": 8},
        stations=[{"name": "Supplier", "servers": "unlimited", "per": "lot", "time": delay}],
        products=[{"name": "A", "lot_sizes": [loop.container], "stock": stock, **product}],
        demand=history,
        simulation={"warmup": hours / 10, "horizon": hours},
    )
    return simulate(line, Design((), [loop.container], [cards]), 30, jobs=1)


def agree(one, other):
    return abs(one.mean - other.mean) <= 1.6 * np.hypot(one.half_width, other.half_width)


@pytest.mark.parametrize("signal", ["card", "demand"])
@pytest.mark.parametrize(
    ("demand", "container", "sd", "cards"),
    [
        (MIXED, 20, 0, 6),
        (MIXED, 20, 2.5, 6),
        (Withdrawals(0.4, (137,)), 50, 0, 9),
        (Withdrawals(3, (10,), gap_cv=0.4), 25, 1, 6),
        (Withdrawals(60, (2, 3), (0.5, 0.5)), 110, 0, 6),
    ],
)
def test_a_loop_is_the_line_with_a_delay(demand, container, sd, cards, signal):
    loop = Loop(demand, container, 4, sd, signal)
    truth = by_the_engine(loop, cards, 6000 / demand.per_hour)
    found = LoopRun(loop, Replication(1, Purpose.FRESH, 0), 0, 400_000).measure(cards)
    assert 0.5 < truth["fill_rate"].mean < 0.98
    assert agree(found.fill_rate, truth["fill_rate"])
    assert agree(found.stock, truth["stock"])
    if loop.is_exact:
        theory = ExactLoop(loop).long_run(cards)
        for value, name in zip(theory, ("fill_rate", "stock"), strict=True):
            assert abs(value - truth[name].mean) <= 1.6 * truth[name].half_width


def test_a_history_of_dates_has_the_engines_rule_for_ties():
    random = np.random.default_rng(0)
    hours = 8.0 * np.sort(random.integers(0, 100, 250))
    units = random.integers(1, 30, 250)
    history = History(
        days=100, block_days=5, orders=list(zip(hours, "A" * 250, units.tolist(), strict=True))
    )
    loop = Loop(Recorded(hours, 0 * units, units, 100, 8, 5, 5), 25, 16)
    truth = by_the_engine(loop, 6, 20_000, history)
    found = LoopRun(loop, Replication(1, Purpose.FRESH, 0), 0, 400_000).measure(6)
    assert agree(found.fill_rate, truth["fill_rate"])
    assert agree(found.stock, truth["stock"])


def test_exponential_lead_times_give_erlangs_waiting_formula():
    loop = Loop(Withdrawals(4, (1,)), 1, 1, 1)
    found = LoopRun(loop, Replication(1, Purpose.FRESH, 0), 0, 1_000_000).measure(6).fill_rate
    assert abs(found.mean - (1 - 0.28476)) <= 1.6 * found.half_width < 0.01
