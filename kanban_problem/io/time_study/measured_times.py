"""Times resampled from a time study or a machine log."""

import re
from pathlib import Path

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError, quoted
from kanban_problem.io.cells import time_units
from kanban_problem.io.cells.clock_readings import is_reading
from kanban_problem.io.cells.headers import MissingColumn, Wanted, ranked
from kanban_problem.io.data_table import DataTable, read_table
from kanban_problem.io.operation_log.log_rows import QUANTITIES
from kanban_problem.io.statuses import NOT_MEASURED, STATUS_COLUMNS, void_rows
from kanban_problem.io.tables.columns import Column
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.io.time_study import durations, pieces, summary_rows
from kanban_problem.io.time_study.pooling import check_pooling
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.sources import MeasurementFile, Use
from kanban_problem.line.units import Amount

_STARTS = "start, start time, started, started at, begin, cycle start, time in, beginn, startzeit"
_ENDS = (
    "end, end time, ended, ended at, finish, finish time, finished, finished at, stop, stop time, "
    "completed, completed at, cycle end, time out, ende, endzeit"
)
_UNITS = "unit, units, uom, time unit, einheit, unité, unidad"


def read_measurements(source: MeasurementFile, folder: Path, use: Use) -> Distribution:
    """A choice among the measurements in `source`'s file, whose path is taken from `folder`."""
    counts = use.key == "quantity"  # which has no unit of time
    keys = ["column"] if source.column else ["start", "end"]
    table = _read_table(source, folder)
    header = " to ".join(quoted(table[key].header) for key in keys)
    unit = source.unit if counts else _unit(table, source, table[keys[0]])
    _leave_out_labelled(table, source, keys)
    pieces.leave_out_idle(table, source, use)
    if not len(table):
        raise InputError(f"{table.path}: column {header} has no measurements")
    if source.column:
        values, unit = _read_column(table, source, unit, use)
    else:
        values, unit = durations.read_intervals(table, source, unit, use.calendar)
    if unit is None and not counts:
        durations.refuse_unknown_unit(table, table[keys[0]], use.names)
    values = pieces.for_one_draw(table, source, use, values)
    used = {at for key in (*keys, "unit", "quantity") for at in table.positions[key]}
    check_pooling(table, used, values)

    chosen = "".join(f", {key} = {' or '.join(allowed)}" for key, allowed in source.where)
    measure = "units" if counts else unit or "the time_unit of the line"
    values = np.sort(values)  # so that the order of the rows does not change the draws
    summary = f"{table.path.name}, column {header}{chosen}: {in_brief(values)}, in {measure}."
    return Distribution(
        "choice",
        tuple(Amount(value, unit) for value in values.tolist()),
        notes=(summary, *table.notes),
        warnings=(*table.omissions(), *table.warnings),
        file=table.path.name,
    )


def in_brief(values: Floats) -> str:
    """The count, range and mean of measurements."""
    return (
        f"{len(values):,} measurements from {values.min():g} to {values.max():g}, "
        f"mean {values.mean():.4g}"
    )


def _read_table(source: MeasurementFile, folder: Path) -> DataTable:
    wanted = {
        "status": STATUS_COLUMNS,
        "unit": Wanted(ranked(_UNITS), required=False, several=True),
    }
    counted = Wanted(ranked(*QUANTITIES) * (source.quantity is None), False, True, adds_up=True)
    wanted["quantity"] = counted.named(source.quantity or None)
    usual = {"column": ""} if source.column else {"start": _STARTS, "end": _ENDS}
    for key, headers in usual.items():
        column = Wanted(ranked(headers), adds_up=True, shorten=time_units.without_unit)
        wanted[key] = column.named(getattr(source, key))
    try:
        return read_table(source, folder, wanted, every_column=True)
    except MissingColumn:
        raise InputError(
            f'{source.file}: say where the measurements are, such as column = "Minutes", '
            'or start = "Start" and end = "End"'
        ) from None


def _unit(table: DataTable, source: MeasurementFile, column: Column) -> str | None:
    if source.unit is None and time_units.is_rate(column.header):
        raise InputError(
            f"{table.path}, row {table.header.number}: {quoted(column.header)} is a rate, not a "
            "time; add a column with the time for each piece, or set `unit` if it is a time"
        )
    return durations.stated_unit(table, source, column)


def _leave_out_labelled(table: DataTable, source: MeasurementFile, keys: list[str]) -> None:
    """Leave out the rows that can be told from measurements without reading their values."""
    if source.summary_rows:
        table.leave_out(np.isin(table.rows, source.summary_rows), "named in summary_rows")
    labelled = summary_rows.labelled_summaries(table, [table[key] for key in keys])
    table.leave_out(labelled & ~table[keys[0]].blank, summary_rows.REASON)
    table.keep(~void_rows(table, NOT_MEASURED))
    for key in keys:
        table.leave_out(table[key].blank, "no value")


def _read_column(
    table: DataTable, source: MeasurementFile, unit: str | None, use: Use
) -> tuple[Floats, str | None]:
    column, counts = table["column"], use.key == "quantity"
    if counts:
        values = table.numbers(column, source.decimal)
    else:
        values, unit = durations.read_durations(table, source, column, unit)
    if (values < 0).any():
        raise column.error(values < 0, "is negative; a measurement must be 0 or more")
    if source.summary_rows is None:
        found = summary_rows.unlabelled_summaries(table, column, values, _rounding(column, values))
        table.leave_out(found, summary_rows.REASON)
        column, values = table["column"], values[~found]
    if use.key == "time" and not (source.zeros or source.cumulative):
        idle = pieces.idle_zeros(values, _rounding(column, values))
        table.leave_out(idle, "a time of 0, taken for idle time; zeros = true keeps such rows")
        column, values = table["column"], values[~idle]
    laps = np.round(np.diff(values, prepend=0.0), 9)
    if source.cumulative:
        if (laps < 0).any():
            raise column.error(laps < 0, "is below the reading before it, yet cumulative = true")
        return laps, unit
    # A watch that runs on gives readings that rise from zero by about the same step.
    rising = len(laps) >= 5 and 0 < laps.max() < 2 * laps.min()
    if rising and source.cumulative is None and not counts:
        complaint = (
            "ends readings that only rise, as from a watch that ran on; set cumulative = true if "
            "it did, or false if each is one time"
        )
        if np.ptp(laps) and (len(laps) >= 8 or is_reading(column[0])):
            raise column.error(len(column) - 1, complaint)
        table.warn(f"row {column.rows[-1]} {complaint}.")
    return values, unit


def _rounding(column: Column, values: Floats) -> Floats:
    """How far rounding may have moved each value: half of its last written digit."""

    def relative(cell: object) -> float:
        digits = int(re.sub(r"\D", "", cell_text(cell))[:15] or 0)
        return 0.5 / digits if digits else 0.0

    shares: Floats = column.map(relative, float)
    return np.where(column.map(is_reading), 0.5, shares * values)
