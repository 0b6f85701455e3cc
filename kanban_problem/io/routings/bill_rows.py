"""A bill of materials: a row for each parent and component."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kanban_problem.errors import InputError
from kanban_problem.io import plant_tables
from kanban_problem.io.cells.names import find_names, folded_name
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.parts_table.part_cells import BadCell
from kanban_problem.io.parts_table.part_columns import wanted_columns
from kanban_problem.io.plant_tables import names_in, numbered, usual
from kanban_problem.io.routings.figures import figures_of, read_optional_cell, summarize_faults
from kanban_problem.io.routings.versions import VERSIONS, fill_below, in_force, records
from kanban_problem.io.tables.columns import Column
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.sources import DataFile
from kanban_problem.line.units import Clock

_LEVELS = "level, lvl, lv, explosion level, bom level, stufe, niveau, nivel"
_OF_PARTS = wanted_columns({}, ())
# A plain "Item" or "Quantity" is the parent's beside a "Component", and else the component's.
COLUMNS = {
    "parent": replace(
        usual(
            numbered("parent, parent item, parent part, assembly, baugruppe, production bom")
            + ", manufactured item number, header material",
            *plant_tables.ITEMS,
            "bom, bom id, bill of material",
            _LEVELS,
        ),
        required=True,
    ),
    "level": usual(_LEVELS),
    "operation": usual("operation"),
    "component": usual(
        numbered("component, component item, child, child item, child part, komponente")
        + ", idnrk, bom component, bill of material component, composant, componente, "
        "item code (items), bom lines/product, bom_line_ids/product_id",
        *plant_tables.ITEMS,
        "no",
        required=True,
    ),
    "quantity": usual(
        "quantity per, qty per, component quantity, component qty, comp qty, qty (items), "
        "bom lines/quantity, bom_line_ids/product_qty, bill of material item quantity",
        "quantity, qty, usage, menge, quantité, cantidad",
        "extended quantity, extended qty, total quantity, total qty, mngko",
        required=True,
    ),
    "base_quantity": usual(
        "base quantity, base qty, basismenge, bmeng, bom header quantity in base unit, "
        "per series, quantity denominator, product_qty"
    ),
    **VERSIONS,
    "lead_time": replace(_OF_PARTS["lead_time"], several=True),
    "unit_cost": replace(
        _OF_PARTS["unit_cost"], ranks=[*_OF_PARTS["unit_cost"].ranks, ["rate"]], several=True
    ),
    "price_unit": usual("price unit, peinh, preiseinheit"),
}
_NAMES = ("parent", "component", "level", "operation", *VERSIONS)
# In an indented bill, these count all that goes into the end item. The first two are SAP's.
_TOTALS = r"(?i)\(cun\)|mngko|extended|total"


@dataclass(frozen=True)
class Bill:
    """A bill as it was understood."""

    file: str
    uses: dict[str, dict[str, float]]
    """By parent and component: how many go into one."""
    lead_times: dict[str, float]
    """By component, in hours."""
    unit_costs: dict[str, float]
    notes: list[str]
    warnings: list[str]
    faults: list[str]
    """The rows that could not be read, and so leave a parent short of a component."""


def read_bill(
    source: DataFile,
    named: Mapping[str, str],
    units: Mapping[str, str],
    clock: Clock,
    known: Sequence[str],
) -> Bill:
    """The bill in `source`'s file. An item that is among the `known` ones is spelled as there."""
    table = plant_tables.open_columns(source, COLUMNS, named, every_column=True)
    _choose_columns(table, named, known)
    parents, listings = [""] * len(table), [0] * len(table)
    if table.all("parent"):
        listings = records(table, "parent")
        fill_below(table, "parent")
        parents = _spelled(table["parent"], known)
    components = _spelled(table["component"], [*filter(None, dict.fromkeys([*known, *parents]))])
    # By row: the row that stands for its parent, or -1. An end item's row stands for itself.
    heads, are_totals = [-1] * len(table), False
    if table.all("level"):
        heads = listings = _rows_above(table, parents, components)
        are_totals = bool(re.search(_TOTALS, table["quantity"].header))
        table.note(
            f"quantities are read as those for one {'end item' if are_totals else 'parent'}."
        )
    elif table.all("operation"):
        heads = listings = _rows_that_make(table)
        are_totals = True
    parents = [components[at] if at >= 0 else own for at, own in zip(heads, parents, strict=True)]
    plant_tables.warn_of_lookalikes(table, filter(None, [*known, *parents, *components]))
    figures = figures_of(table, _NAMES, units, {}, source.decimal, clock)
    bill = Bill(table.path.name, {}, {}, {}, table.notes, [], [])
    unread = replace(table, left_out={})
    is_line = np.arange(len(table)) != heads
    is_line &= ~(table["component"].blank & table["quantity"].blank)  # those are the routing's
    for row in in_force(table, is_line, parents, listings):
        given = {key: own for key, own in figures.items() if own.text(row)}
        parent, component = parents[row], components[row]
        try:
            if not parent or not component:
                raise BadCell("no component" if parent else _no_parent(table))
            base = given["base_quantity"].number(row) if "base_quantity" in given else 0
            if are_totals and heads[row] >= 0:
                base = figures["quantity"].number(heads[row])
            if not (quantity := figures["quantity"].number(row) / (base or 1)):
                table.record(table.rows[row : row + 1], "a quantity of zero")
                continue
        except BadCell as fault:
            # Only a row that names both is known to be a missing component.
            (unread if parent and component else table).record(
                table.rows[row : row + 1], str(fault)
            )
            continue
        uses = bill.uses.setdefault(parent, {})
        uses[component] = uses.get(component, 0) + quantity
        if "lead_time" in given:
            hours = read_optional_cell(table, row, given["lead_time"].hours)
            if hours is not None:
                bill.lead_times[component] = hours
        if "unit_cost" in given:
            read_price = partial(given["unit_cost"].price, base=given.get("price_unit"))
            if (cost := read_optional_cell(table, row, read_price)) is not None:
                bill.unit_costs[component] = cost
    if not bill.uses:
        reasons = " ".join([*unread.omissions(), *table.omissions()][:3])
        raise InputError(f"{table.path}: no row can be used. {reasons}")
    return replace(
        bill, warnings=[*table.omissions(), *table.warnings], faults=summarize_faults(unread)
    )


