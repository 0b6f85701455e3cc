"""The units of measure of a history's quantities, which must be alike for each product."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.io.cells.headers import Wanted, ranked
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.tables.columns import Column, Indices

UNIT_COLUMNS = Wanted(
    ranked(
        "uom, uom code, unit of measure, unit of measure code, u/m, um, sales unit, order unit, "
        "quantity unit, qty unit, base unit, base unit of measure, stock uom, unit of entry, bun, "
        "eun, meins, vrkme, erfme, me, mengeneinheit, einheit, unité, unidad, unit"
    ),
    required=False,
    several=True,
)
"""To be wanted under the key "unit"."""

_PIECE = re.compile(r"(ea|each|pc|pce|piece|unit|un|u|st|stk|stück|no|nr|pz|ud|c62|h87)s?\.?")
_OTHER = re.compile(
    r"(box|boxe|bx|case|cs|carton|ctn|car|kar|pack|pk|pac|pak|pallet|pal|plt|bag|bin|roll|drum|set|"
    r"pair|pr|dozen|dz|doz|kg|g|t|to|lb|m|mm|cm|ft|l|ml|gal)s?\.?"
)


def unit_factors(table: DataTable, given: Mapping[str, float]) -> Floats:
    """By row: the units in one of its quantity, by what the user has `given`."""
    if (column := _unit_column(table)) is None:
        if given:
            raise InputError(f"{table.path}: has no column of units, such as UoM; remove `units`")
        return np.ones(len(table))
    factors = {_unit(name): factor for name, factor in given.items()}
    for name in (name for name in given if _unit(name) not in map(_unit, column.values)):
        raise InputError(f"{table.path}: in `units`: {unknown('unit', name, column.texts())}")
    return column.map(lambda cell: factors.get(_unit(cell), 1.0), float)


def mixed_units(
    table: DataTable, products: Indices, names: Sequence[str], given: Mapping[str, float]
) -> dict[str, str]:
    """By name: what is wrong with each product whose rows are in several units."""
    if (column := _unit_column(table)) is None:
        return {}
    converted, found = set(map(_unit, given)), dict[int, dict[str, str]]()
    pairs = np.unique((products * len(column.values) + column.codes)[~column.blank])
    for product, code in zip(*np.divmod(pairs, len(column.values)), strict=True):
        text = str(column.values[code]).strip()
        unit = _unit("ea" if _unit(text) in converted else text)
        found.setdefault(int(product), {}).setdefault(unit, text)
    uniform = [own for own in found.values() if len(own) == 1]
    if others := {text for own in uniform for unit, text in own.items() if unit != _unit("ea")}:
        listed = " or ".join(map(quoted, sorted(others)[:8]))
        table.note(
            f"a quantity in {listed} counts as it stands, so containers must be in that unit too."
        )
    return {
        names[product]: f"has quantities in {' and '.join(map(quoted, own.values()))} under "
        f"{quoted(column.header)} of {table.path.name}; say how many units make one, as in "
        f"units = {{ {quoted(next(t for u, t in own.items() if u != _unit('ea')))} = 50 }}"
        for product, own in found.items()
        if len(own) > 1
    }


def _unit(cell: object) -> str:
    text = str(cell).strip().lower()
    return "piece" if _PIECE.fullmatch(text) else text


def _unit_column(table: DataTable) -> Column | None:
    """The nearest to the quantities, if it has a known unit. "Unit" may be part of a company."""
    at = table["quantity"].position
    for column in sorted(table.all("unit"), key=lambda own: abs(own.position - at - 0.1)):
        units = set(map(_unit, column.values[:1000]))
        if "piece" in units or any(map(_OTHER.fullmatch, units)):
            return column
    return None
