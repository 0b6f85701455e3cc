"""A parts table's rows as parts. A bad row is set aside with its reason and its possible load."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from kanban_problem import maxima
from kanban_problem.errors import InputError, quoted
from kanban_problem.io.cells import words
from kanban_problem.io.cells.headers import find_header
from kanban_problem.io.data_table import DataTable, table_below
from kanban_problem.io.order_history.period_columns import period_headers
from kanban_problem.io.parts_table.part_cells import BadCell, Figures
from kanban_problem.io.parts_table.part_columns import NEEDED, as_option, locate, wanted_columns
from kanban_problem.io.parts_table.part_units import is_assumed, lay_out
from kanban_problem.io.parts_table.routings import refuse_routing
from kanban_problem.io.parts_table.supplier_terms import in_containers, interval_in, weekdays_in
from kanban_problem.io.parts_table.work_centres import (
    UnknownLoad,
    find_centres_in_row,
    is_error_cell,
    is_missing_cell,
    is_zero_cell,
    resolve_centre_names,
)
from kanban_problem.io.tables.columns import Column
from kanban_problem.io.tables.sheets import cell_text, filled_width
from kanban_problem.io.tables.table_files import open_table
from kanban_problem.line.parts import BadRow, Part
from kanban_problem.line.sources import DataFile
from kanban_problem.line.units import Clock

_REPEATS_TOLD = 5
_LONGEST_YEARS, _LONGEST_ASSUMED_YEARS = 3, 1.5  # of a lead time; 365 days must pass
_ASK_FOR_UNIT = "correct it, or give its unit"
_EXPECTED = ("behälter", "rüstzeit", "stück", "quantité", "délai", "artículo")
_TOTAL = re.compile(
    r"(?i)\W*((grand |sub-?)?totals?|sum|(gesamt|zwischen)?summe|gesamt(ergebnis)?)\W*"
)


@dataclass(frozen=True)
class PartsTable:
    """A parts table as it was understood."""

    grid: DataTable
    rows: list[Part | BadRow]
    decimal: str
    notes: list[str]
    """How the file was read."""
    warnings: list[str]
    unknown_loads: dict[int, UnknownLoad]
    """The possible load of each `BadRow`, by row number."""
    invalid_demands: dict[int, str]
    """By row number: the error in a demand cell that an order history may make unnecessary."""
    own_history: dict[str, str] | None = None
    """If its demand stands in a column for each period: the settings to read it as a history."""


def read_parts(
    source: DataFile,
    clock: Clock,
    columns: Mapping[str, str],
    units: Mapping[str, str],
    *,
    with_history: bool = False,
    container: int | None = None,
) -> PartsTable:
    """The parts in `source`'s file, in the working time of `clock`.

    `columns` gives the headers, and `units` the units of time, that the table does not make
    plain. `with_history` says that the demand may come from elsewhere, and `container` is the
    quantity of a part that has none.

    Raises `InputError` if the file, a needed column or a column's unit cannot be made out.
    """
    spared = ["demand"] * with_history + ["container"] * bool(container)
    wanted = wanted_columns(columns, [name for name in NEEDED if name not in spared])
    header = find_header(open_table(source, Path(), _EXPECTED), wanted, as_option)
    table = table_below(header, range(len(header.cells)), range(filled_width(header.cells)))
    # A printed list has rules of dashes between its rows.
    filled = [c.map(lambda cell: bool(str(cell).strip(" \t-=_+|"))) for c in table.columns.values()]
    table.keep(np.logical_or.reduce(filled))
    _take_row_of_units(table)
    periods = {} if with_history else period_headers(table.header.cells)
    if periods and any(at not in periods for _, at in wanted["demand"].matches(header.cells)):
        table.note("has a column for each period too; to size on those, give it as --orders also.")
        periods = {}
    elif periods:
        del wanted["demand"]
    if "operation" in wanted:  # before any other column is missed
        fits = {name: own.matches(table.header.cells) for name, own in wanted.items()}
        refuse_routing(table, {name: own[0][1] for name, own in fits.items() if own})
        del wanted["operation"]
    positions = locate(wanted, table.header, periods)
    days = None if "delivery_days" in columns else positions.get("delivery_days")
    if days is not None and _counts_days(table.columns[days]):
        del positions["delivery_days"]
    if not len(table):
        raise InputError(f"{table.path}: has a header but no parts")
    figures = lay_out(table, positions, units, source.decimal, clock, periods)
    with_history |= bool(periods)
    readers = {
        number: _RowReader(figures, row, with_history, container, centre)
        for row, (number, centre) in enumerate(
            zip(
                table.rows.tolist(),
                resolve_centre_names(table, figures.get("work_centre")),
                strict=True,
            )
        )
    }
    timed_centres = frozenset(
        r.centre for r in readers.values() if r.centre and r.has_machine_time()
    )
    misaligned = table.overrun | table.slipped
    rows = [
        reader.read(number, misaligned.get(number), timed_centres)
        for number, reader in readers.items()
    ]
    absurd = [row for row in rows if isinstance(row, BadRow) and _ASK_FOR_UNIT in row.reason]
    if 2 * len(absurd) > len(rows):  # then the few that look right are in the wrong unit too
        raise InputError(f"{table.path}, row {absurd[0].row}: {absurd[0].reason}")
    for text in _repeats(rows):
        table.warn(text)
    unknown_loads = {
        row.row: readers[row.row].find_unknown_load(row.name, timed_centres)
        for row in rows
        if isinstance(row, BadRow)
    }
    for number, cells in table.header.sheet.rows() if misaligned else ():
        if number in misaligned:
            centres = find_centres_in_row(cells, table.header.sheet.delimiter or ",", timed_centres)
            unknown_loads[number] = UnknownLoad(centres, has_demand=True)
    invalid_demands = {number: r.demand_error for number, r in readers.items() if r.demand_error}
    own = source.model_dump(include={"sheet", "encoding", "decimal"}, exclude_none=True)
    own["product"] = cell_text(header.cells[positions["part"]])
    decimal = figures.get("container", figures["lead_time"]).decimal
    return PartsTable(
        table,
        rows,
        decimal,
        table.notes,
        table.warnings,
        unknown_loads,
        invalid_demands,
        own if periods else None,
    )


def _is_frequency(text: str) -> bool:
    return "/" in words.words_of(text) and any(map(words.SPANS.get, words.words_of(text)))


def _counts_days(column: Column) -> bool:
    """Whether "Delivery days" has numbers of days, which are no schedule."""
    texts = [cell_text(cell) for cell in column.select(~column.blank).values]
    are_numbers = all(text[0].isdigit() and not _is_frequency(text) for text in texts)
    return are_numbers and "weekday" not in column.header.lower()


def _take_row_of_units(table: DataTable) -> None:
    """Move a first row that has units of time and no numbers into the headers."""
    units = [cell_text(column[0]) for column in table.columns.values() if len(column)]
    has_numbers = any(re.match(r"[-+]?[\d.,]+", text) for text in units)
    if not has_numbers and words.SPANS.keys() & set(words.words_of(" ; ".join(units))):
        table.keep(np.arange(len(table)) > 0)
        for at, column in table.columns.items():
            if column.header and units[at]:
                table.columns[at] = replace(column, header=f"{column.header} ({units[at]})")
    table.header = table.header._replace(cells=[c.header for c in table.columns.values()])


def _repeats(rows: Sequence[Part | BadRow]) -> Iterator[str]:
    numbers = defaultdict(list)
    for row in rows:
        if isinstance(row, Part):
            numbers[row.name].append(str(row.row))
    if repeated := [f"{quoted(n)} (rows {', '.join(r[:5])})" for n, r in numbers.items() if r[1:]]:
        more = f" and {len(repeated) - _REPEATS_TOLD:,} more" * (len(repeated) > _REPEATS_TOLD)
        yield (
            f"has more than one row for {', '.join(repeated[:_REPEATS_TOLD])}{more}. Each row is "
            "sized as a part of its own."
        )


class _RowReader:
    def __init__(
        self,
        columns: Mapping[str, Figures],
        row: int,
        with_history: bool,
        container: int | None,
        centre: str | None,
    ) -> None:
        self.columns, self.row, self.with_history = columns, row, with_history
        self.container, self.centre = container, centre
        self.demand_error: str | None = None
        self.remarks: list[str] = []

    def read(
        self, number: int, alignment_error: str | None, timed_centres: frozenset[str]
    ) -> Part | BadRow:
        """Parse the row. `timed_centres` are the work centres at which any row has a time."""
        name, centre = cell_text(self.columns["part"].column[self.row]), self.centre
        if alignment_error:
            return BadRow(name, number, alignment_error)
        if _TOTAL.fullmatch(name):
            return BadRow(name, number, "is a total, not a part")
        try:
            if not name:
                raise self.columns["part"].bad(self.row, "")
            if self._may_have_orders():
                self._check_load_cells(timed_centres)
            return self._part(name, number, centre)
        except BadCell as error:
            return BadRow(name, number, str(error), centre)

    def find_unknown_load(self, name: str, timed_centres: frozenset[str]) -> UnknownLoad:
        """Return the load that this row, for the part `name`, may add if it cannot be sized."""
        centres: frozenset[str] = frozenset()
        if self._has_unknown_centre():
            centres = timed_centres
        elif self.centre and (self.has_machine_time() or not self._is_zero("run_time")):
            centres = frozenset([self.centre])
        # A total, or a heading that has neither a part nor a time, is not a part.
        if _TOTAL.fullmatch(name) or not (name or self.has_machine_time() or self.has("demand")):
            centres = frozenset()
        has_demand = not self._is_zero("demand") and (self.has("demand") or not self.with_history)
        has_name = bool(name) and not is_error_cell(self.columns["part"], self.row)
        return UnknownLoad(centres, has_demand, has_reliable_name=has_name)

    def has_machine_time(self) -> bool:
        """Return whether the run time or the setup time is given and is not 0."""
        return any(self.has(key) and not self._is_zero(key) for key in ("run_time", "setup_time"))

    def _is_zero(self, name: str) -> bool:
        return name in self.columns and is_zero_cell(self.columns[name], self.row)

    def _may_have_orders(self) -> bool:
        return self.with_history or not self._is_zero("demand")

    def _has_unknown_centre(self) -> bool:
        """Return whether the row has a machine time but an empty or erroneous work centre cell."""
        column = self.columns.get("work_centre")
        if column is None or not self.has_machine_time():
            return False
        return is_error_cell(column, self.row) or is_missing_cell(column, self.row)

    def _check_load_cells(self, timed_centres: frozenset[str]) -> None:
        """Raise `BadCell` if a missing value would understate the load of a work centre."""
        if timed_centres and self._has_unknown_centre():
            error = self.columns["work_centre"].bad(self.row, "is an error")
            raise BadCell(
                f'{error}, but the row has a run or setup time; enter its work centre, or "none" '
                "for an independent loop"
            )
        if self.centre not in timed_centres:
            return
        if not self.has("run_time"):
            error = self.columns["run_time"].bad(self.row, "is no time")
            raise BadCell(f"{error}; enter its time at {self.centre}, or 0 if it takes none")
        for key in ("setup_time", "base_quantity", "lead_time"):
            if key in self.columns and is_error_cell(self.columns[key], self.row):
                raise self.columns[key].bad(self.row, "is an error")

    def has(self, name: str) -> bool:
        return name in self.columns and bool(self.columns[name].text(self.row))

    def _failed_lookups(self) -> Iterator[str]:
        for own in self.columns.values():
            if cell_text(own.column[self.row]).upper() == "#N/A":
                yield f"{own.bad(self.row, 'is an error')}, so it counts as not given"

    def _wait(self, name: str, read: Callable[[Figures, int], float] = Figures.hours) -> float:
        """A time that must be within reason, since an ERP may keep it in seconds."""
        column = self.columns[name]
        hours, year = read(column, self.row), words.Span("year").hours(column.clock)
        if hours > year * (_LONGEST_ASSUMED_YEARS if is_assumed(column) else _LONGEST_YEARS):
            raise column.bad(
                self.row,
                f"would be {hours / year:,.1f} years; {_ASK_FOR_UNIT}, as in "
                f'--unit "{name}=calendar seconds"',
            )
        return hours

    def _order_sizes(self, container: int) -> tuple[int, int]:
        least, multiple = (
            self.columns[name].number(self.row) * self._scale(name, container)
            if self.has(name)
            else 0
            for name in ("minimum_order", "order_multiple")
        )
        minimum, step = in_containers(container, least, multiple)
        if minimum > maxima.CARDS / 2:
            name = "order_multiple" if minimum == step else "minimum_order"
            raise self.columns[name].bad(self.row, f"needs orders of {minimum:,} containers")
        if step * container > max(multiple, container):
            self.remarks.append(
                f"is ordered in steps of {step * container:,}, the least that is both whole "
                f"containers of {container:,} and a multiple of {multiple:g}"
            )
        return minimum, step

    def _deliveries(self, centre: str | None) -> tuple[float | None, tuple[str, ...]]:
        """The interval and the weekdays. Either column may have either, as planners mix them."""
        interval, days = None, tuple[str, ...]()
        for name in filter(self.has, ("delivery_days", "delivery_interval")):
            column = self.columns[name]
            if found := weekdays_in(column.text(self.row)):
                days = found
            elif name == "delivery_interval" or _is_frequency(column.text(self.row)):
                interval = self._wait(name, interval_in) or None
            else:
                raise column.bad(self.row, 'is not weekdays such as "Tue" or "Mon, Thu"')
        if centre and (interval or days):
            self.remarks.append(f"is made at {centre}, so its delivery days are not used")
            return None, ()
        return interval, days

    def given[T](self, name: str, read: Callable[[Figures, int], T]) -> T | None:
        return read(self.columns[name], self.row) if self.has(name) else None

    def aside[T](self, name: str, read: Callable[[Figures, int], T]) -> T | None:
        """A figure on which the cards do not depend, so that a bad one need not cost the row."""
        try:
            return self.given(name, read)
        except BadCell as error:
            self.remarks.append(f"{error}, so it was left out")
            return None

    def _part(self, name: str, number: int, centre: str | None) -> Part:
        container = self.container
        if container is None or self.has("container"):
            container = self.columns["container"].whole(self.row, 1, maxima.UNITS)
        demand = self._demand(container)
        run_time = self._run_time() if centre else 0.0
        setup_time = (centre and self.given("setup_time", Figures.hours)) or 0.0
        if centre and not self.has("run_time") and setup_time:
            raise self.columns["run_time"].bad(self.row, "is no time")
        if centre and not run_time and not setup_time:
            self.remarks.append(f"has no run time at {centre}, so it is an independent loop")
            centre = None
        lead_time = 0.0
        if not centre or self.has("lead_time"):
            lead_time = self._wait("lead_time")
        else:
            self.remarks.append(f"has no lead time, so it goes from {centre} straight into stock")
        lead_time_sd = self.given("lead_time_sd", Figures.hours) or 0.0
        if not lead_time and not centre:
            raise self.columns["lead_time"].bad(self.row, "must be above 0")
        if lead_time_sd > 3 * lead_time:
            raise self.columns["lead_time_sd"].bad(self.row, "is over three times the lead time")
        minimum, multiple = self._order_sizes(container)
        interval, weekdays = self._deliveries(centre)
        part = Part(
            *(name, number, container, lead_time, demand),
            demand_sd=self._demand_sd(container),
            withdrawal=self._withdrawal(container),
            lead_time_sd=lead_time_sd,
            unit_cost=self.aside("unit_cost", self._unit_cost),
            current_cards=self.aside("current_cards", lambda c, r: c.whole(r, 0, maxima.CARDS)),
            current_lot=self.aside("current_lot", _count) if centre else None,
            fill_rate=self.given("fill_rate", _target),
            work_centre=centre,
            run_time=run_time,
            setup_time=setup_time,
            machines=self.given("machines", lambda c, r: c.whole(r, 1, maxima.SERVERS))
            if centre
            else None,
            minimum=minimum,
            multiple=multiple,
            delivery_interval=interval,
            delivery_days=weekdays,
        )
        lot = (part.current_lot or 0) if centre else minimum * container
        if demand != 0 and part.current_cards and part.current_cards * container < lot:
            self.remarks.append(
                f"its current cards hold less than its {'lot' if centre else 'smallest order'} of "
                f"{lot:,}, so they "
                + ("are tried with a smaller one" if centre else "cannot be refilled")
            )
        return part.noting(*self.remarks, *self._failed_lookups())

    def _scale(self, name: str, container: int) -> int:
        header = self.columns[name].header
        return words.multiple_of(header) * (container if words.counts_containers(header) else 1)

    def _demand(self, container: int) -> float | None:
        if self.with_history:
            try:
                rate = self.given("demand", Figures.rate)
            except BadCell as error:
                rate, self.demand_error = None, str(error)
                self.remarks.append(f"{error}, so it was left out")
        else:
            rate = self.columns["demand"].rate(self.row)
        return None if rate is None else rate[0] * self._scale("demand", container) / rate[1]

    def _demand_sd(self, container: int) -> float | None:
        if (found := self.given("demand_sd", Figures.rate)) is None:
            return None
        if not found[0]:  # an ERP writes 0 in a field that nobody keeps
            self.remarks.append(f"{self.columns['demand_sd'].header} is 0, read as not known")
            return None
        days = found[1] / self.columns["demand_sd"].clock.hours_per_day
        return found[0] * self._scale("demand_sd", container) / math.sqrt(days)

    def _withdrawal(self, container: int) -> float | None:
        if not (number := self.given("withdrawal", Figures.number)):
            return None
        if not 1 <= (units := number * self._scale("withdrawal", container)) <= maxima.UNITS:
            raise self.columns["withdrawal"].bad(self.row, f"is not 1 to {maxima.UNITS:,} units")
        return units

    def _unit_cost(self, column: Figures, row: int) -> float:
        return column.price(row, self.columns.get("price_unit"))

    def _run_time(self) -> float:
        base = self.columns.get("base_quantity")
        return self.given("run_time", lambda column, row: column.hours_each(row, base)) or 0.0


def _count(column: Figures, row: int) -> int | None:
    return column.whole(row, 0, maxima.UNITS) or None


def _target(column: Figures, row: int) -> float | None:
    """0 stands in a field that nobody keeps."""
    return column.share(row) if column.text(row).strip("0.,% ") else None
