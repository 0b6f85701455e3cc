"""The job shop as a line file, without cards."""

from benchmarks.job_shop import END, GAP, ROUTES, SERVERS, SHARES, WARMUP
from kanban_problem import Design, Line
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.simulator import Simulator

_LINE = Line.model_validate(
    {
        "time_unit": "h",
        "policy": "none",
        "station": [{"name": f"S{n}", "servers": count} for n, count in enumerate(SERVERS)],
        "product": [
            {
                "name": f"P{number}",
                "interarrival": f"exponential({GAP / share})",
                "quantity": 1,
                "lot_sizes": [1],
                "route": [
                    {"station": f"S{n}", "time": f"gamma({t}, {t / 2**0.5})", "per": "lot"}
                    for n, t in route
                ],
            }
            for number, (share, route) in enumerate(zip(SHARES, ROUTES, strict=True))
        ],
        "simulation": {"warmup": WARMUP, "horizon": END - WARMUP},
    }
)


def run(runs: int, seed: int) -> list[float]:
    """It also counts all that the other metrics need, but makes no second run for the capacity."""
    numbers = replications_of(seed, Purpose.FRESH, runs)
    found = Simulator(_LINE, jobs=1).run([Design([], [1, 1, 1])], numbers)
    return [float(hours) for hours in found["lead_time"][0]]
