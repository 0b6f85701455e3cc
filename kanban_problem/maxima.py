"""Limits on size: far above real use, and there so that a slip is refused instead of run."""

from numbers import Integral

from kanban_problem.errors import InputError, quoted

STATIONS = 500
PRODUCTS = 500
STEPS = 200  # in a route
COMPONENTS = 200  # of one product
LEVELS = 12  # of products within products
SERVERS = 1_000
CARDS = 1_000_000
UNITS = 1_000_000_000
REPLICATIONS = 100_000
SEED = 2**63 - 1
NUMBER = 1e15
FILE_BYTES = 200_000_000

# Per replication.
HOURS = 1_200_000  # the compiled engine packs a time in microseconds into 52 bits
LOTS = 5_000_000
LOT_VISITS = 30_000_000
DRAWS = 200_000_000
FAILURES = 5_000_000


def whole(value: object, low: int, high: int, name: str = "") -> int:
    """`value` as an int, if it is a whole number from `low` to `high`."""
    if type(value) is int and low <= value <= high:
        return value  # the usual case, met for every card count of every evaluation
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        value = int(value)
        if low <= value <= high:
            return value
    raise InputError(
        f"{name} must be a whole number from {low:,} to {high:,}, not {quoted(value)}".lstrip()
    )
