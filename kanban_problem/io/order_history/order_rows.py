"""An order history read from a file, with an account of what was read and what was not."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from kanban_problem import maxima
from kanban_problem.errors import InputError, nearest, quoted
from kanban_problem.io.cells.headers import MissingColumn
from kanban_problem.io.cells.names import find_names
from kanban_problem.io.data_table import DataTable, read_table
from kanban_problem.io.order_history.movements import demand_of, either_sign, net_of_reversals
from kanban_problem.io.order_history.order_columns import (
    choose_columns,
    choose_product,
    order_columns,
)
from kanban_problem.io.order_history.order_dates import read_moments
from kanban_problem.io.order_history.period_columns import one_row_each, period_headers
from kanban_problem.io.order_history.periods import weekdays_of
from kanban_problem.io.order_history.quantity_units import mixed_units, unit_factors
from kanban_problem.io.order_history.spans import (
    OrderRows,
    compare_with_file,
    extend_to_file,
    within_span,
)
from kanban_problem.io.statuses import NOT_ORDERED, void_rows
from kanban_problem.io.tables.columns import Column, Indices
from kanban_problem.line.calendar import WEEKDAYS, Calendar
from kanban_problem.line.components import links_of
from kanban_problem.line.history import History, OrderLog
from kanban_problem.line.product import Product
from kanban_problem.line.sources import OrderFile

_WEEKS = {"fortnight": 2, "four weeks": 4, "month": 4, "quarter": 13}
_DAYS_OFF = 0.02  # the share of the units on them that is worth a warning


def read_orders(
    source: OrderFile, folder: Path, products: Sequence[Product], calendar: Calendar
) -> History:
    """The orders for `products` in `source`'s file, in the working time of `calendar`.

    Raises `InputError` if a product has no order and no distributions of its own.
    """
    names = [product.name for product in products]
    optional = {product.name for product in products if product.interarrival}
    optional |= {names[link.component] for link in links_of(products)}
    history, faults = read_history(source, folder, names, calendar, optional)
    for name, fault in faults.items():
        raise InputError(f"{quoted(name)} {fault} under [demand]")
    return history


def read_history(
    source: OrderFile,
    folder: Path,
    names: Sequence[str],
    calendar: Calendar,
    optional: Collection[str] = (),
    *,
    use_file_span: bool = False,
) -> tuple[History, dict[str, str]]:
    """As `read_orders`, for any number of products or parts that are known by their `names`.

    Those in `optional` have a demand from elsewhere, and so need no order. With the history
    comes what is wrong with the orders of any product, by its name.

    With `use_file_span`, a history of single orders covers the days of other products' rows too.
    """
    table = _open(source, folder, names)
    others, undated_rows = _keep_own_rows(table, names)
    rows, named = _read_rows(table, source, names)
    _require_orders(table, rows, names, optional)
    rows, (first, last), period = within_span(table, source, calendar, rows, named)
    if use_file_span and period is None:
        first, last = extend_to_file(table, source, others, (first, last))
    compare_with_file(table, source, others, first, last)
    _require_orders(table, rows, names, optional)
    faults = mixed_units(table, find_names(table["product"], names), names, dict(source.units))
    for index in sorted(undated_rows.keys() - set(np.unique(rows.products).tolist())):
        faults[names[index]] = (
            f"has only orders without a date in {table.path.name}, such as row "
            f"{undated_rows[index]}; add the dates, or exclude those rows with `where`"
        )
    _tell_of_days_off(table, rows, calendar)
    hours, days = calendar.working_time(rows.moments, first, last)
    orders = OrderLog(hours, rows.products, rows.quantities, names).in_order()

    week = len(calendar.days)
    block = week * _WEEKS.get(period or "", 1)  # a total's days rise and fall together
    block = block if days >= 4 * block else week if days >= 4 * week else 1
    read = f"{len(table):,} {'totals' if period else 'orders'} from {table.rows_read:,} rows"
    summary = (
        f"{table.path.name}: read {read}, {first} to {last}: {days:,} working days of "
        f"{calendar.hours_per_day:g} h from {calendar.opens}."
    )
    if (rows.moments == rows.moments.astype("M8[D]")).all():
        table.note("with no times of day, orders arrive as the working day starts.")
    history = History(
        days=days,
        orders=orders,
        block_days=source.block_days or block,
        forecast=source.forecast,
        file=table.path.name,
        last_day=dt.date.fromisoformat(str(last)),
        notes=(summary, *table.notes, *_rates(orders, days, optional)),
        warnings=(*table.omissions(), *table.warnings, *_doubts(orders, days, calendar)),
    )
    return history, faults


def _open(source: OrderFile, folder: Path, names: Sequence[str]) -> DataTable:
    """With a row for each order or total, also where the file has a column for each period."""
    wanted = order_columns(source)
    try:
        table = read_table(source, folder, wanted, expected=names)
    except MissingColumn as missing:
        try:
            only = {"product": wanted["product"]}
            table = read_table(source, folder, only, expected=names, every_column=True)
        except MissingColumn:
            raise missing from None
        if not (periods := period_headers(table.header.cells)):
            raise
        choose_product(table, names)
        return one_row_each(table, periods)
    choose_columns(table, source, names)
    return table


def _tell_of_days_off(table: DataTable, rows: OrderRows, calendar: Calendar) -> None:
    """Their orders pile up on the next working day, which costs cards if the plant does work."""
    weekdays = weekdays_of(calendar.days_of(rows.moments))
    shares = np.bincount(weekdays, rows.quantities, 7) / rows.quantities.sum()
    is_off = np.array([day[:3] not in calendar.days for day in WEEKDAYS])
    if (off := shares[is_off].sum()) >= _DAYS_OFF:
        busy = ~is_off | (shares >= _DAYS_OFF / 7)
        days = "mon-sun" if busy.all() else ",".join(day[:3] for day in np.array(WEEKDAYS)[busy])
        table.warn(
            f"{off:.0%} of the units fall on days off, by {quoted(table['date'].header)}, and so "
            f'pile up on the next working day. If those days are worked, set days = "{days}" '
            "under [calendar]."
        )


def _keep_own_rows(table: DataTable, names: Sequence[str]) -> tuple[Column, dict[int, int]]:
    """Leave out totals, undated rows and other products.

    Return the other products' dates, and by index in `names` the number of a row that has a
    quantity but no date.
    """

    def stranger(name: str) -> str:
        if not name:
            return "no product"
        # Codes are all alike, so one is taken for a slip only if its like has no row of its own.
        is_code = any(letter.isdigit() for letter in name)
        match = nearest(name, unordered if is_code else names)
        hint = f" (a misspelling of {quoted(match)}?)" if match else ""
        return f"{quoted(name)} is not a product of this line{hint}"

    table.fill_outline("product")
    table.fill_outline("date")
    found = find_names(table["product"], names)
    others, ordered = found < 0, set(np.unique(found).tolist())
    unordered = [name for number, name in enumerate(names) if number not in ordered]
    their_dates = table["date"].select(others & ~table["product"].blank)
    table.leave_out_by_value(table["product"], others, stranger, "further products")
    is_undated = table["date"].blank
    has_quantity = table["quantity"].select(is_undated).map(_has_nonzero_digit)
    indices, numbers = (
        found[~others][is_undated][has_quantity],
        table.rows[is_undated][has_quantity],
    )
    table.leave_out(is_undated, "no date")
    if _names_a_total(" ".join(map(str, table["date"].values))):  # seldom, and quick to rule out
        table.leave_out(table["date"].map(_names_a_total), "a total")
    return their_dates, dict(zip(indices.tolist(), numbers.tolist(), strict=True))


def _has_nonzero_digit(cell: object) -> bool:
    return any(digit in str(cell) for digit in "123456789")


def _names_a_total(cell: object) -> bool:
    text = str(cell).lower()
    return any(word in text for word in ("total", "sum", "gesamt", "ergebnis"))


def _read_rows(
    table: DataTable, source: OrderFile, names: Sequence[str]
) -> tuple[OrderRows, str | None]:
    """The rows that have a date, and the kind of period if the dates name weeks or months."""
    void = void_rows(table, NOT_ORDERED)
    table.record(table.rows[table["quantity"].blank & ~void], "no quantity")
    counted = ~void & ~table["quantity"].blank
    quantities = np.zeros(len(table))
    column = table["quantity"].select(counted)
    quantities[counted] = table.numbers(column, source.decimal, counts=True)
    if table["date"].position < len(table.header.cells):  # in a column for each period, 0 is usual
        table.record(table.rows[counted & (quantities == 0)], "a quantity of zero")
    quantities = demand_of(
        table, quantities * unit_factors(table, dict(source.units)), source.issues
    )
    units = np.rint(quantities.clip(-2 * maxima.UNITS, 2 * maxima.UNITS)).astype(np.int64)
    unfit = (np.abs(quantities - units) > 1e-6) | (units < 1) | (units > maxima.UNITS)
    if (unfit := unfit & (quantities > 0)).any():
        raise table["quantity"].error(
            unfit, f"is not a whole number of units up to {maxima.UNITS:,}"
        )
    moments, named = read_moments(table, source, quantities > 0)
    table.record(table.rows[np.isnat(moments) & (quantities > 0)], "a placeholder for a date")
    products, kept = find_names(table["product"], names), ~np.isnat(moments)
    units = _net(table, OrderRows(moments, products, units * kept), source.issues)
    rows = OrderRows(moments, products, units)
    if (ordered := kept & (units > 0)).any():
        # A cancelled row may keep a date from long before the export.
        first, last = moments[ordered].min(), moments[ordered].max()
        reach = max((last - first) / 2, np.timedelta64(31, "D"))
        kept &= (moments >= first - reach) & (moments <= last + reach)
    table.keep(kept)
    return rows.select(kept), named


def _net(table: DataTable, rows: OrderRows, issues: str | None) -> Indices:
    """The rows' quantities once each reversal has undone its order."""
    units, unmatched = net_of_reversals(*rows)
    if issues is None and unmatched.sum() > 2 and -2 * rows.quantities @ unmatched > units.sum():
        raise either_sign(table, unmatched)
    table.record(table.rows[unmatched], "a reversal of no earlier order in the file")
    if undone := int(((rows.quantities < 0) & ~unmatched).sum()):
        taken = rows.quantities.clip(0).sum() - units.sum()
        table.note(f"netted {undone:,} reversal(s), of {taken:,} units, against their orders.")
    return units


