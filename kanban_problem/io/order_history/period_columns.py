"""A history with one row for each product, and a column for each month, week or day."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from kanban_problem.io.cells.dates import month_number
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.order_history.periods import first_day
from kanban_problem.io.tables.columns import Column, Encoder
from kanban_problem.io.tables.sheets import Row, cell_text

_FEWEST = 3
_KINDS = ("week", "month", "quarter")
_ANY_YEAR = 2001  # for headers that name none; it begins on a Monday
_DEMAND = re.compile(
    r"(?i)\b(demand|usage|consumption|sales|sold|issues|issued|orders|qty|quantity|units|pcs|"
    r"verbrauch|bedarf|menge)\b|[()\[\]:]"
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d( 00:00(:00)?)?|\d\d?[./-]\d\d?[./-](\d\d|\d{4})")
_YEARLESS = re.compile(r"(?i)(?:(?P<week>[kc]?w|wk|week|woche)|m|month|monat)\.?\s?(?P<n>\d\d?)")


def period_headers(cells: Row) -> dict[int, str]:
    """By position: the period or the date that a header names, as a date column would have it."""
    found, year, last = {}, _ANY_YEAR, 0
    for at, cell in enumerate(cells):
        text = _DEMAND.sub("", cell_text(cell).replace("_", " ")).strip()
        match = _YEARLESS.fullmatch(text)
        is_named = any(first_day(text, name, name == "month") for name in _KINDS)
        if is_named or isinstance(cell, dt.date) or _DATE.fullmatch(text):
            found[at] = text
        elif number := int(match["n"]) if match else month_number(text.lower().rstrip(".")):
            year, last = year + (number < last), number
            found[at] = (
                f"{year}-W{number}"
                if match and match["week"]
                else (f"{year + (number - 1) // 12}-M{(number - 1) % 12 + 1}")
            )
    return found if len(found) >= _FEWEST else {}


def one_row_each(table: DataTable, periods: dict[int, str]) -> DataTable:
    """The `table` with a row for each product and period. An empty cell is a total of 0."""
    headers = [table.columns[at].header for at in periods]
    span, width = f"{headers[0]} to {headers[-1]}", len(table.header.cells)
    origins = np.tile(np.arange(len(table)), len(periods))
    rows, product, encoder = table.rows[origins], table["product"], Encoder()
    for own in (table.columns[at] for at in periods):
        encoder.add(0 if blank else cell for cell, blank in zip(own, own.blank, strict=True))
    codes = np.arange(len(periods)).repeat(len(table))
    table.columns = {
        product.position: replace(product, codes=product.codes[origins], rows=rows),
        width: Column(table.path, "headers", width, [*periods.values()], codes, rows),
        width + 1: Column(table.path, span, width + 1, *encoder.finish(), rows),
    }
    table.positions = {"product": [product.position], "date": [width], "quantity": [width + 1]}
    table.positions |= {key: [] for key in ("time", "status", "movement", "unit")}
    table.note(f"read the {len(periods)} columns {span} as each row's demand in that period.")
    return table
