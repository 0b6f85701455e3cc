"""A routing: a row for each item and operation."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from kanban_problem import maxima
from kanban_problem.errors import InputError
from kanban_problem.io import plant_tables
from kanban_problem.io.cells import words
from kanban_problem.io.cells.headers import header_key, ranked
from kanban_problem.io.cells.numbers import read_number
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.parts_table.part_cells import BadCell, Figures
from kanban_problem.io.parts_table.part_columns import PartColumn
from kanban_problem.io.plant_tables import names_in, usual
from kanban_problem.io.routings.figures import (
    figures_of,
    read_optional_cell,
    share_in,
    summarize_faults,
)
from kanban_problem.io.routings.versions import VERSIONS, fill_below, in_force, records
from kanban_problem.io.statuses import is_set
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.sources import DataFile
from kanban_problem.line.units import Clock

COLUMNS = {
    "item": usual(
        *plant_tables.ITEMS,
        "routing no, routing, route, route id, bill of material, bom",
        required=True,
    ),
    **VERSIONS,
    "operation": usual(*plant_tables.OPERATIONS, "priority"),
    "work_centre": usual(*plant_tables.CENTRES, "no", required=True),
    "setup_time": usual(
        "setup, setup time, set up time, changeover, changeover time, rüstzeit, ruestzeit, rüsten, "
        "tr, temps de réglage, vgw01, standard work quantity 1, op standard work quantity 1",
        "time before prod, time_start",
    ),
    "run_time": usual(
        "run, run time, cycle time, machine time, process time, processing time, piece time, "
        "unit time, operation time, stückzeit, maschinenzeit, bearbeitungszeit, temps de cycle, "
        "vgw02, standard work quantity 2, op standard work quantity 2, duration_per, "
        "duration per unit, manual duration, default duration, time_cycle_manual, time_in_mins",
        "run rate, production rate, output rate, pieces per hour, parts per hour, pcs/h, te",
        "duration, time, time_cycle, labor time, labour time",
        required=True,
    ),
    "labour_time": usual(
        "labor, labour, labor time, labour time, personalzeit, vgw03, standard work quantity 3, "
        "op standard work quantity 3"
    ),
    "fixed_time": usual("fixed time (operations)"),
    "base_quantity": usual(
        "base quantity, base qty, basismenge, bmsch, operation reference quantity",
        "process quantity, per",
    ),
    "machines": usual(
        "machines, number of machines, no of machines, anzahl maschinen, concurrent capacities"
    ),
    "scrap": usual(
        "scrap, scrap rate, scrap factor, scrap percent, scrap percentage, ausschuss, aufak, "
        "operation scrap percent"
    ),
    "demand": PartColumn(ranked("demand, usage, bedarf"), False, several=True, name="demand"),
    "lot_size": usual("lot size, batch size, order quantity, losgröße, size multiple"),
    "unit_cost": usual("unit cost, standard cost, std cost, unit value, standard price, stprs"),
    "price_unit": usual("price unit, peinh, preiseinheit"),
}
_NAMES = ("item", "operation", "work_centre", "fixed_time", *VERSIONS)
# By a header that only one system has: the unit of its times, and the headers that mean something
# else there than elsewhere.
_SYSTEMS: dict[str, tuple[str | None, dict[str, str]]] = {
    "routingno": (None, {"base_quantity": "lotsize"}),  # Business Central
    "processquantity": ("h", {}),  # Dynamics 365 Supply Chain Management
    r"(.*/)?(manualduration|defaultduration|timecyclemanual)": ("min", {}),  # Odoo
    r"operationtime\(operations\)": ("min", {"base_quantity": "quantity"}),  # ERPNext
    "durationper(unit)?": ("s", {"setup_time": "duration"}),  # frePPLe
}


@dataclass(frozen=True)
class RoutingStep:
    """Times are in hours."""

    centre: str
    time: float
    """For one unit."""
    setup: float
    scrap: float


@dataclass
class RoutedItem:
    """Its steps in order, and what else its rows say."""

    steps: list[RoutingStep] = field(default_factory=list)
    demand: float | None = None
    """In units an hour."""
    lot_size: float | None = None
    unit_cost: float | None = None


@dataclass(frozen=True)
class Routing:
    """A routing as it was understood."""

    file: str
    items: dict[str, RoutedItem]
    machines: dict[str, int]
    """Of the work centres for which it gives them."""
    notes: list[str]
    warnings: list[str]
    faults: list[str]
    """The rows that could not be read, and so leave a route short of a step."""


def read_routing(
    source: DataFile, named: Mapping[str, str], units: Mapping[str, str], clock: Clock
) -> Routing:
    """The routing in `source`'s file. A bad row is left out, and named."""
    table = plant_tables.open_columns(source, COLUMNS, named, every_column=True)
    implied = _know_the_system(table, named)
    listings = records(table, "item")
    fill_below(table, "item")
    is_step = ~(table["work_centre"].blank & table["run_time"].blank)  # those are the bill's
    chosen = in_force(table, is_step, names_in(table["item"])[1].tolist(), listings)
    table.keep(np.isin(np.arange(len(table)), chosen))
    table.leave_out(table["item"].blank, "no item")
    unread = replace(table, left_out={})
    has_no_centre = table["work_centre"].blank
    unread.record(table.rows[has_no_centre], "no work centre")
    table.keep(~has_no_centre)
    (items, item), (centres, centre) = names_in(table["item"]), names_in(table["work_centre"])
    for names in (items, centres):
        plant_tables.warn_of_lookalikes(table, names)
    steps = _steps(table, item.tolist())
    figures = figures_of(table, _NAMES, units, implied, source.decimal, clock)
    routing = Routing(table.path.name, {}, {}, table.notes, [], [])
    fixed = sum(map(is_set, table.all("fixed_time")), np.zeros(len(table), bool))
    for row in steps:
        number = table.rows[row : row + 1]
        try:
            if not _add(
                table, routing, items[item[row]], centres[centre[row]], figures, row, fixed[row]
            ):
                table.record(number, "no time")
        except BadCell as fault:
            unread.record(number, str(fault))
    if not routing.items:
        reasons = " ".join([*unread.omissions(), *table.omissions()][:3])
        raise InputError(f"{table.path}: no row can be used. {reasons}")
    faults = summarize_faults(unread)
    return replace(routing, warnings=[*table.omissions(), *table.warnings], faults=faults)


