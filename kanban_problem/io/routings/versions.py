"""The rows of a routing or a bill that are in force: one version of each item, valid today."""

import re
from collections.abc import Sequence

import numpy as np

from kanban_problem.arrays import Flags
from kanban_problem.io.cells import dates
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.plant_tables import NESTED, usual
from kanban_problem.io.statuses import NOT_MEASURED, is_set, void_rows
from kanban_problem.io.tables.sheets import cell_text

VERSIONS = {
    "alternative": usual(
        "alternative, alternative routing, alternative bom, group counter, plnal, stlal, version, "
        "version code, routing version, production routing, bill of material variant",
        "plnnr, production routing group, route id, bom id, bom usage, stlan, plant, werks, werk",
    ),
    "default": usual("is default, default", "is active, active"),
    "valid_from": usual("valid from, valid from date, effective start, datuv, gültig ab"),
    "valid_to": usual("valid to, valid to date, valid until, effective end, datub, gültig bis"),
}
_OF_THE_ITEM = (*VERSIONS, "status", "base_quantity", "demand", "lot_size")


def fill_below(table: DataTable, key: str) -> None:
    """Exports name an item in its first row only. Fill that column, and the others of the item."""
    below = table[key].blank
    origins = np.maximum.accumulate(np.where(below, 0, np.arange(len(table))))
    for column in (table[key], *(own for name in _OF_THE_ITEM for own in table.all(name))):
        if below.any() and column.blank[below].all():
            table.columns[column.position] = column.copied_from(origins)


def records(table: DataTable, key: str) -> list[int]:
    """Odoo and ERPNext name the item once for each of its bills. Before `fill_below`."""
    named = ~table[key].blank
    is_nested = any(re.search(NESTED, cell_text(cell)) for cell in table.header.cells)
    numbers: list[int] = (named.cumsum() * (is_nested and not named.all())).tolist()
    return numbers


def in_force(
    table: DataTable, among: Flags, items: Sequence[object], listings: Sequence[int]
) -> list[int]:
    """The rows of each item's default or lowest version, and of its first listing of that.

    The others `among` those chosen are counted as left out.
    """
    kept, today = among & ~void_rows(table, NOT_MEASURED), np.datetime64("today")
    for key, is_beyond in (("valid_from", np.greater), ("valid_to", np.less)):
        for column in table.all(key)[:1]:
            readings = dates.date_readings(table.header.sheet, column, None)
            fewest = min(np.isnat(own).sum() for own in readings.values())
            days = [
                own.astype("M8[D]") for own in readings.values() if np.isnat(own).sum() == fewest
            ]
            out = is_beyond(days, today).all(axis=0) & ~dates.placeholders(column, readings)
            table.record(table.rows[out & kept], "not valid today")
            kept &= ~out
    marks = [~is_set(column) for column in table.all("default")]
    # An ID that differs in every row is the row's own.
    columns = [
        c
        for c in table.all("alternative")
        if len(c.values) < len(c) or "id" not in c.header.lower()
    ]
    names = [column.map(_by_number, object) for column in columns]
    versions = list(zip(*marks, *names, listings, strict=True))
    rows = np.flatnonzero(kept).tolist()
    first = {items[row]: versions[row] for row in sorted(rows, key=versions.__getitem__)[::-1]}
    others = [row for row in rows if versions[row] != first[items[row]]]
    table.record(table.rows[others], "another version of its item, or a second listing")
    return [row for row in rows if versions[row] == first[items[row]]]


def _by_number(cell: object) -> str:
    """So that version 2 comes before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), cell_text(cell))
