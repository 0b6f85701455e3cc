"""Lines with stock: python -m benchmarks.stock [--seeds N]

Each answer is measured again on replications that nothing else has used. Time is CPU time on one
thread, as a ratio to `optimize` on bracket-cell in the same run.
"""

import argparse
import time
from statistics import median
from typing import Any

import numpy as np

import studies
from kanban_problem import Design, Line, load_line
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.simulator import Simulator
from studies.results.designs import Optimization

BEST_KNOWN = 51_340
"""The press shop's inventory value."""
_MULTIPLES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32)
_TRUTH = 1000  # replications


def generated_press(parts: int, number: int = 0, **stock: Any) -> Line:
    """A press like the press shop's, loaded 68% before setups, with demand falling by rank.

    The keywords go into each part's `stock`.
    """
    random = np.random.default_rng([parts, number])
    names = [f"P{index + 1:02}" for index in range(parts)]
    seconds, shares = random.uniform(4, 8, parts).round(1), 1 / np.arange(1, parts + 1) ** 0.9
    rates = 0.68 * shares / (shares @ seconds)  # units a second
    products = []
    for name, rate in zip(names, rates, strict=True):
        container = int(random.choice([50, 100, 150]))
        products.append(
            {
                "name": name,
                "interarrival": f"exponential({7 / 6 * container / rate:.0f})",
                "quantity": f"choice({container // 2}, {container}, {2 * container})",
                "lot_sizes": [container * multiple for multiple in _MULTIPLES],
                "unit_value": round(float(random.uniform(1, 6)), 1),
                "stock": {"container": container, "fill_rate": 0.98} | stock,
            }
        )
    setups = random.choice([1200, 1500, 1800, 2400], parts).tolist()
    press = {"time": seconds.tolist(), "setup": setups}
    table: dict[str, Any] = {
        "name": f"Generated press, {parts} parts",
        "time_unit": "s",
        "policy": "none",
        "stations": [
            {"name": "Press"} | {k: dict(zip(names, v, strict=True)) for k, v in press.items()},
            {"name": "Wash", "per": "lot", "time": "gamma(1200, 300)"},
            {"name": "Inspect", "time": "gamma(3, 2)"},
        ],
        "products": products,
        "objective": {"minimize": "inventory_value"},
        "simulation": {"warmup": "400 h", "horizon": "4000 h"},
    }
    return Line(**table)


def _timed(line: Line, seed: int) -> tuple[Optimization, float]:
    began = time.process_time()
    return studies.optimize(line, seed=seed, jobs=1), time.process_time() - began


def _truth(line: Line, designs: list[Design]) -> list[tuple[float, float]]:
    """Each design's inventory value, and the lowest of its parts' fill rates."""
    runs = Simulator(line).run(designs, replications_of(0, Purpose.INDEPENDENT, _TRUTH))
    lowest = np.min([runs[limit.key].mean(axis=1) for limit in line.limits], axis=0)
    return list(zip(runs["inventory_value"].mean(axis=1), lowest, strict=True))


def main(seeds: int) -> None:
    """Print a row for each run, and a summary for each line."""
    studies.optimize(load_line("press-shop"), budget=20, replications=2)  # compiles the engine
    studies.optimize(load_line("bracket-cell"), budget=5, replications=2)
    _, unit = _timed(load_line("bracket-cell"), 1)
    print(f"bracket-cell: {unit:.1f} s")
    for line, count in ((load_line("press-shop"), seeds), (generated_press(40), 1)):
        results, seconds = zip(*(_timed(line, seed + 1) for seed in range(count)), strict=True)
        truths = _truth(line, [result.design for result in results])
        print(f"\n{line.name}: {median(seconds):.1f} s, {median(seconds) / unit:.2f} times that")
        for result, (value, lowest) in zip(results, truths, strict=True):
            print(
                f"  seed {result.seed}: inventory value {value:,.0f}, lowest fill rate "
                f"{lowest:.2%}, by the formula {result.baselines[-1]['fill_rate'].mean:.1%} in all"
            )
        if line.name == "Press shop":
            good = sum(value <= 1.02 * BEST_KNOWN and lowest >= 0.98 for value, lowest in truths)
            print(f"  every part at 98%, and within 2% of {BEST_KNOWN:,}: {good} of {count}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=10)
    main(**vars(parser.parse_args()))
