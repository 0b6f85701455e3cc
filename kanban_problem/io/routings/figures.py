"""The figures of a routing or a bill, read as those of a parts table are."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from kanban_problem.errors import quoted
from kanban_problem.io.cells import words
from kanban_problem.io.cells.headers import header_key
from kanban_problem.io.cells.numbers import decimal_marks, read_number
from kanban_problem.io.cells.time_units import unit_word
from kanban_problem.io.cells.words import Span
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.parts_table.part_cells import BadCell, Figures
from kanban_problem.io.parts_table.part_columns import unit_column
from kanban_problem.io.parts_table.part_units import is_assumed, unit_told, with_span
from kanban_problem.io.plant_tables import tell_columns
from kanban_problem.io.tables.columns import Column
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.units import Clock

_MAX_LISTED_FAULTS = 3
WITH_UNITS = ("run_time", "setup_time", "lead_time", "demand")
# The header of a time, as a key, and that of the column with its unit.
_UNIT_COLUMNS = (
    (r"vgw(\d\d)", r"vge\1"),
    (r"((?:op)?standardworkquantity)(\d)", r"\1unit\2"),
    (r"(.+)", r"\1unitofmeascode"),
    (r"(.+)", r"\1unitofmeasure"),
)


def figures_of(
    table: DataTable,
    names: Collection[str],
    units: Mapping[str, str],
    implied: Mapping[str, str],
    decimal: str | None,
    clock: Clock,
) -> dict[str, Figures]:
    """Each column that was found, but for those with `names`, with its unit and decimal mark.

    `units` are the user's, and `implied` those that the exporting system is known to use.
    """
    found = {key: table[key] for key, at in table.positions.items() if at and "." not in key}
    found.pop("status", None)
    numeric = {key: column for key, column in found.items() if key not in names}
    marks = [decimal or "."] * len(numeric)
    if decimal is None:
        marks, note = decimal_marks([*numeric.values()], (), table.header.sheet.delimiter)
        if note:
            table.note(note)
    figures, how = {}, {}
    for (key, column), mark in zip(numeric.items(), marks, strict=True):
        own = Figures("run_time" if key == "labour_time" else key, column, mark, clock)
        if own.name in WITH_UNITS:
            own, how[key] = _with_unit(table, own, units.get(own.name), implied.get(own.name))
        if key == "scrap":
            how[key] = " as a fraction" if are_fractions(own) else " in percent"
        figures[key] = own
    tell_columns(table, found, how)
    used = {own.position for own in found.values()} | table.filtered
    used |= {*table.positions["alternative"], *table.positions["default"]}
    used |= {own.span_column.position for own in figures.values() if own.span_column is not None}
    unused = [quoted(c.header) for at, c in table.columns.items() if c.header and at not in used]
    if unused:
        table.note(f"not used: {', '.join(unused[:12])}{', ...' * (len(unused) > 12)}.")
    return figures


def read_optional_cell(table: DataTable, row: int, read: Callable[[int], float]) -> float | None:
    """Return `read(row)`, or None with a warning if the cell is invalid.

    For a value that a draft can assume, so that the rest of its row is still used.
    """
    try:
        return read(row)
    except BadCell as error:
        table.warn(f"row {table.rows[row]}: {error}, so that cell was ignored.")
        return None


def summarize_faults(unread: DataTable) -> list[str]:
    """Return a sentence for each of the commonest reasons in `unread.left_out`, then a total."""
    faults = unread.omissions()
    if len(faults) <= _MAX_LISTED_FAULTS:
        return faults
    rows = np.concatenate([*unread.left_out.values()])
    return [
        *faults[:_MAX_LISTED_FAULTS],
        *replace(unread, left_out={"unreadable": rows}).omissions(),
    ]


def share_in(column: Figures, row: int) -> float:
    """Of scrap. Systems export percentages, so a bare 2 is 2%; but see `are_fractions`."""
    number = read_number(column.text(row).rstrip("% "), column.decimal)
    if number is None or not 0 <= number < 100:
        raise column.bad(row, "is not a percentage from 0 to below 100")
    return number if are_fractions(column) else number / 100


@lru_cache(maxsize=1)
def are_fractions(column: Figures) -> bool:
    """Whether all shares are like 0.02, with no percent sign or word in the cells or the header."""
    texts = column.column.texts()
    if re.search(r"(?i)%|percent|pct|prozent|aufak", " ".join([column.header, *texts])):
        return False
    return all((read_number(text, column.decimal) or 0) < 0.25 for text in texts)


def _with_unit(
    table: DataTable, own: Figures, given: str | None, implied: str | None
) -> tuple[Figures, str]:
    own = with_span(own, given, {}, table)
    if is_assumed(own) and words.period_of(own.header) is None:
        own = replace(own, span_column=_unit_column(table, own.column))
        if implied and own.span_column is None:
            own = replace(own, span=Span(implied))
            return own, f"{unit_told(own)} (assumed; see --unit)"
    return own, unit_told(own)


def _unit_column(table: DataTable, column: Column) -> Column | None:
    headers = [cell_text(cell) for cell in table.header.cells]
    keys = list(map(header_key, headers))
    for time, unit in _UNIT_COLUMNS:
        if (match := re.fullmatch(time, keys[column.position])) and match.expand(unit) in keys:
            return table.columns[keys.index(match.expand(unit))]
    # A column that is just called Unit serves too: in SAP's lists, the one that follows.
    plain = [at for at, key in enumerate(keys) if re.fullmatch(r"(un|unit|uom|einheit|me)\d?", key)]
    plain.sort(key=lambda at: at < column.position)
    for at in (unit_column(headers, column.position), *plain):
        texts = () if at is None else table.columns[at].texts()
        if at is not None and any(
            words.SPANS.keys() & words.words_of(text) or unit_word(text) for text in texts
        ):
            return table.columns[at]
    return None