def _require_orders(
    table: DataTable, rows: OrderRows, names: Sequence[str], optional: Collection[str]
) -> None:
    counts = np.bincount(rows.products[rows.quantities > 0], minlength=len(names))
    for name, count in zip(names, counts.tolist(), strict=True):
        if not count and not (name in optional and counts.any()):
            reasons = "".join(f"; left out: {reason}" for reason in list(table.left_out)[:5])
            raise InputError(
                f"{table.path}: has no order for {quoted(name)}{reasons}. It needs a row "
                "with that name, a date and a quantity, or its own interarrival and quantity"
            )


def _rates(orders: OrderLog, days: int, optional: Collection[str]) -> Iterator[str]:
    for name, (count, units) in orders.totals().items():
        if count:
            unused = "; its interarrival and quantity are not used" * (name in optional)
            yield (
                f"{name}: {count / days:,.2f} orders and {units / days:,.1f} units a working "
                f"day{unused}."
            )
        else:
            yield f"{name}: not in the history, so it has only the line file's demand."


def _doubts(orders: OrderLog, days: int, calendar: Calendar) -> Iterator[str]:
    if days < 7.5 * len(calendar.days):
        yield "The history is under eight weeks long: too short to show surely how demand varies."
    day = calendar.hours_per_day
    gap = np.diff(orders.hours, prepend=0, append=days * day).max() / day
    if gap > max(25, days / 4):
        yield (
            f"The history has {gap:,.0f} working days in a row without an order, which lowers "
            "the demand rate: check its first and last dates, or set `from` and `to`."
        )
