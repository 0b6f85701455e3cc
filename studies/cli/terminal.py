"""A result in the terminal. Everything goes in as `Text`, so a name like [red] is never markup."""

import os
import textwrap
from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from studies.report.blocks import Block, Lists, Points, Table
from studies.report.documents import document
from studies.results.base import Findings
from studies.wording import GLUE, count, glued

_SCREEN_WIDTH, _PIPE_WIDTH, _TEXT_WIDTH = 80, 160, 100
_FEWEST_FOLDED, _MOST_ROWS = 8, 12  # of lists on the first screen
_MOST_LINES = 4  # of a statement that stands for a list
_MOST_WARNINGS, _MOST_NOTES = 5, 8
_GAP = 4  # between lists


def show(result: Findings, details: bool = False) -> None:
    """Print the decision and the warnings, and with `details` all that backs them."""
    screen, told = _Screen(details), document(result)
    screen.say(f"{told.title}: {result.subject}", "bold")
    screen.gap()
    screen.say(told.answer, "bold")
    for block in told.summary:
        screen.gap()
        screen.block(block)
    if result.notes and (told.notes_first or details):
        screen.gap()
        screen.some(result.notes, _MOST_NOTES, "note", "dim")
    if result.warnings:
        screen.gap()
        screen.some(
            [f"WARNING: {text}" for text in result.warnings], _MOST_WARNINGS, "warning", "yellow"
        )
    screen.widen()
    for section in told.sections if details else ():
        blocks = [b for b in section.blocks if isinstance(b, str | Table | Points | Lists)]
        if section.in_terminal and blocks:
            screen.gap()
            screen.say(section.title, "bold underline")
            for number, block in enumerate(blocks):
                if number:
                    screen.gap()
                screen.block(block)
    if footer := " ".join(_footer(result, details)):
        screen.gap()
        screen.say(footer, "dim")


def _footer(result: Findings, details: bool) -> Iterator[str]:
    algorithm, evaluations = getattr(result, "algorithm", None), getattr(result, "evaluations", 0)
    if result.seed is not None:
        search = f"; {count(evaluations, 'evaluation')} by {algorithm}" if algorithm else ""
        yield f"Seed {result.seed}{search}."
    if not details:
        yield "More: --details, or --out FOLDER."


class _Screen:
    """Prints blocks. A pipe gets the first screen as a terminal of 80 columns would."""

    def __init__(self, details: bool) -> None:
        self._console, self._details = Console(highlight=False), details
        self._is_log = not self._console.is_terminal and "COLUMNS" not in os.environ
        if self._is_log:
            self._console.width = _SCREEN_WIDTH
        self._width = min(self._console.width, _TEXT_WIDTH)

    def widen(self) -> None:
        """Let the tables that follow be wide, if no screen limits them."""
        if self._is_log:
            self._console.width = _PIPE_WIDTH

    def gap(self) -> None:
        self._console.print()

    def say(self, text: str, style: str = "") -> None:
        self._print(Text("\n".join(_wrapped(text, self._width)), style))

    def some(self, texts: Sequence[str], most: int, noun: str, style: str) -> None:
        """In a log each is one line, so that it can be searched for."""
        shown = texts if self._details or len(texts) <= most else texts[: most - 1]
        for text in shown:
            lines = [text] if self._is_log else _wrapped(text, self._width, subsequent_indent="  ")
            self._print(Text("\n".join(lines), style))
        if len(shown) < len(texts):
            self.say(f"--details shows {count(len(texts) - len(shown), f'more {noun}')}.", style)

    def block(self, block: Block) -> None:
        if isinstance(block, str):
            self.say(block)
        elif isinstance(block, Table):
            self._side_by_side([block])
        elif isinstance(block, Points):
            self._points(block)
        elif isinstance(block, Lists):
            self._lists(block)

    def _print(self, text: Text) -> None:
        self._console.print(text, soft_wrap=True)

    def _points(self, points: Points, most_lines: int | None = None) -> None:
        indent = max((len(heading) for heading, _ in points.told()), default=0) + 2
        width = max(self._width - indent, 20)
        for heading, texts in points.told():
            hang = "  " * (len(texts) > 1)
            lines = [line for text in texts for line in _wrapped(text, width, most_lines, hang)]
            body = f"\n{' ' * indent}".join(lines)
            self._print(Text.assemble((heading.ljust(indent), "bold"), body))

    def _lists(self, lists: Lists) -> None:
        for height in range(_FEWEST_FOLDED, _MOST_ROWS + 1):
            pieces = [piece for table in lists.tables for piece in table.in_pieces(height)]
            if len(pieces) == 1 or sum(_width(p) + _GAP for p in pieces) - _GAP <= self._width:
                self._side_by_side(pieces)
                return
        is_short = sum(len(table.rows) for table in lists.tables) <= _MOST_ROWS
        if lists.brief and not self._details and not is_short:
            self._points(lists.brief, _MOST_LINES)
            return
        for number, table in enumerate(lists.tables):
            if number:
                self.gap()
            self._folded(table)

    def _folded(self, table: Table) -> None:
        columns = max((self._width + _GAP) // (_width(table) + _GAP), 1)
        rows = table.rows if self._details else table.rows[: columns * _MOST_ROWS]
        height = max(-(-len(rows) // columns), _FEWEST_FOLDED)
        self._side_by_side(Table(table.headers, rows, table.text_columns).in_pieces(height))
        if len(rows) < len(table.rows):
            self.say(f"--details shows {count(len(table.rows) - len(rows), 'more row')}.", "dim")

    def _side_by_side(self, tables: Sequence[Table]) -> None:
        grid = RichTable.grid(padding=(0, _GAP))
        grid.add_row(*map(_table, tables))
        for segments in self._console.render_lines(grid, pad=False):
            row = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
            row.rstrip()
            self._print(row)


def _wrapped(
    text: str, width: int, max_lines: int | None = None, subsequent_indent: str = ""
) -> list[str]:
    lines = textwrap.wrap(
        glued(text),
        width,
        max_lines=max_lines,
        placeholder=" …",
        subsequent_indent=subsequent_indent,
        break_on_hyphens=False,
    )
    return [line.replace(GLUE, " ") for line in lines]


def _width(table: Table) -> int:
    columns = zip(table.headers, *table.rows, strict=True)
    return sum(max(map(cell_len, cells)) + 2 for cells in columns) - 2


def _table(table: Table) -> RichTable:
    drawn = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for column, header in enumerate(table.headers):
        is_text = column < table.text_columns
        drawn.add_column(Text(header), justify="left" if is_text else "right", overflow="fold")
    for row in table.rows:
        drawn.add_row(*map(Text, row))
    return drawn