def _choose_columns(table: DataTable, named: Mapping[str, str], known: Sequence[str]) -> None:
    """Settle those whose headers mean several things. SAP's "Item" is a line's number."""
    at, taken = table.positions, {table["component"].position, *table.positions["level"]}
    free = [own for own in table.all("parent") if own.position not in taken]
    routed = [own for own in free if (find_names(own, known) >= 0).any()]
    is_plain = not at["level"] or "parent" in named
    at["parent"] = [own.position for own in routed or free * is_plain][:1]
    if at["parent"] or at["level"]:
        at["operation"] = []
    elif not at["operation"] or not any(text.startswith("-") for text in table["quantity"].texts()):
        raise InputError(
            f"{table.header.place}: needs a column for the parent and one for the component; name "
            'them with --column parent="HEADER" and --column component="HEADER"'
        )
    if at["parent"] and not at["base_quantity"] and "base_quantity" not in named:
        others = {own for _, own in COLUMNS["quantity"].matches(table.header.cells)}
        at["base_quantity"] = sorted(
            n for n in others - {*at["quantity"]} if n < at["component"][0]
        )


def _level(cell: object) -> int:
    """Of "2", "..2", "Level 2" or the outline number "1.3"."""
    numbers = re.findall(r"\d{1,9}", cell_text(cell))
    return len(numbers) if numbers[1:] else int(numbers[0]) if numbers else 0


def _rows_above(table: DataTable, parents: list[str], components: list[str]) -> list[int]:
    """For each row of an indented bill, the nearest above it with a lower level.

    A column such as "Material" may name the end item in every row. Any other parent is right.
    """
    levels, above, heads = list(map(_level, table["level"])), list[int](), []
    may_be_end = not any("parent" in own.header.lower() for own in table.all("parent"))
    for row, level in enumerate(levels):
        at = row - 1
        while at >= 0 and levels[at] >= level:
            at = above[at]
        above.append(at)
        at = at if level else row
        is_end = may_be_end and level and parents[row] == parents[at]
        heads.append(at if is_end or parents[row] in ("", components[at]) else -1)
    return heads


def _rows_that_make(table: DataTable) -> list[int]:
    """In frePPLe, an operation has a row for what it makes, and a negative one for each part."""
    column, operations = table["quantity"], names_in(table["operation"])[1].tolist()
    makes = np.flatnonzero(column.map(lambda cell: not cell_text(cell).startswith("-")))
    first = {operations[row]: row for row in makes.tolist()[::-1]}
    amounts = [
        abs(own) if isinstance(own, int | float) else str(own).lstrip(" -") for own in column.values
    ]
    table.columns[column.position] = replace(column, values=amounts)
    heads = np.array([first.get(own, -1) for own in operations])
    heads[makes] = makes
    rows: list[int] = heads.tolist()
    return rows


def _no_parent(table: DataTable) -> str:
    if table.all("operation"):
        return "no row with a positive quantity says what its operation makes"
    return "no parent" + "; put a row of level 0 for the end item above" * bool(table.all("level"))


def _spelled(column: Column, known: Sequence[str]) -> list[str]:
    names, own = names_in(column)
    names.append("")  # for a blank
    alike = {folded_name(name): name for name in known}
    return [
        known[at] if at >= 0 else alike.get(folded_name(names[index]), names[index])
        for at, index in zip(find_names(column, known).tolist(), own.tolist(), strict=True)
    ]
