"""Generated lines: 3 to 30 stations, 1 to 8 products, the bottleneck early, midway or late."""

from typing import Any

import numpy as np

from kanban_problem import Design, Line, simulate
from kanban_problem.plant import Plant
from kanban_problem.policies import GenericKanban
from kanban_problem.theory.loads import Physics

_STATIONS = (3, 5, 8, 12, 20, 30)
_PRODUCTS = (1, 2, 3, 5, 8)


def generated_line(number: int, size: tuple[int, int] | None = None) -> Line:
    """Odd numbers ask for the cheapest design within a lead time, even ones for utility.

    `size` is the number of stations and of products, in place of those that the number gives.
    """
    random = np.random.default_rng(number)
    n_stations, n_products = size or (_STATIONS[number // 2 % 6], _PRODUCTS[number % 5])
    bottleneck = round((number % 3) / 2 * (n_stations - 1))
    table: dict[str, Any] = {
        "name": f"Generated line {number}",
        "time_unit": "min",
        "products": [_product(index, n_products, random) for index in range(n_products)],
        "stations": [
            _station(index, n_products, index == bottleneck, random) for index in range(n_stations)
        ],
        "costs": {"period": "40 h", "carrying": 3, "storage": 1, "setup": 2, "transport": 0.5},
        "search": {"cards": [1, 20 + 3 * n_stations]},
        "simulation": {"warmup": "40 h", "horizon": "300 h"},
    }
    # The question is scaled to a roomy design, so that every line has a sensible answer.
    line, lots = Line(**table), [20] * n_products
    cards = np.ceil(2 * GenericKanban().start(Physics(Plant.of(line)), lots)).astype(int)
    roomy = simulate(line, Design(cards, lots), 20, seed=number)
    if number % 2:
        table["objective"] = {"minimize": "operating_cost"}
        table["constraints"] = {"lead_time": {"max": f"{1.3 * roomy['lead_time'].mean:.1f} h"}}
    else:
        worst = {"lead_time": 6, "operating_cost": 3, "capital_loss": 4}
        table["objective"] = {"maximize": "utility"}
        table["utility"] = {
            name: {"worst": round(times * roomy[name].mean * (60 if name == "lead_time" else 1))}
            for name, times in worst.items()
        }
    return Line(**table)


def _product(index: int, n_products: int, random: np.random.Generator) -> dict[str, Any]:
    """Together the products order one unit a minute."""
    mean = int(random.choice([60, 80, 120]))
    return {
        "name": f"P{index + 1}",
        "interarrival": f"exponential({mean * n_products})",
        "quantity": f"uniform({mean // 2}, {mean * 3 // 2})",
        "lot_sizes": [5, 10, 20, 40, 80],
        "unit_value": int(random.integers(5, 40)),
    }


def _station(
    index: int, n_products: int, is_bottleneck: bool, random: np.random.Generator
) -> dict[str, Any]:
    name = f"S{index + 1}"
    if not is_bottleneck and random.random() < 0.2:
        time = f"uniform(1, {random.uniform(4, 10):.1f})"
        return {"name": name, "kind": "transport", "per": "lot", "time": time}
    servers = int(random.integers(1, 4))
    load = random.uniform(0.65, 0.75) if is_bottleneck else random.uniform(0.25, 0.55)
    factors = random.uniform(0.7, 1.3, n_products)
    means = 5 * load * servers * factors / factors.mean()
    variation = random.uniform(0.2, 1.0)
    return {
        "name": name,
        "servers": servers,
        "per": 5,
        "time": {f"P{p + 1}": f"gamma({m:.3f}, {variation * m:.3f})" for p, m in enumerate(means)},
        "setup": f"exponential({random.uniform(2, 10):.1f})",
    }
