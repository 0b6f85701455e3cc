"""`kanban init`: a first line file, to edit or from the plant's own files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kanban_problem import InputError, Line, maxima

if TYPE_CHECKING:
    from studies.drafting.validation import Comparison

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Drafted:
    """A line file that was written from the plant's files."""

    file: Path
    line: Line
    notes: tuple[str, ...]
    """What was read, pooled and left out."""
    warnings: tuple[str, ...]
    comparisons: tuple[Comparison, ...]
    """The log's figures beside the model's, if there is a log."""


def init(path: File = "line.toml", **sources: Any) -> Path:
    """Write a commented line file that runs as it is. Raises `InputError` rather than overwrite.

    It is a small example, unless `sources` has the keywords of `draft`, such as `log="log.csv"`.
    """
    if sources:
        return draft(path, **sources).file
    file = _new_file(path)
    _write(file, (resources.files("studies.commands") / "starter.toml").read_bytes())
    return file


def draft(
    path: File = "line.toml",
    *,
    log: File | None = None,
    routing: File | None = None,
    bom: File | None = None,
    orders: File | None = None,
    days: int | str | None = None,
    hours_per_day: float | None = None,
    start: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    history: Mapping[str, object] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> Drafted:
    """Write a line file from a log of operations, and check it against that; or from a routing.

    Args:
        path: The new file.
        log: A table with order, item, work centre, quantity, start and end in each row.
        routing: A table with item, operation, work centre, setup and run time in each row.
        bom: With a routing: a table with parent, component and quantity in each row.
        orders: With a routing: an order history, which gives the demand.
        days: The working weekdays, such as "mon-sat", or their number. A log shows them.
        hours_per_day: The working hours.
        start: When the working day begins, such as "06:00".
        columns: The headers that are not usual ones, such as `{"work_centre": "Cell"}`.
        units: The units that headers leave out, such as `{"run_time": "s"}`.
        where: The rows of the log or the routing to read, such as `{"Plant": "1000"}`.
        history: How to read `orders`, with the keys of a line file's `[demand]`.
        sheet: The sheet of the log or the routing, if several have the columns.
        decimal: The decimal mark, if the numbers leave it open.
        encoding: The code page of text files, if it is not recognised.
        date_order: "day-first" or "month-first", if the dates leave it open.
        seed: Fixes every random number.
        jobs: Cores to use. The result does not depend on it.

    Raises:
        InputError: An argument or a file is wrong, or `path` exists.
    """
    # The plain `init` should not wait for the readers and the engines.
    from studies.drafting import question, reading, validation, writing

    file, seed = _new_file(path), maxima.whole(seed, 0, maxima.SEED, "seed")
    if log is not None and (routing, bom, orders) != (None, None, None):
        raise InputError("--log gives the routes and the demand; leave out the other files")
    if history and orders is None:
        raise InputError("--history says how to read an order history; name one with --orders")
    calendar = {"days": days, "hours_per_day": hours_per_day, "start": start}
    options = reading.Options(
        columns or {},
        units or {},
        {key: value for key, value in calendar.items() if value is not None},
        {"where": where or {}, "sheet": sheet, "decimal": decimal, "encoding": encoding},
        date_order,
    )
    if log is not None:
        plant, observed = reading.read_log(log, options)
    elif routing is not None:
        plant = reading.read_routing(routing, bom, orders, history or {}, options)
    else:
        raise InputError("name the plant's file with --log or --routing, or leave out the options")
    question.add_question(plant, file, seed, jobs)
    comparisons = []
    if log is not None:
        line = question.line_of(plant, file)
        comparisons = validation.compare_with_log(line, plant.lots, observed, seed, jobs)
        plant.cautions += validation.caution(comparisons, observed.file)
        question.add_current(plant)
    line = question.line_of(plant, file)
    if demand := plant.tables.get("demand"):
        demand["file"] = _seen_from(file.parent, demand["file"])
    _write(file, writing.line_text(plant, file.stem).encode())
    warnings = (*plant.cautions, *plant.warnings)
    return Drafted(file, line, tuple(plant.notes), warnings, tuple(comparisons))


def _seen_from(folder: Path, file: str) -> str:
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file


def _new_file(path: File) -> Path:
    file = Path(path) / "line.toml" if Path(path).is_dir() else Path(path)
    if os.path.lexists(file):
        raise _exists(file)
    return file


def _exists(file: Path) -> InputError:
    return InputError(f"{file}: already exists, and is left as it is; name a new file")


def _write(file: Path, text: bytes) -> None:
    created = False
    try:
        if not os.path.lexists(file.parent):
            file.parent.mkdir(parents=True)
        with file.open("xb") as opened:
            created = True
            opened.write(text)
    except FileExistsError:
        raise _exists(file) from None
    except OSError as error:
        if created:
            file.unlink()
        raise InputError(f"{file}: cannot be written: {error.strerror}; name another") from None
