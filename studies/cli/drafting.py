"""The options of `init`, and what it prints."""

import json
import shlex
import shutil
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import studies
from studies.cli.options import JOBS, JSON, SEED, Option

if TYPE_CHECKING:
    from studies.commands.init import Drafted
    from studies.drafting.validation import Comparison

SUMMARY = "Write a line file to start from, or draft one from a log or a routing."
FILE = Option(
    "file",
    Path,
    "Where to write it. It never overwrites.",
    "FILE",
    Path("line.toml"),
    positional=True,
)
OPTIONS = (
    FILE,
    Option("log", Path | None, "A log: order, item, work centre, quantity, start, end.", "FILE"),
    Option("routing", Path | None, "A routing: item, operation, work centre, times.", "FILE"),
    Option("bom", Path | None, "With --routing: parent, component, quantity.", "FILE"),
    Option("orders", Path | None, "With --routing: an order history for the demand.", "FILE"),
    Option("days", str | None, "The working weekdays; by default the log's, or mon-fri.", "DAYS"),
    Option("hours_per_day", float | None, "The working hours; the log's, or 8.", "HOURS"),
    Option("start", str | None, "When the working day begins, such as 06:00.", "TIME"),
    Option("columns", list[str] | None, "Such as item=MATNR.", "NAME=HEADER", flag="--column"),
    Option("units", list[str] | None, "Such as run_time=s.", "NAME=UNIT", flag="--unit"),
    Option("where", list[str] | None, "The rows to read, such as Plant=1000.", "HEADER=VALUE"),
    Option("history", list[str] | None, "How to read --orders, as in date=BUDAT.", "KEY=VALUE"),
    Option("sheet", str | None, "The workbook's sheet, if several have the columns.", "NAME"),
    Option("decimal", str | None, "The decimal mark, if the numbers leave it open.", "MARK"),
    Option("encoding", str | None, "The code page of a CSV file, such as cp1250.", "NAME"),
    Option("date_order", str | None, "day-first or month-first, if dates leave it open.", "ORDER"),
    *(SEED, JOBS, JSON),
)
_MOST_ROWS = 15  # of a longer comparison, only the busiest stations and the differences are shown


def init(file: Path, as_json: bool, seed: int, jobs: int | None, **given: Any) -> None:
    """Write the file, and say what was found and what to do next."""
    from studies.cli import running

    given = {name: value for name, value in given.items() if value not in (None, [])}
    told: dict[str, object] = {}
    with running.plain_errors():
        if given:
            from studies.commands.init import draft

            drafted = draft(file, seed=seed, jobs=jobs, **_keywords(given))
            written, told = drafted.file, _as_table(drafted)
            if not as_json:
                print("\n\n".join(filter(None, _paragraphs(drafted))), end="\n\n")
        else:
            written = studies.init(file)
    name = shlex.quote(str(written)) if " " in str(written) else written
    advice = f"Wrote {written}. Next: kanban check {name}, then kanban optimize {name}"
    print(json.dumps({"file": str(written)} | told) if as_json else advice)


def _keywords(given: dict[str, Any]) -> dict[str, Any]:
    from kanban_problem.errors import InputError, quoted
    from studies.cli.parsing import pairs

    where: dict[str, list[str]] = {}
    for entry in given.get("where", ()):
        header, equals, value = entry.partition("=")
        if not equals:
            raise InputError(f"--where: {quoted(entry)} must be like Plant=1000")
        where.setdefault(header.strip(), []).extend(value.split("|"))
    return given | {
        "where": where,
        "columns": pairs("--column", "item=MATNR", given.get("columns")),
        "units": pairs("--unit", "run_time=s", given.get("units")),
        "history": pairs("--history", "date=BUDAT", given.get("history")),
    }


def _as_table(drafted: Drafted) -> dict[str, object]:
    comparisons = [asdict(own) | {"differs": own.differs} for own in drafted.comparisons]
    return {"comparisons": comparisons, "notes": drafted.notes, "warnings": drafted.warnings}


def _paragraphs(drafted: Drafted) -> Iterator[str]:
    from studies.wording import count

    line, comparisons = drafted.line, drafted.comparisons
    sizes = f"{count(len(line.stations), 'station')} and {count(len(line.products), 'product')}"
    verdict = "differs from the log by more than chance"
    if not any(own.differs for own in comparisons):
        verdict = "agrees with the log, within chance"
    yield _wrapped([f"Drafted {sizes}." + f" The model {verdict}." * bool(comparisons)])
    if comparisons:
        yield "\n".join(_table(comparisons))
    yield _wrapped(drafted.notes)
    yield _wrapped([f"WARNING: {text}" for text in drafted.warnings])


def _table(comparisons: Sequence[Comparison]) -> Iterator[str]:
    from rich.cells import cell_len

    from studies.wording import interval, percent, sentence

    loads = sorted((own for own in comparisons if own.figure == "load"), key=lambda c: -c.log)
    shown = [c for c in comparisons if c.differs or not c.station or c in loads[: _MOST_ROWS - 3]]
    rows = [("", "Log", "Model", "By chance", "")]
    for own in comparisons if len(comparisons) <= _MOST_ROWS else shown:
        model = (percent if own.figure == "load" else interval)(own.model)
        chance = f"{own.shown(own.low)} to {own.shown(own.high)}"
        label = sentence(own.label) + f" ({own.unit})" * bool(own.unit)
        rows.append((label, own.shown(own.log), model, chance, "differs" * own.differs))
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        figures = (pad + cell for pad, cell in zip(pads[1:], row[1:], strict=True))
        yield "  ".join([row[0] + pads[0], *figures]).rstrip()


def _wrapped(texts: Sequence[str]) -> str:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    wrap = textwrap.TextWrapper(width, subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join(map(wrap.fill, texts))
