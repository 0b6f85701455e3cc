"""Law's job shop, with a module for each simulator that runs it.

Each module has `run(runs, seed)`, as in `benchmarks.tandem`. Times are in hours, and each is the
sum of two exponential ones.
"""

SERVERS = (3, 2, 4, 3, 1)
GAP = 0.25
"""The mean time between arrivals, which are Poisson."""
SHARES = (0.3, 0.5, 0.2)
ROUTES = (
    ((2, 0.5), (0, 0.6), (1, 0.85), (4, 0.5)),
    ((3, 1.1), (0, 0.8), (2, 0.75)),
    ((1, 1.2), (4, 0.25), (0, 0.7), (3, 0.9), (2, 1.0)),
)
"""By type of job: each step's station and mean time."""
WARMUP, END = 500.0, 5_000.0
