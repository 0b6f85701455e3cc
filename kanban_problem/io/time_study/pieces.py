"""Measurements that cover several pieces, or none."""

import re

import numpy as np

from kanban_problem.arrays import Flags, Floats
from kanban_problem.errors import quoted
from kanban_problem.io.cells.words import pieces_of
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.operation_log.log_rows import quantities_in
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.sources import MeasurementFile, Use


def leave_out_idle(table: DataTable, source: MeasurementFile, use: Use) -> None:
    """A machine's log has rows for the times at which it made nothing."""
    if source.quantity is None:  # a column called Units may hold those of time
        counted = [c for c in table.all("quantity") if c.map(_has_a_digit).any()]
        table.positions["quantity"] = [column.position for column in counted[:1]]
    if not table.all("quantity"):
        return
    header, divides = quoted(table["quantity"].header), _divides(table, source, use)
    if divides or (use.key == "time" and not source.zeros):
        table.leave_out(table["quantity"].map(_is_zero), f"{header} is 0")
    if divides:
        table.leave_out(table["quantity"].blank, f"no {header}")


def _has_a_digit(cell: object) -> bool:
    return any(map(str.isdigit, str(cell)))


def _is_zero(cell: object) -> bool:
    return bool(re.fullmatch(r"0+([.,]0*)?", cell_text(cell)))


def _divides(table: DataTable, source: MeasurementFile, use: Use) -> bool:
    """A start and an end beside a quantity are those of a lot. A plain time may be a piece's."""
    is_of_lots = not source.column and use.key == "time" and bool(table.all("quantity"))
    return bool(source.quantity) or (is_of_lots and isinstance(use.per, int))


def idle_zeros(values: Floats, rounding: Floats) -> Flags:
    """The zeros, unless the other values come so near that they may be rounded times."""
    positive = values > 0
    apart = bool(positive.any() and (values[positive] > 3 * rounding[positive]).all())
    return ~positive & apart


def for_one_draw(table: DataTable, source: MeasurementFile, use: Use, values: Floats) -> Floats:
    """Times for a row's quantity, or for the header's 1,000 pieces, as times for `use.per`."""
    per = use.per if isinstance(use.per, int) else 1
    pieces = "one piece" if per == 1 else f"{per:,} pieces"
    if _divides(table, source, use):
        quantities, column = quantities_in(table, source.decimal), table["quantity"]
        if not (quantities > 0).all():
            raise column.error(~(quantities > 0), "is no quantity above 0; correct the row")
        if (quantities != per).any():
            table.note(
                f"each time was divided by its {quoted(column.header)}, to give that for {pieces}; "
                "any setup is part of it (see `quantity`)."
            )
        return per * _weighted(values / quantities, quantities)
    stated = pieces_of(table["column"].header) if source.column else 1
    if stated in (1, per) or use.key != "time" or use.per == "lot":
        return values
    table.note(f"the times for {stated:,} pieces were converted to those for {pieces}.")
    return np.round(values * per / stated, 12)


def _weighted(values: Floats, weights: Floats) -> Floats:
    """As many values, each the mean of an equal share of the weight. A large lot counts more."""
    if not np.ptp(weights):
        return values
    order = np.argsort(values)
    weight, total = (np.append(0, own[order].cumsum()) for own in (weights, weights * values))
    shares = np.interp(np.linspace(0, weight[-1], len(values) + 1), weight, total)
    means: Floats = np.round(np.diff(shares) * len(values) / weight[-1], 6)
    return means
