"""The tandem line as a line file, with so many cards that none is ever missed."""

from benchmarks.tandem import END, GAP, SERVICE, STATIONS, WARMUP
from kanban_problem import Design, Line, simulate
from kanban_problem.simulation.engines.compiled import NumbaEngine

_LINE = Line.model_validate(
    {
        "time_unit": "h",
        "station": [{"name": f"S{n}", "time": f"exponential({SERVICE})"} for n in range(STATIONS)],
        "product": [
            {"name": "A", "interarrival": f"exponential({GAP})", "quantity": 1, "lot_sizes": [1]}
        ],
        "simulation": {"warmup": WARMUP, "horizon": END - WARMUP},
    }
)
_DESIGN = Design(cards=(1000,) * STATIONS, lots=(1,))


def run(runs: int, seed: int, always_calendar: bool = False) -> list[float]:
    """`simulate` also works out every other metric, and makes further runs for the capacity."""
    engine = NumbaEngine(always_calendar)
    measured = simulate(_LINE, _DESIGN, runs, seed=seed, engine=engine, jobs=1)
    return [float(hours) for hours in measured.samples["lead_time"]]
