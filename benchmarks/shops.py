"""Large shops and plants beside simpler lines: python -m benchmarks.shops [shop] [plant] [queue]

Times are processor times on one core, each as a ratio to a baseline in the same run.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

import studies
from kanban_problem import Design, Line, load_line, simulate


def generated_shop(stations: int, products: int, steps: int, is_routed: bool = True) -> Line:
    """Every product has `steps` operations. Unless routed, it skips the other stations."""
    random, count = np.random.default_rng(products), stations
    ways = random.integers(count, size=(products, steps))
    if not is_routed:
        ways = np.sort(random.random((products, count)).argsort(axis=1)[:, :steps], axis=1)
    work = random.uniform(0.5, 1.5, ways.shape)
    loads = np.bincount(ways.ravel(), work.ravel(), count) / products
    wanted = random.uniform(0.45, 0.7, count)  # a unit is ordered a minute
    work *= (wanted / loads.clip(1e-9))[ways]
    times = [[f"gamma({mean:.3f}, {mean / 2:.3f})" for mean in own] for own in work]
    table: Any = {
        "name": f"{'Shop' if is_routed else 'Line'} of {count} stations and {products} products",
        "time_unit": "min",
        "station": [{"name": f"S{n}", "setup": 4} for n in range(count)],
        "product": [
            {
                "name": f"P{n}",
                "interarrival": f"exponential({60 * products})",
                "quantity": "choice(40, 80)",
            }
            | {"lot_sizes": [10, 20, 40], "unit_value": int(random.integers(5, 40))}
            for n in range(products)
        ],
        "objective": {"minimize": "capital_loss"},
        "constraints": {"lead_time": {"max": f"{3 * work.sum(axis=1).mean():.0f} h"}},
        "simulation": {"warmup": "200 h", "horizon": "600 h", "finite": True},
    }
    for number, (product, way, own) in enumerate(zip(table["product"], ways, times, strict=True)):
        if is_routed:
            product["route"] = [
                {"station": f"S{n}", "time": t} for n, t in zip(way, own, strict=True)
            ]
        for n, time_there in () if is_routed else zip(way, own, strict=True):
            table["station"][n].setdefault("time", {})[f"P{number}"] = time_there
    return Line(**table)


def generated_plant(ends: int = 10, parts: int = 16, bought: int = 24, machines: int = 5) -> Line:
    """End products, made parts and bought parts on three levels, which share the machines."""
    random = np.random.default_rng(ends)
    names = [
        [f"{kind} {n + 1}" for n in range(count)]
        for kind, count in (("End", ends), ("Part", parts), ("Raw", bought))
    ]
    products: dict[str, Any] = {name: {"name": name} for level in names for name in level}
    rates = dict.fromkeys(products, 0.0) | dict(
        zip(names[0], random.uniform(1, 4, ends), strict=True)
    )
    for users, components in pairwise(names):
        pairs = [(users[n % len(users)], name) for n, name in enumerate(components)]
        for user, name in dict.fromkeys(
            [*pairs, *((own, str(random.choice(components))) for own in users)]
        ):
            products[user].setdefault("uses", {})[name] = count = int(random.integers(1, 3))
            rates[name] += count * rates[user]
    for name in names[2]:
        days = int(random.integers(1, 5))
        products[name] |= {"unit_value": int(random.integers(1, 15)), "lot_sizes": [20]}
        products[name]["stock"] = {"container": 20, "supplier": f"uniform({days} d, {days + 1} d)"}
    made = [*names[1], *names[0]]
    for number, name in enumerate(made):
        own, minutes = products[name], 60 * 0.62 * machines / len(made) / rates[name]
        own["unit_value"] = 5 + sum(
            n * products[part]["unit_value"] for part, n in own["uses"].items()
        )
        own["route"] = [
            {
                "station": f"M{number % machines + 1}",
                "time": f"gamma({minutes:.2f}, {minutes / 2:.2f})",
            }
        ]
        own |= {"lot_sizes": [10, 20, 40, 80], "stock": {"container": 10}}
        if name in names[0]:
            own |= {"demand": f"{rates[name]:.2f} per hour", "quantity": "choice(2, 5, 8)"}
            own["stock"]["fill_rate"] = 0.95
    table: Any = {
        "name": f"Plant of {len(products)} items",
        "time_unit": "min",
        "policy": "none",
        "calendar": {"days": "mon-fri", "hours_per_day": 8},
        "station": [{"name": f"M{n + 1}", "setup": 15} for n in range(machines)],
        "product": list(products.values()),
        "objective": {"minimize": "inventory_value"},
        "simulation": {"warmup": "40 d", "horizon": "200 d"},
    }
    return Line(**table)


def _seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _optimizing(line: Line) -> float:
    studies.optimize(line, budget=2, replications=2, jobs=1)  # compiles it
    return _seconds(partial(studies.optimize, line, jobs=1))


def _beside(line: Line, *baselines: Line) -> None:
    ours = _optimizing(line)
    for baseline in baselines:
        theirs = _optimizing(baseline)
        ratio = f"{ours / theirs:.1f} times {baseline.name} ({theirs:.0f} s)"
        print(f"{line.name}: {ours:.0f} s, {ratio}", flush=True)


def _long_queues() -> None:
    """An overloaded shop, so that its queues or its backlog grow with the run."""
    table = generated_shop(5, 8, 4).model_dump()
    for number, product in enumerate(table["product"]):
        product.update(due=f"{number + 1} d", interarrival="exponential(150)")
    for policy, cards in (("none", []), ("generic", [3] * 5)):
        for rule in ("due", "shortest", "same product"):
            seconds = []
            for hours in (100, 4_000, 40_000):
                changes = {"policy": policy, "queue": rule, "simulation": {"horizon": f"{hours} h"}}
                line, design = Line.model_validate(table | changes), Design(cards, [40] * 8)
                seconds.append(_seconds(partial(simulate, line, design, 2, jobs=1)))
            ratio = seconds[2] / seconds[1]
            print(f"{policy}, {rule}: ten times the horizon takes {ratio:.1f} times as long")


if __name__ == "__main__":
    asked = sys.argv[1:] or ["queue", "plant", "shop"]
    if "queue" in asked:
        _long_queues()
    if "plant" in asked:
        _beside(generated_plant(), load_line("press-shop"))
    if "shop" in asked:
        _beside(generated_shop(20, 50, 6), *(generated_shop(n, 50, 6, False) for n in (20, 6)))
