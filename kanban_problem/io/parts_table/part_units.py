"""How each column of a parts table is read, and the sentence that says so."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.io.cells import words
from kanban_problem.io.cells.numbers import decimal_marks
from kanban_problem.io.cells.words import CALENDAR_DAY, DAY
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.parts_table.part_cells import Figures
from kanban_problem.io.parts_table.part_columns import unit_column
from kanban_problem.io.tables.number_formats import NumberWithUnit
from kanban_problem.line.units import Clock

RATES = ("demand", "demand_sd")
TIMES = ("lead_time", "lead_time_sd", "delivery_interval", "run_time", "setup_time")
_LABELS = {"fill_rate": "target fill rate", "container": "container quantity"}
_COUNTS = ("container", "current_cards", "current_lot", "minimum_order", "order_multiple")
_WORK = ("run_time", "setup_time", "base_quantity", "machines", "current_lot")
# SAP counts its planned delivery time in days of the calendar.
_BY_CALENDAR = re.compile(r"plifz|planlieferzeit|pl(anned)? deliv(ery)? time")


def lay_out(
    table: DataTable,
    positions: Mapping[str, int],
    units: Mapping[str, str],
    decimal: str | None,
    clock: Clock,
    periods: Collection[int] = (),
) -> dict[str, Figures]:
    """Settle the unit and the decimal mark of the columns at `positions`.

    `units` and `decimal` are what the user gave. The columns at `periods` are read as a history.
    """
    for name in units.keys() - {*RATES, *TIMES}:
        raise InputError(f"--unit: {unknown('name', name, [*RATES, *TIMES])}")
    if not ("work_centre" in positions and "run_time" in positions):
        if given := [name for name in ("work_centre", "run_time") if name in positions]:
            lacking = "run_time" if given == ["work_centre"] else "work_centre"
            table.warn(
                f"has {quoted(table.columns[positions[given[0]]].header)} but no column for the "
                f"{lacking.replace('_', ' ')}, so every part is sized as an independent loop. If "
                f'there is one, name it with --column {lacking}="HEADER".'
            )
        positions = {n: at for n, at in positions.items() if n not in (*_WORK, "work_centre")}
    numeric = [name for name in positions if name not in ("part", "work_centre", "delivery_days")]
    marks, note = dict.fromkeys(numeric, decimal or "."), None
    if decimal is None:
        in_place = ~np.isin(table.rows, list(table.slipped))
        cells = {name: table.columns[positions[name]].select(in_place) for name in numeric}
        counts, header = [cells[name] for name in _COUNTS if name in cells], table.header
        found, note = decimal_marks(
            [*cells.values()], counts, header.sheet.delimiter, header.setting
        )
        marks = dict(zip(numeric, found, strict=True))
    columns: dict[str, Figures] = {}
    for name, at in positions.items():
        columns[name] = Figures(name, table.columns[at], marks.get(name, "."), clock)
        if name in (*RATES, *TIMES):
            columns[name] = with_span(columns[name], units.get(name), columns, table)
    for text in (*_account(table, columns, periods), *filter(None, [note])):
        table.note(text)
    return columns


def with_span(
    column: Figures, given: str | None, earlier: Mapping[str, Figures], table: DataTable
) -> Figures:
    """The column with its unit: the one `given`, its header's, or each row's in another column."""
    name, header, column = column.name, column.header, replace(column, given=given)
    read = words.period_of if name in RATES or column.is_pace else words.unit_of
    if given is not None:
        if (span := read(f"({given})")) is None:
            choices = ["s", "min", "h", "day", "calendar day", "week", "month", "quarter", "year"]
            raise InputError(f"--unit {name}: {unknown('unit', given, choices)}")
        return replace(column, span=span)
    span = read(header)
    plain = " ".join(words.words_of(header))
    if name == "lead_time" and _BY_CALENDAR.search(plain) and span in (None, DAY):
        span = span if "working" in plain else CALENDAR_DAY
    # An unknown unit is asked for. So is that of a frequency, which may be days or deliveries.
    may_assume = name in RATES or not (
        words.unknown_unit(header) or re.search("fre[qc]|deliveries|lieferungen", plain)
    )
    follows = name in ("lead_time_sd", "delivery_interval") and may_assume
    if follows and span in (None, DAY) and "working" not in plain and not column.is_pace:
        lead_time = earlier["lead_time"]
        if (name == "lead_time_sd" and span is None) or lead_time.span == CALENDAR_DAY:
            return replace(column, span=lead_time.span, span_column=lead_time.span_column)
    if span is not None:
        return replace(column, span=span)
    daily = name == "demand_sd" and ("demand" not in earlier or earlier["demand"].span == DAY)
    beside = unit_column(table.header.cells, column.column.position)
    return replace(
        column,
        span=DAY if daily or (name in ("lead_time", "delivery_interval") and may_assume) else None,
        span_column=None if beside is None else table.columns[beside],
    )


def _account(
    table: DataTable,
    columns: Mapping[str, Figures],
    periods: Collection[int],
) -> Iterator[str]:
    told = [
        f"{_LABELS.get(name, name).replace('_', ' ')} = {quoted(column.header)}" + unit_told(column)
        for name, column in columns.items()
    ]
    sheet = f"sheet {quoted(table.header.sheet.name)}, " * bool(table.header.sheet.name)
    yield f"{sheet}header in row {table.header.number}: {'; '.join(told)}."
    used = {cells for column in columns.values() for cells in (column.column, column.span_column)}
    used |= {table.columns[at] for at in periods}
    if unused := [quoted(c.header) for c in table.columns.values() if c.header and c not in used]:
        yield f"not used: {', '.join(unused[:30])}{', ...' * (len(unused) > 30)} (see --column)."
    if table.header.file.encoding:
        yield f"read as {table.header.file.encoding} (see --encoding)."


def is_assumed(column: Figures) -> bool:
    """Whether neither the user nor the header says what the unit of a time is."""
    return column.given is None and not words.unit_of(column.header)


def unit_told(column: Figures) -> str:
    """How the column is read, to follow its header."""
    name, header, told = column.name, column.header, ""
    if name in (*RATES, "withdrawal", "minimum_order", "order_multiple"):
        told += " in thousands" * (words.multiple_of(header) > 1)
        told += " in containers" * words.counts_containers(header)
    formats = sorted({c.unit for c in column.column.values if isinstance(c, NumberWithUnit)})
    if formats and name in (*RATES, *TIMES):
        told += f" in the unit of the cells' format, {quoted(formats[0])}"
        if all(isinstance(cell, NumberWithUnit) or cell == "" for cell in column.column.values):
            return told
        told += ", or else"
    if column.span_column is not None:
        told += f" in the unit under {quoted(column.span_column.header)}"
    elif column.span and (name in RATES or column.is_pace):
        told += f" per {column.span}"
    elif column.span:
        told += f" in {column.span}{'s' * (column.span.length == 1)}"
        if name in ("lead_time", "delivery_interval") and is_assumed(column):
            told += " (assumed; see --unit)"
    pieces = words.pieces_of(f"{column.given or ''} ; {header}")
    if name in ("unit_cost", "run_time") and pieces > 1:
        told += f" for {pieces:,} units"
    return told
