"""The command line of the benchmarks that keep each run in a folder."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory


def print_tables(
    description: str, parts: list[str], table: Callable[[str, Path], Iterable[Sequence[object]]]
) -> None:
    """Print the `table` of each part that is asked for, as Markdown."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--cache", type=Path, help="keep each run here, and reuse those found")
    arguments = parser.parse_args()
    if strangers := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {min(strangers)!r}; choose from {', '.join(parts)}")
    with TemporaryDirectory() as temporary:
        folder = arguments.cache or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        for part in arguments.parts or parts:
            print(f"\n{part}\n")
            for row in table(part, folder):
                print("|", " | ".join(map(str, row)), "|", flush=True)
