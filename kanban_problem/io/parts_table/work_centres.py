"""Resolve the work centre names of a parts table, and find the centres that bad rows may load."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from kanban_problem.errors import quoted
from kanban_problem.io.cells.names import folded_name
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.parts_table.part_cells import Figures
from kanban_problem.io.plant_tables import warn_of_lookalikes
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.io.tables.workbooks import UnsavedFormula

_NAME_TOKEN = re.compile(r"""\d+|[^\d\s_.:'"’–-]+""")
_ERROR_VALUE = re.compile(r"(?i)#(n/a|nv|[^\W\d]+(/0)?[!?])")
_MISSING_VALUES = ("", "nan", "null")


@dataclass(frozen=True)
class UnknownLoad:
    """The load that a bad row may put on work centres."""

    work_centres: frozenset[str]
    has_demand: bool
    """False if the table's demand is 0, or is empty and left to an order history."""
    has_reliable_name: bool = True
    """Whether the row's part name identifies all of its orders in a history."""


def is_error_cell(column: Figures, row: int) -> bool:
    """Return whether the cell is a spreadsheet error, such as #REF!, or an unsaved formula."""
    cell = column.column[row]
    return isinstance(cell, UnsavedFormula) or bool(_ERROR_VALUE.fullmatch(cell_text(cell)))


def is_missing_cell(column: Figures, row: int) -> bool:
    """Return whether the cell has no value, as opposed to an explicit "-" or "none"."""
    return cell_text(column.column[row]).lower() in _MISSING_VALUES


def is_zero_cell(column: Figures, row: int) -> bool:
    """Return whether the cell is 0, with or without a unit."""
    return bool(re.fullmatch(r"0[0.,:]*\s*[^\W\d]*", column.text(row)))


def _tokenize_name(name: str) -> tuple[str, ...]:
    """Return the runs of letters and of digits in `name`, case-folded and without zero padding."""
    text = folded_name(name)
    tokens = [token.lstrip("0") or "0" for token in _NAME_TOKEN.findall(text)]
    return tuple(tokens) or (text,)


def resolve_centre_names(table: DataTable, column: Figures | None) -> list[str | None]:
    """Return each row's work centre in its first spelling, or None if `column` names none.

    Names that differ only in case, spacing, punctuation or zero padding are one work centre.
    """
    names: list[str | None] = [None] * len(table)
    if column is None:
        return names
    first_spellings: dict[tuple[str, ...], str] = {}
    aliases: dict[str, str] = {}
    for row, number in enumerate(table.rows.tolist()):
        text = column.text(row)
        if text and not is_error_cell(column, row) and number not in table.slipped:
            names[row] = name = first_spellings.setdefault(_tokenize_name(text), text)
            if folded_name(text) != folded_name(name):
                aliases[text] = name
    for alias, name in aliases.items():
        table.note(
            f"work centre {quoted(alias)} was read as {quoted(name)}; rename it if they differ."
        )
    warn_of_lookalikes(table, first_spellings.values())
    return names


def find_centres_in_row(
    cells: Sequence[object], delimiter: str, centres: frozenset[str]
) -> frozenset[str]:
    """Return the `centres` named in any of `cells`, for a row that is not aligned to its header.

    Cells are split at `delimiter` and at line breaks, since one may contain several rows.
    """
    separator = re.compile(rf"[{re.escape(delimiter)}\r\n]")
    fields = {_tokenize_name(field) for cell in cells for field in separator.split(str(cell))}
    return frozenset(
        name for name in centres if fields.issuperset(map(_tokenize_name, separator.split(name)))
    )
