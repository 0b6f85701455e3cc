"""Time to size large parts tables: python -m benchmarks.sizing

Each command runs in a process of its own on one core, and its CPU time from start to exit is set
against that of `kanban optimize bracket-cell`.
"""

import csv
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.process import run_kanban

_PROJECT = Path(__file__).parents[1]
_NEEDED = ("Part", "Daily demand", "Container quantity", "Lead time (days)", "Unit cost")
_KINDS = {
    "Poisson containers": (),
    "typical withdrawals": ("Typical withdrawal",),
    "sd of daily demand": ("SD of daily demand",),
    "sd of the lead time (simulated)": ("Typical withdrawal", "Lead time sd (days)"),
    "minimum orders": ("Typical withdrawal", "MOQ"),
    "weekly deliveries": ("Typical withdrawal", "Delivery interval (days)"),
    "both (simulated)": ("Typical withdrawal", "MOQ", "Delivery interval (days)"),
}
_MADE = ("Work centre", "Run time (s)", "Setup time (min)")
_PARTS_OF_A_CENTRE = 12
_MONDAY = np.datetime64("2025-01-06")


def write_parts(path: Path, count: int, more: tuple[str, ...] = ()) -> Path:
    """A made-up table with current cards and `more` columns. Demand spans three powers of ten."""
    random = np.random.default_rng(0)
    low, high = (2.0, 3.0) if more == _MADE else (0.3, 3.3)
    demand = np.round(10 ** random.uniform(low, high, count), 1)
    container = np.ceil(demand * 10 ** random.uniform(-1, 0.5, count))
    lead_time = random.choice([0.5, 1, 2, 3, 5, 10, 15, 20], count)
    columns = {
        "Part": [f"{number:06}" for number in range(count)],
        "Daily demand": demand,
        "Container quantity": container,
        "Lead time (days)": lead_time,
        "Unit cost": np.round(10 ** random.uniform(-1, 1.5, count), 2),
        "Current cards": np.ceil(demand * lead_time / container * random.uniform(1, 2, count)) + 1,
        "Typical withdrawal": np.ceil(container * random.uniform(0.05, 1, count)),
        "SD of daily demand": np.round(demand * random.uniform(0.2, 1, count) + demand**0.5, 1),
        "Lead time sd (days)": lead_time / 4,
        "Work centre": [f"Press {number // _PARTS_OF_A_CENTRE}" for number in range(count)],
        "Run time (s)": np.round(0.65 * 8 * 3600 / _PARTS_OF_A_CENTRE / demand, 2),
        "Setup time (min)": random.choice([15, 20, 30, 40], count),
        "MOQ": container * random.integers(2, 13, count),
        "Delivery interval (days)": np.full(count, 5),
    }
    headers = [*_NEEDED, "Current cards", *more]
    with path.open("w", newline="") as file:
        rows = zip(*(np.asarray(columns[header]).tolist() for header in headers), strict=True)
        csv.writer(file).writerows([headers, *rows])
    return path


def write_history(folder: Path, count: int) -> tuple[Path, Path]:
    """A made-up table, and a year of its orders: from one a fortnight to three a day for a part."""
    random, days = np.random.default_rng(1), np.busday_offset(_MONDAY, np.arange(260))
    parts, orders = [",".join([_NEEDED[0], *_NEEDED[2:], "Current cards"])], ["Date,Part,Qty"]
    for number in range(count):
        dates = days.repeat(random.poisson(0.1 * 30 ** random.random(), len(days)))
        units = np.ceil(
            random.lognormal(random.uniform(1, 4), random.uniform(0.2, 1.4), len(dates))
        )
        container = max(int(units.sum() / len(days) * random.uniform(0.5, 3)), 1)
        lead_time, cards = random.integers([1, 4], [15, 30])
        parts.append(f"P{number},{container},{lead_time},{random.lognormal(1, 1):.2f},{cards}")
        orders += [f"{date},P{number},{own:.0f}" for date, own in zip(dates, units, strict=True)]
    files = folder / f"parts-{count}.csv", folder / f"orders-{count}.csv"
    for file, rows in zip(files, (parts, orders), strict=True):
        file.write_text("\n".join(rows))
    return files


def _cpu_seconds(*words: object) -> float:
    return run_kanban(_PROJECT, *words, "--jobs", 1).cpu_seconds


def main() -> None:
    """Print a line for each table."""
    tables = [(kind, 5000, more) for kind, more in _KINDS.items()]
    tables += [("Poisson containers", 20_000, ()), ("work centres of 12", 48, _MADE)]
    with tempfile.TemporaryDirectory() as name:
        # Whatever has to be compiled is compiled first.
        _cpu_seconds("optimize", "bracket-cell", "--budget", 20)
        for columns in (_MADE, ("Lead time sd (days)",)):
            _cpu_seconds("size", write_parts(Path(name, "first.csv"), 1, columns))
        unit = _cpu_seconds("optimize", "bracket-cell")
        print(f"optimize bracket-cell: {unit:.1f} s")
        for number, (kind, count, more) in enumerate(tables):
            table = write_parts(Path(name, f"{number}.csv"), count, more)
            seconds = _cpu_seconds("size", table, "--out", table.with_suffix(""))
            print(f"{count:,} parts, {kind}: {seconds:.1f} s, {seconds / unit:.2f} times that")
        for count in (2500, 5000):
            table, orders = write_history(Path(name), count)
            run = run_kanban(_PROJECT, "size", table, "--orders", orders, "--jobs", 1)
            print(
                f"{count:,} parts with a year of orders: {run.cpu_seconds:.1f} s, "
                f"{run.cpu_seconds / unit:.2f} times that, {run.megabytes:.0f} MB"
            )


if __name__ == "__main__":
    main()
