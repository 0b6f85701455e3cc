"""Time and memory to read a large order history or log: python -m benchmarks.reading

Time is CPU time, as a ratio to Python's `csv` module going through the same file and keeping
nothing; and for a log of operations, to the history of timestamps too.
The rounds take turns, and the median counts.
"""

import csv
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

from kanban_problem import load_line
from kanban_problem.io.operation_log.log_rows import read_log
from kanban_problem.line.sources import DataFile
from studies.commands.init import draft

_ROUNDS = 5
_ROWS = 1_000_000
_PRODUCTS = 20
_KINDS = {
    "dates": ("Order date,Item,Qty", "{day},P-{product},{units}"),
    "timestamps": ("Order date,Item,Qty", "{day} {time},P-{product},{units}"),
    "export": (
        "Order no;Order date;Time;Customer;Item;Description;Qty;Unit price;Ship date;Status",
        "{number};{day};{time};Müller {units};P-{product};Bracket;{units},00;1,25;{day};{status}",
    ),
}
_LINE = """
time_unit = "s"
station = [{{ name = "Saw", time = 0.1 }}]
product = [{products}]
demand = {{ file = "{name}.csv" }}
calendar = {{ days = "mon-fri", hours_per_day = 8 }}
simulation = {{ horizon = "80 h" }}
"""
_PEAK = """
import resource, sys
{work}
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit)
"""
_LOAD = "import kanban_problem; kanban_problem.load_line(sys.argv[1])"
_DRAFT = "import studies; studies.init(sys.argv[1] + '.toml', log=sys.argv[1], jobs=1)"


def _write(folder: Path, kind: str, rows: int) -> Path:
    """A line file and its history: three years of orders, in no particular order."""
    (header, pattern), name = _KINDS[kind], f"{kind}-{rows}"
    random = np.random.default_rng(0)
    days = np.busday_offset(np.datetime64("2024-01-02"), np.arange(750)).astype(str).tolist()
    with (folder / f"{name}.csv").open("w", encoding="utf-8") as file:
        print(header, file=file)
        for first in range(0, rows, 10_000):
            draws = random.integers(0, [len(days), 8 * 3600, _PRODUCTS, 200], (10_000, 4)).tolist()
            for number, (day, second, product, units) in enumerate(draws, first):
                row = pattern.format(
                    number=number,
                    day=days[day],
                    time=f"{8 + second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}",
                    product=product,
                    units=units + 1,
                    status="Shipped" if number % 20 else "Cancelled",
                )
                print(row, file=file)
    products = ", ".join(f'{{ name = "P-{n}", lot_sizes = [100] }}' for n in range(_PRODUCTS))
    (folder / f"{name}.toml").write_text(_LINE.format(products=products, name=name))
    return folder / f"{name}.toml"


def _write_log(folder: Path, rows: int) -> Path:
    """Three years of orders of four steps each, at centres with many machines."""
    random, file = np.random.default_rng(0), folder / f"log-{rows}.csv"
    days = np.busday_offset(np.datetime64("2024-01-02"), np.arange(760)).astype("M8[s]")
    with file.open("w", encoding="utf-8") as log:
        print("Order,Item,Operation,Work centre,Quantity,Start,End", file=log)
        for first in range(0, rows // 4, 2_500):
            start, item, units = random.integers(0, [750 * 8 * 3600, _PRODUCTS, 200], (2_500, 3)).T
            for step in range(4):
                end = start + (random.gamma(25, 0.04, len(start)) * (300 + 9 * units)).astype(int)
                stamps = (days[at // 28_800] + 28_800 + at % 28_800 for at in (start, end))
                cells = zip(
                    item.tolist(), units.tolist(), *(s.astype(str) for s in stamps), strict=True
                )
                for order, (own, size, begun, ended) in enumerate(cells, first):
                    what = f"W{order},P-{own},{10 * step + 10},C{(own + 3 * step) % 10},{size + 1}"
                    print(f"{what},{begun},{ended}".replace("T", " "), file=log)
                start = end
    return file


def _read_log(file: Path) -> object:
    return read_log(DataFile(file=str(file)), {}, None)


def _draft(file: Path) -> None:
    draft(file.with_name("draft.toml"), log=file, jobs=1).file.unlink()


def _peak(work: str, file: Path) -> float:
    """In MB."""
    return int(subprocess.check_output([sys.executable, "-c", _PEAK.format(work=work), file])) / 1e6


def _cpu_seconds(read: Callable[[Path], object], line_file: Path) -> float:
    began = time.process_time()
    read(line_file)
    return time.process_time() - began


def _plain_csv(line_file: Path) -> None:
    with line_file.with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        deque(csv.reader(file, delimiter=";" if ";" in file.readline() else ","), maxlen=0)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        files = {kind: _write(Path(name), kind, _ROWS) for kind in _KINDS}
        # Memory first, since a child process starts with its parent's peak.
        logs = [_write_log(Path(name), rows) for rows in (_ROWS // 10, _ROWS // 2, _ROWS)]
        peaks = {kind: _peak(_LOAD, file) for kind, file in files.items()}
        _peak(_DRAFT, _write_log(Path(name), _ROWS // 100))  # which may have to compile
        log_peaks = ", ".join(f"{_peak(_DRAFT, log):.0f}" for log in logs)
        for kind, file in files.items():
            tenth = _write(Path(name), kind, _ROWS // 10)
            jobs = ((load_line, file), (_plain_csv, file), (load_line, tenth))
            rounds = [[_cpu_seconds(*job) for job in jobs] for _ in range(_ROUNDS)]
            print(
                f"{_ROWS:,} rows of {kind}: {median(r[0] for r in rounds):.1f} s, "
                f"{median(r[0] / r[1] for r in rounds):.1f} times the csv module, "
                f"{median(r[0] / r[2] for r in rounds):.1f} times a tenth of the rows, "
                f"{peaks[kind]:.0f} MB at the peak"
            )
        for what, read in (("read", _read_log), ("drafted and checked", _draft)):
            turns = [(read, logs[-1]), (_plain_csv, logs[-1]), (read, logs[0])]
            turns.append((load_line, files["timestamps"]))
            rounds = [[_cpu_seconds(*job) for job in turns] for _ in range(_ROUNDS)]
            print(
                f"{_ROWS:,} rows of a log, {what}: {median(r[0] for r in rounds):.1f} s, "
                f"{median(r[0] / r[1] for r in rounds):.1f} times the csv module, "
                f"{median(r[0] / r[2] for r in rounds):.1f} times a tenth of the rows, "
                f"{median(r[0] / r[3] for r in rounds):.1f} times the history of timestamps"
            )
        print(f"Drafting from a tenth, half and all of the log: {log_peaks} MB at the peak")


if __name__ == "__main__":
    main()
