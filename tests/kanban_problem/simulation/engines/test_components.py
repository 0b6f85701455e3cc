"""Components and suppliers, against exact values and cases by hand."""

import numpy as np
import pytest

from kanban_problem import Design, Line, load_line, simulate
from kanban_problem.io.line_files import dump_line, parse_line
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.shortfall import Shortfalls
from kanban_problem.simulation.measuring.simulator import Simulator
from tests.support import chain, item, linked, near


def assembly(*suppliers):
    parts = [item(f"C{n}", supplier=hours) for n, hours in enumerate(suppliers)]
    return linked(item("End", 0.5, rate=2, uses={part["name"]: 1 for part in parts}), *parts)


@pytest.mark.parametrize(
    ("suppliers", "cards", "fill_rate", "owed"),
    [((1, 2), [3, 3, 5], 0.8051, 0.1488), ((2,), [3, 5], 0.8206, 0.1358)],
)
def test_an_assembly(suppliers, cards, fill_rate, owed):
    measured = simulate(assembly(*suppliers), Design([], [1] * len(cards), cards), 150)
    assert near(measured["fill_rate"], fill_rate) and near(measured["backorders"], owed)
    assert near(measured["throughput"], 2) and near(measured["demand_met"], 1)
    assert near(measured["wip"], 1)  # what a supplier has is not in process


def test_the_chain_of_shang_and_song():
    measured = simulate(chain([0.25] * 4, 16), Design([], [1] * 4, [8, 5, 5, 4]), 30)
    assert near(measured["fill_rate"], 0.8530) and near(measured["backorders"], 0.2065)
    for product, stock in zip(measured.products, (3.312, 1.061, 1.052, 0.781), strict=True):
        assert near(product["stock"], stock)


@pytest.mark.parametrize(("cards", "fill_rate"), [(6, 0.5401), (10, 0.9149), (11, 0.9517)])
def test_a_weekly_order_without_any_station(cards, fill_rate):
    line = linked(item("Nut", rate=1, supplier=3, review=5))
    assert near(simulate(line, Design([], [1], [cards]), 150)["fill_rate"], fill_rate)


def test_all_that_is_ordered_on_one_day_comes_together():
    line = linked(item("Nut", rate=1, supplier="uniform(10, 200)"))
    simulator = Simulator(line)
    _, run = simulator.schedule(Design([], [1], [500]), replications_of(1, Purpose.FRESH, 1)[0])
    days, delays = run.called[:200] // (24 * 3_600_000_000), (run.finish - run.called)[:200]
    assert len(set(zip(days, delays, strict=True))) == len(set(days)) == len(set(delays))


def test_components_count_at_their_own_value_until_the_lot_is_released():
    """Every 10 h a lot takes 2 of A at once, and waits 3 h for its second B. It then takes 1 h."""
    end = item("End", 1, uses={"A": 2, "B": 2}, value=100) | {"interarrival": 10, "quantity": 1}
    parts = item("A", supplier=5, value=1), item("B", supplier=3, value=10)
    measured = simulate(linked(end | {"stock": None}, *parts), Design([], [1] * 3, [2, 1]), 1)
    assert measured["lead_time"].mean == pytest.approx(4)
    a, b = 2 * 0.5 + 2 * 0.3, 1 * 0.7 + 1 * 0.3
    assert measured["inventory_value"].mean == pytest.approx(a + 10 * b + 100 * 0.1, rel=1e-2)
    assert [own["fill_rate"].mean for own in measured.products[1:]] == [1, 0.5]
    assert measured["backorders"].mean == 0  # no customer's order is served from stock


def test_a_components_shortfall_gives_its_figures_at_other_counts():
    simulator, numbers = Simulator(assembly(1, 2)), replications_of(1, Purpose.FRESH, 2)
    seen = Shortfalls.observe(simulator, Design([], [1] * 3, [3, 3, 5]), numbers)
    other = simulator.run([Design([], [1] * 3, [3, 3, 7])], numbers)
    assert 1 - seen.misses()[2, 7] == pytest.approx(np.mean(other["fill_rate:C1"]))


@pytest.mark.parametrize("name", ["job-shop", "assembly"])
def test_the_new_keys_are_written_and_read_back(name, tmp_path):
    line = load_line(name)
    assert parse_line(dump_line(line), tmp_path) == line == Line(**line.model_dump())