def _steps(table: DataTable, items: list[int]) -> list[int]:
    """The rows by item and operation. A second row for an operation is a choice, and left out."""
    numbered = {
        own.position: list(zip(items, numbers, strict=True))
        for own in table.all("operation")
        if None not in (numbers := [read_number(cell_text(cell), ".") for cell in own])
    }
    if not numbered:
        return sorted(range(len(table)), key=items.__getitem__)
    # SAP's "Sequence" is 0 for a whole route, so the column that tells most steps apart counts.
    best = max(numbered, key=lambda at: len(set(numbered[at])))
    table.positions["operation"], steps = [best], numbered[best]
    # A sequence only sorts, so steps that differ in anything else may share one.
    may_tie = re.search("(?i)^seq|prio|/seq", table["operation"].header)
    keys = list(zip(*table.columns.values(), strict=True)) if may_tie else steps
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    rows = sorted(first.values(), key=lambda row: (steps[row], row))
    table.record(np.delete(table.rows, rows), "an operation that its item has in an earlier row")
    return rows


def _know_the_system(table: DataTable, named: Mapping[str, str]) -> dict[str, str]:
    """Take up the columns that are peculiar to it, and return the units that it implies."""
    keys = list(map(header_key, table.header.cells))
    for telling, (unit, columns) in _SYSTEMS.items():
        if any(re.fullmatch(telling, key) for key in keys):
            for name, key in columns.items():
                if name not in named and key in keys and not table.positions[name]:
                    at = keys.index(key)
                    for other in table.positions.values():
                        other[:] = [own for own in other if own != at]
                    table.positions[name] = [at]
            return {"run_time": unit, "setup_time": unit} if unit else {}
    return {}


def _add(
    table: DataTable,
    routing: Routing,
    item: str,
    centre: str,
    figures: dict[str, Figures],
    row: int,
    is_fixed: bool,
) -> bool:
    """Returns whether the row takes any time, and so is a step. A fixed time is a lot's."""
    given = {key: own for key, own in figures.items() if own.text(row)}
    setup = given["setup_time"].hours(row) if "setup_time" in given else 0.0
    if is_fixed and "run_time" in given:
        setup += given.pop("run_time").hours(row)
    # A manual operation has no machine time.
    columns = (given[key] for key in ("run_time", "labour_time") if key in given)
    times = (own.hours_each(row, figures.get("base_quantity")) for own in columns)
    time = next(filter(None, times), 0.0)
    if not time and not setup:
        return False
    scrap = share_in(given["scrap"], row) if "scrap" in given else 0.0
    count = given["machines"].whole(row, 0, maxima.SERVERS) if "machines" in given else 0
    own = routing.items.get(item, RoutedItem())
    if own.demand is None and "demand" in given:
        units, hours = given["demand"].rate(row)
        own.demand = units * words.multiple_of(given["demand"].header) / hours
    if "lot_size" in given and not own.lot_size:
        own.lot_size = read_optional_cell(table, row, given["lot_size"].number)
    if "unit_cost" in given and not own.unit_cost:
        read_price = partial(given["unit_cost"].price, base=figures.get("price_unit"))
        own.unit_cost = read_optional_cell(table, row, read_price)
    own.steps.append(RoutingStep(centre, time, setup, scrap))
    if count:
        routing.machines[centre] = max(count, routing.machines.get(centre, 0))
    routing.items[item] = own
    return True
