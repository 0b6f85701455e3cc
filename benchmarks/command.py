"""Commands from start to exit: python -m benchmarks.command [WHAT ...] [--seeds N]

WHAT is an example's name, the number of a generated line, "50x30", "first-run" or "check". A
command uses every core that the benchmark may; `taskset -c 0` gives it one.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.lines import generated_line
from benchmarks.process import run_kanban
from kanban_problem.io.line_files import dump_line

_PROJECT = Path(__file__).parents[1]
_EXAMPLES = ("paper", "bracket-cell")


def _optimize(name: str, folder: Path, seeds: int) -> None:
    source, options = name, ["--budget", "60"] * (name == "50x30")
    if name not in _EXAMPLES:
        line = generated_line(14, (50, 30)) if options else generated_line(int(name))
        source = str(folder / f"{name}.toml")
        Path(source).write_text(dump_line(line), encoding="utf-8")
    runs = [
        run_kanban(_PROJECT, "optimize", source, f"--seed={seed + 1}", *options)
        for seed in range(seeds)
    ]
    seconds = [run.seconds for run in runs]
    print(
        f"{name}, {seeds} seed(s): {fmean(seconds):.1f} s ({min(seconds):.1f} to "
        f"{max(seconds):.1f}); {max(run.megabytes for run in runs):.0f} MB at the peak",
        flush=True,
    )


def _first_run(folder: Path) -> None:
    run = run_kanban(_PROJECT, "optimize", "paper", NUMBA_CACHE_DIR=str(folder / "cache"))
    print(f"The first run of paper, which compiles: {run.seconds:.1f} s")


def _square_line(size: int) -> str:
    """As many products as stations, each with a time of its own at every station."""
    random, lines = np.random.default_rng(size), ['time_unit = "min"']
    for station in range(size):
        means = enumerate(random.uniform(0.2, 0.6, size))
        times = ", ".join(f'P{n} = "uniform({low:.3f}, {2 * low:.3f})"' for n, low in means)
        lines += ["[[station]]", f'name = "S{station}"', "setup = 3", f"time = {{ {times} }}"]
    for n in range(size):
        lines += ["[[product]]", f'name = "P{n}"', f'quantity = "uniform(30, {90 + n})"']
        lines += [f'interarrival = "exponential({(70 + n) * size})"', "lot_sizes = [5, 10, 20, 40]"]
    return "\n".join([*lines, "[simulation]", 'warmup = "20 h"', 'horizon = "200 h"'])


def _check(folder: Path) -> None:
    """The smallest line gives the start-up time."""
    files = {size: folder / f"square-{size}.toml" for size in (2, 100, 200, 500)}
    for size, file in files.items():
        file.write_text(_square_line(size), encoding="utf-8")
    rounds = [
        {n: run_kanban(_PROJECT, "check", file) for n, file in files.items()} for _ in range(3)
    ]
    for size in files:
        ratio = median(runs[size].seconds / runs[2].seconds for runs in rounds)
        print(
            f"check, {size} × {size}: {median(runs[size].seconds for runs in rounds):.1f} s, "
            f"{ratio:.1f} times the start-up, {len(rounds[0][size].output.splitlines())} lines"
        )


def main() -> None:
    """Print a line for each measurement."""
    parser = argparse.ArgumentParser(description=__doc__)
    everything = [*_EXAMPLES, *map(str, range(1, 13)), "50x30", "first-run", "check"]
    parser.add_argument("what", nargs="*", default=everything)
    parser.add_argument("--seeds", type=int, default=5, help="Some need far more runs than others.")
    arguments = parser.parse_args()
    run_kanban(_PROJECT, "optimize", "paper", "--budget", 2, "--replications", 2)  # compiles
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.what:
            if name == "check":
                _check(Path(folder))
            elif name == "first-run":
                _first_run(Path(folder))
            else:
                _optimize(name, Path(folder), arguments.seeds)


if __name__ == "__main__":
    main()
