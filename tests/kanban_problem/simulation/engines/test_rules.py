"""Hand-worked cases of the line's rules, and the use of random numbers."""

import math
from dataclasses import replace

import numpy as np
import pytest

from kanban_problem import Design, InputError, Line, simulate, trace
from kanban_problem.simulation.draws.streams import Purpose, Replication
from kanban_problem.simulation.measuring.simulator import Simulator
from kanban_problem.simulation.simpy_engine import KanbanLine, SimpyEngine

engines = pytest.mark.parametrize("engine", ["numba", "simpy"])


def line_of(stations, quantities, **more):
    """Each product is ordered at hour 100, and the run ends before the next order."""
    return Line(
        time_unit="h",
        stations=[{"name": f"S{n}", **station} for n, station in enumerate(stations)],
        products=[
            {"name": name, "interarrival": 100, "quantity": n, "lot_sizes": [1], "unit_value": 2}
            for name, n in quantities.items()
        ],
        simulation={"warmup": 99, "horizon": 100},
        **more,
    )


def moments(line, design, what):
    return [(event.lot, event.hours - 100) for event in trace(line, design) if event.what == what]


def test_a_lot_waits_for_a_card_of_every_station_and_the_remainder_makes_a_small_lot():
    line = line_of([{"time": 1}, {"time": 2}], {"A": 5})
    assert moments(line, Design([1, 2], [2]), "release") == [(0, 0), (1, 2), (2, 6)]
    assert moments(line, Design([1, 2], [2]), "finish") == [(0, 6), (1, 10), (2, 12)]


@engines
def test_every_metric_of_that_run(engine):
    line = line_of(
        [{"time": 1}, {"time": 2, "kind": "transport"}],
        {"A": 5},
        costs={"period": 50, "carrying": 10, "storage": 1, "transport": 4},
        utility={
            "lead_time": {"worst": 24, "weight": 2},
            "peak_wip": {"worst": 8, "shape": "concave"},
            "flow_time": {"worst": 20, "shape": "convex"},
        },
    )
    result = simulate(line, Design([1, 2], [2]), 1, engine=engine)
    wip = (2 * 6 + 2 * 8 + 1 * 6) / 100
    expected = {
        "wip": wip,
        "peak_wip": 4,
        "capital_loss": 2 * wip,
        "operating_cost": 10 * wip + 4 + 4 * 3 / 2,
        "throughput": 0.05,
        "lead_time": 12,
        "flow_time": 20 / 3,
        "cycle_time": 100,
        "demand_met": 1,
        "utility": 2 * 5 + (11 - math.sqrt(11)) + (11 ** (2 / 3) - 1),
    }
    assert {name: result[name].mean for name in expected} == pytest.approx(expected)
    assert result.station_samples["working"].tolist() == [[0.05, 0.10]]
    assert result.station_samples["queue"].tolist() == [[0, 0.05]]
    assert result.station_samples["held_up"].tolist() == [[0.04, 0.04]]


def test_a_part_block_counts_pro_rata_and_a_lot_time_is_one_draw():
    line = line_of([{"time": 4, "per": 4}, {"time": 3, "per": "lot"}], {"A": 6})
    assert moments(line, Design([9, 9], [6]), "finish") == [(0, 9)]


def test_a_product_with_no_time_passes_the_queue():
    line = line_of([{"time": {"A": 10}}, {"time": 1}], {"A": 1, "B": 1})
    assert moments(line, Design([5, 5], [1, 1]), "finish") == [(1, 1), (0, 11)]


def test_a_setup_is_for_the_product_changed_to_and_never_for_the_first_lot():
    line = line_of([{"time": 1, "setup": {"A": 20, "B": 3}}], {"A": 2, "B": 1})
    assert moments(line, Design([5], [1, 1]), "finish") == [(0, 1), (1, 2), (2, 6)]


def test_an_idle_server_that_is_set_for_the_product_is_taken_first():
    line = line_of([{"time": {"A": 2, "B": 1}, "setup": 5, "servers": 2}], {"A": 1, "B": 3})
    starts = [(e.lot, e.server) for e in trace(line, Design([9], [1, 1])) if e.what == "start"]
    assert starts == [(0, 0), (1, 1), (2, 1), (3, 1)]


def test_a_lot_resumes_after_a_repair():
    line = line_of([{"time": 5, "breakdowns": {"between": 4, "repair": 10}}], {"A": 2})
    assert moments(line, Design([5], [1]), "fail") == [(0, 4), (1, 18)]
    assert moments(line, Design([5], [1]), "finish") == [(0, 15), (1, 30)]


@pytest.mark.parametrize("engine", ["numba", "simpy"])
def test_equivalent_designs_give_identical_results(small, engine):
    designs = [Design(cards, [5, 5]) for cards in ([14, 2, 6], [2, 2, 6], [2, 3, 6])]
    first, same, other = (simulate(small, design, 1, engine=engine).metrics for design in designs)
    assert first == same != other
    assert Design([14, 2, 3, 28, 6], [60]).canonical() == Design([2, 2, 3, 6, 6], [60])


def test_orders_and_work_are_the_same_at_any_lot_size(small):
    workloads, replication = Simulator(small).workloads, Replication(3, Purpose.SEARCH, 2)
    fine, coarse = (workloads.get(replication, lots) for lots in ((2, 5), (20, 10)))
    assert np.array_equal(fine.order_arrival, coarse.order_arrival)
    work = [np.bincount(w.order, w.work_before[:, 1]) for w in (fine, coarse)]
    np.testing.assert_allclose(*work, rtol=1e-7)


def test_a_seed_repeats_on_any_number_of_threads(small):
    def wip(**options):
        return simulate(small, Design([2, 3, 5], [5, 5]), 7, **options).samples["wip"].tolist()

    assert wip(jobs=1) == wip(jobs=3) == wip(jobs=16) != wip(seed=2)
    assert len(set(wip())) == 7


def test_a_subclass_sees_each_lot_called_for_and_then_in_the_backlog(small):
    is_waiting = []

    class Watched(KanbanLine):
        def call_for(self, lot):
            super().call_for(lot)
            is_waiting.append(lot in self.backlog and not self.supermarkets)

    simulate(small, Design([2, 3, 5], [10, 10]), 1, engine=SimpyEngine(Watched))
    assert is_waiting and all(is_waiting)


def test_the_release_rule_can_be_replaced(small):
    class OneAtATime(KanbanLine):
        def may_release(self, lot):
            return self.wip.value == 0

    engine = replace(SimpyEngine(), model=OneAtATime)
    changed = simulate(small, Design([9, 9, 9], [10, 10]), 2, engine=engine)
    assert changed["wip"].mean == pytest.approx(
        simulate(small, Design([1, 1, 1], [10, 10]), 2)["wip"].mean
    )


@pytest.mark.parametrize(
    ("cards", "lots", "words"),
    [
        ([1, 2], [5, 5], "needs 3, one for each station: Saw"),
        ([1, 2, 0], [5, 5], "not 0"),
        ([1, 2, 3], [5, 1.5], "not 1.5"),
    ],
)
def test_a_design_that_does_not_fit_is_refused(small, cards, lots, words):
    with pytest.raises(InputError, match=words):
        simulate(small, Design(cards, lots))
