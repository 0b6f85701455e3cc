"""Line files: finding, reading and writing them."""

import os
import re
import tomllib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from kanban_problem.errors import InputError, nearest, quoted
from kanban_problem.io.line_errors import explain
from kanban_problem.io.tables.text import read_text
from kanban_problem.line.defaults import with_original_defaults
from kanban_problem.line.description import FORMAT
from kanban_problem.line.distributions import Distribution
from kanban_problem.model import Line

_EXAMPLES = resources.files("kanban_problem") / "examples"
STORED_LINE_FILE = "line-as-run.toml"
_STORED_LINE_HEADER = "# The line as it was run, with the data from its other files.\n"
_LONGEST_TYPED = 12  # values in a choice
_PLAIN_LIST = re.compile(r'\[\n((?: +[-\d"].*,\n)+) *\]')


def example_names() -> list[str]:
    """The bundled lines that `load_line` takes by name."""
    return sorted(entry.name.removesuffix(".toml") for entry in _EXAMPLES.iterdir())


def load_line(source: str | os.PathLike[str]) -> Line:
    """Load a line file, or a bundled example, such as `"paper"` or `"press-shop"`.

    Raises `InputError`, naming the file and the place, if it is missing or wrong.
    """
    path = Path(source)
    if str(source) in example_names() and not path.is_file():
        return parse_line((_EXAMPLES / f"{source}.toml").read_text("utf-8"), path)
    if not os.path.lexists(path):
        beside = [str(file) for file in path.parent.glob("*.toml")]
        match = nearest(str(source), [*beside, *example_names()])
        raise InputError(
            f"{source}: no such file{f'; did you mean {quoted(match)}?' if match else '.'} "
            f"Give a line file's path or an example's name: {', '.join(example_names())}"
        )
    text = read_text(path)
    line = parse_line(text, path)
    # Version 0.2 stored its lines without `_STORED_LINE_HEADER`, and under other defaults.
    is_original = path.name == STORED_LINE_FILE and text.startswith("format = 1")
    return with_original_defaults(line) if is_original else line


def parse_line(text: str, path: Path) -> Line:
    """The line that `text` describes. Messages name `path`, and data files lie beside it."""
    text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")  # as pasted from a web page
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_message(str(error), text, path)) from None
    if not any(key.lower() == "name" for key in table):
        table["name"] = path.stem
    try:
        return Line.model_validate(table, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(explain(error, table, text, path)) from None


def _syntax_message(error: str, text: str, path: Path) -> str:
    message = f"{path}: not valid TOML: {error}"
    match = re.search(r"at line (\d+)", error)
    if match is None:
        return message
    written = text.split("\n")[int(match[1]) - 1].strip()
    return (
        f"{message} in {written[:80]!r}. Give each key once, put text in straight quotes "
        '("2 h", "uniform(1, 2)"), and write decimals with a point and paths with /'
    )


def dump_line(line: Line) -> str:
    """A line file that stands alone: data that came from other files is written into it."""
    return _toml(line_table(line))


def dump_stored_line(line: Line) -> str:
    """Return the text of a study's `STORED_LINE_FILE`."""
    return _STORED_LINE_HEADER + dump_line(line)


def dump_without_data(line: Line, notes: Sequence[str]) -> str | None:
    """The line for others to read, with summaries for its order history and its measurements.

    None if it has neither. A stored line no longer knows which values were measured, so the
    `notes` from its first reading tell; a long `choice` counts as measured too.
    """
    from kanban_problem.io.time_study.measured_times import in_brief  # the readers are slow to load

    def summarised(entry: Any) -> Any:
        if isinstance(entry, dict):
            return {key: own if key == "name" else summarised(own) for key, own in entry.items()}
        if isinstance(entry, list):
            return list(map(summarised, entry))
        if isinstance(entry, str) and re.fullmatch(r"choice\([\d.][^:]*\)", entry):
            choice = Distribution.parse(entry)
            brief, units = in_brief(choice.values), {value.unit for value in choice.arguments}
            if len(choice.values) > _LONGEST_TYPED or any(f": {brief}," in note for note in notes):
                return f"{brief} {units.pop() or ''}".strip() if len(units) == 1 else "measurements"
        return entry

    whole = line_table(line.model_copy(update={"demand": None}))
    table = summarised(whole)
    if line.demand is not None:
        totals = line.demand.orders.totals().items()
        table["demand"] = line.demand.model_dump(exclude={"orders"}) | {
            "orders": {
                name: f"{n:,} orders, {units:,} units" for name, (n, units) in sorted(totals) if n
            }
        }
    return None if table == whole else _toml(table)


def _toml(table: dict[str, Any]) -> str:
    # tomli-w gives each entry of a list its own line, which makes an order history unreadable.
    return _PLAIN_LIST.sub(_on_one_line, tomli_w.dumps(table))


def line_table(line: Line) -> dict[str, Any]:
    """The line as plain data, with the keys of a line file."""
    return {"format": FORMAT} | line.model_dump(mode="json", exclude_defaults=True)


def _on_one_line(match: re.Match[str]) -> str:
    entries = [entry.strip(" ,") for entry in match[1].split("\n")[:-1]]
    return f"[{', '.join(entries)}]"


def line_schema() -> dict[str, Any]:
    """The JSON Schema of line files, for editors."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **Line.model_json_schema(),
        "title": f"pymoo-kanban line file, format {FORMAT}",
        "description": "Stations, the products that flow through them, and the question.",
    }
