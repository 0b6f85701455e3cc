"""Random small lines that mix routes, components, reviews, batches, crews and every policy."""

from typing import Any

import numpy as np

from kanban_problem import Design, Line, maxima
from kanban_problem.policies import policy_of
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.simulator import Simulator

_POLICIES = ("generic", "conwip", "stage", "polca", "none")
_QUEUE_RULES = ("fifo", "fifo", "fifo", "shortest", "due", "priority", "same product")
_ORDERS_PER_RUN = (200, 500, 1000)
_Table = dict[str, Any]


def generate_line(seed: int) -> Line:
    """Return a line with a utilization of 60 to 95% whose constraints ample cards can meet."""
    random = np.random.default_rng([seed, 1])
    has_crew = random.random() < 0.3
    stations = [
        _generate_station(random, index, has_crew) for index in range(random.integers(2, 6))
    ]
    has_routes = random.random() < 0.7
    products = [
        _generate_product(random, index, stations if has_routes else [])
        for index in range(random.integers(1, 5))
    ]
    if random.random() < 0.4:
        products += _generate_components(random, products, stations)
    line = Line.model_validate(
        {
            "name": f"Mixed line {seed}",
            "time_unit": "h",
            "policy": _POLICIES[seed % len(_POLICIES)],
            "queue": str(random.choice(_QUEUE_RULES)),
            "station": stations,
            "crew": [{"name": "Operators", "size": int(random.integers(1, 3))}] * has_crew,
            "product": products,
            "simulation": {"horizon": 100},
        }
    )
    utilization = Simulator(line).physics.load(create_ample_design(line).lots).max()
    line = line.changed({"demand": f"{100 * (random.uniform(0.6, 0.95) / utilization - 1):+.4f}%"})
    horizon = float(random.choice(_ORDERS_PER_RUN)) / Simulator(line).plant.orders_per_hour
    simulation = {"horizon": round(horizon)}
    if random.random() < 0.6:
        simulation["warmup"] = round(horizon / 10)
    line = line.changed({"simulation": simulation})
    return line.changed(_generate_question(random, line))


def create_ample_design(line: Line) -> Design:
    """Return the design of `line` with the largest lots, whose cards never hold work back."""
    policy = policy_of(line)
    cards = policy.cards(line, [maxima.CARDS] * len(policy.variables(line)))
    lots = [product.lot_sizes[-1] for product in line.products]
    return Design(cards, lots, [maxima.CARDS] * len(line.stocked))


def _generate_time(random: np.random.Generator, mean: float) -> str:
    return f"gamma({mean:.3f}, {mean * random.uniform(0.2, 1.2):.3f})"


def _generate_station(random: np.random.Generator, index: int, has_crew: bool) -> _Table:
    server_count = int(random.choice([1, 1, 1, 2]))
    mean = random.uniform(0.4, 1) * server_count
    station: _Table = {"name": f"S{index}", "servers": server_count}
    if random.random() < 0.15:
        return station | {"batch": 8, "time": _generate_time(random, 8 * mean)}
    station["time"] = _generate_time(random, mean)
    if random.random() < 0.4:
        station["setup"] = round(random.uniform(0.1, 0.8), 2)
    if random.random() < 0.15:
        station["breakdowns"] = {"between": "exponential(60)", "repair": "exponential(3)"}
    if has_crew and random.random() < 0.6:
        station["crew"] = {"setup" if "setup" in station else "work": "Operators"}
    return station


def _generate_route(random: np.random.Generator, stations: list[_Table]) -> list[_Table]:
    indices = random.integers(len(stations), size=random.integers(1, 5))
    steps: list[_Table] = [{"station": stations[index]["name"]} for index in indices]
    if random.random() < 0.2:
        steps[-1]["rework"] = "10%"
    return steps


def _generate_product(random: np.random.Generator, index: int, stations: list[_Table]) -> _Table:
    """Return an end product, with a route through `stations` unless that list is empty."""
    product: _Table = {
        "name": f"P{index}",
        "interarrival": f"exponential({10 ** random.uniform(0.6, 1.6):.2f})",
        "quantity": str(random.choice(["1", "2", "choice(1, 2, 4)"])),
        "lot_sizes": [[1], [1, 2], [2, 4]][random.integers(3)],
        "unit_value": int(random.integers(10, 100)),
        "priority": int(random.integers(3)),
        "due": round(random.uniform(20, 80)),
    }
    if stations:
        product["route"] = _generate_route(random, stations)
    if random.random() < 0.2:
        product["stock"] = {"container": 1, "signal": str(random.choice(["card", "demand"]))}
    elif random.random() < 0.1:
        product["combine"] = {"wait": 6}
    return product


def _generate_components(
    random: np.random.Generator, parents: list[_Table], stations: list[_Table]
) -> list[_Table]:
    """Return a bought component, and maybe a made one that uses it. One of `parents` uses them."""
    bought: _Table = {"name": "Bought", "lot_sizes": [4], "unit_value": 8}
    bought["stock"] = {"container": 4, "supplier": _generate_time(random, random.uniform(4, 20))}
    components = [bought]
    if random.random() < 0.6:
        made = {"name": "Made", "lot_sizes": [2], "unit_value": 20, "stock": {"container": 2}}
        route = _generate_route(random, stations)[:2]
        components.append(made | {"route": route, "uses": {"Bought": 1}})
    for component in components:
        if random.random() < 0.5:
            component["stock"]["review"] = int(random.choice([4, 8, 16]))
    parents[random.integers(len(parents))]["uses"] = {components[-1]["name"]: 1}
    return components


def _generate_question(random: np.random.Generator, line: Line) -> _Table:
    """Return an objective and constraints, with bounds from the figures under ample cards."""
    simulator = Simulator(line)
    simulator = simulator.with_window(10 * simulator.plant.horizon, 40 * simulator.plant.horizon, 0)
    replications = replications_of(0, Purpose.THEORY, 4)
    ample = simulator.run(
        [create_ample_design(line)], replications, percentiles=True, lock_risk=False
    )
    # Orders served from stock have a lead time of 0, which leaves nothing to scale.
    slack, offset = random.choice([1.5, 2.5, 6]), 2.0 * bool(line.stocked)
    constraints: list[_Table] = [
        {},
        {"lead_time": {"max": float(slack * (ample["lead_time"].mean() + offset))}},
        {"lead_time_p95": {"max": float(slack * (ample["lead_time_p95"].mean() + offset))}},
        {"on_time": {"min": float(0.8 * ample["on_time"].mean())}},
    ]
    return {
        "objective": {"minimize": "inventory_value" if line.stocked else "wip"},
        "constraints": constraints[random.choice(4, p=[0.3, 0.4, 0.15, 0.15])],
    }
