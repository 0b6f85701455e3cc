"""Each part's demand: from an order history, or from what its row says of variability."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from kanban_problem import InputError, maxima
from kanban_problem.errors import quoted, unknown
from kanban_problem.io.order_history.order_rows import read_history
from kanban_problem.io.parts_table.part_rows import PartsTable
from kanban_problem.line.calendar import WEEKDAYS, Calendar
from kanban_problem.line.parts import BadRow, Part
from kanban_problem.line.sources import OrderFile
from kanban_problem.plant.histories.forecasts import forecasts
from kanban_problem.plant.histories.recorded import Recorded
from kanban_problem.theory.replenishment import Withdrawals
from studies.sizing.options import validated
from studies.sizing.remarks import with_remarks
from studies.sizing.terms import Supermarket, Terms
from studies.wording import count

_LONGEST_BURST = 8  # withdrawals on average; beyond it they are taken several at a time
_OTHER_PARTS = re.compile(r"left out ([\d,]+) row.*(further products|of this line)\.$")


def withdrawals(part: Part, hours_per_day: float) -> Withdrawals:
    """The stream with the part's mean demand, its typical withdrawal and its daily variance."""
    typical = part.withdrawal or part.container
    sizes, shares = _whole_sizes(typical)
    if part.demand_sd is None or not part.demand:
        return Withdrawals((part.demand or 0) / typical, sizes, shares)
    # Poisson withdrawals of q units give a variance of q times the mean.
    dispersion = part.demand_sd**2 / (part.demand * hours_per_day)
    if dispersion > maxima.UNITS / 100:
        raise InputError("its sd of daily demand is out of all proportion to its demand")
    if part.withdrawal is None:
        sizes, of_units = _whole_sizes(max(dispersion, 1))
        shares = _as_shares(np.divide(of_units, sizes))
    stream = Withdrawals(1, sizes, shares)
    if dispersion < stream.dispersion * (1 - 1e-6):
        steadier = 1 - (stream.dispersion - dispersion) / stream.mean_size
        stream = replace(stream, gap_cv=math.sqrt(max(steadier, 0)))
    elif dispersion > stream.dispersion * (1 + 1e-6):
        stream = _bursts(round(typical), dispersion)
    return replace(stream, per_hour=part.demand / stream.mean_size)


def _whole_sizes(mean: float) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """One whole number, or the two neighbours that have this mean, and their shares."""
    low, upper = divmod(round(mean, 6), 1)
    return ((int(low), int(low) + 1), (1 - upper, upper)) if upper else ((int(low),), (1.0,))


def _as_shares(weights: ArrayLike) -> tuple[float, ...]:
    return tuple((np.asarray(weights) / np.asarray(weights).sum()).tolist())


def _bursts(size: int, dispersion: float) -> Withdrawals:
    """A geometric number of withdrawals at once, which has a dispersion of size × (2 / p - 1)."""
    size *= math.ceil(dispersion / size / (2 * _LONGEST_BURST))
    goes_on = 1 - 2 / (dispersion / size + 1)
    if goes_on < 1e-6:
        return Withdrawals(1, (size,))
    counts = np.arange(math.ceil(math.log(1e-6) / math.log(goes_on)) + 1)
    return Withdrawals(1, tuple((size * (counts + 1)).tolist()), _as_shares(goes_on**counts))


@dataclass(frozen=True)
class PartHistories:
    """An order history, split by part."""

    by_part: dict[str, Recorded]
    faults: dict[str, str]
    """Why a part's orders cannot be used."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    weekday: int = 0
    """The place in the working week of the day after it."""


def read_histories(
    file: Path, settings: Mapping[str, object], rows: Sequence[Part | BadRow], calendar: Calendar
) -> PartHistories:
    """The orders in `file` for the parts of `rows`. `settings` are a line file's for [demand]."""
    names = list(dict.fromkeys(row.name for row in rows if row.name))
    try:
        history, faults = read_history(
            order_file(file, settings), Path(), names, calendar, set(names), use_file_span=True
        )
    except InputError as error:
        if f"has no order for {quoted(names[0])}" in str(error):
            text = str(error).replace("no order for", "no order for any part, such as", 1)
            error = InputError(text.removesuffix(", or its own interarrival and quantity"))
        raise InputError(as_history_options(str(error))) from None
    notes = [note for note in history.notes if note.startswith(f"{file.name}: ")]
    # An export has many parts that are not on kanban, so they get one note instead of warnings.
    others = {text: found for text in history.warnings if (found := _OTHER_PARTS.search(text))}
    if others:
        left_out = sum(int(found[1].replace(",", "")) for found in others.values())
        notes.append(f"{file.name}: left out {count(left_out, 'row')} of parts not in the table.")
    assert history.last_day
    return PartHistories(
        {names[at]: own for at, own in Recorded.of(history, calendar, names).by_product().items()},
        {name: as_history_options(fault) for name, fault in faults.items()},
        tuple(map(as_history_options, notes)),
        tuple(as_history_options(text) for text in history.warnings if text not in others),
        sum(day[:3] in calendar.days for day in WEEKDAYS[: history.last_day.weekday() + 1]),
    )


def order_file(file: Path, settings: Mapping[str, object]) -> OrderFile:
    """With the `settings` of --history."""
    tables: dict[str, dict[str, object]] = {"where": {}, "units": {}}
    known = [field.alias or name for name, field in OrderFile.model_fields.items()]
    known = [name for name in known if name not in ("file", "forecast", *tables)]
    given: dict[str, object] = {"file": str(file)}
    for key, value in settings.items():
        table, _, entry = key.partition(".")
        if key in known:
            is_count = key == "block_days" and str(value).isdecimal()
            given[key] = int(str(value)) if is_count else value
        elif table in tables and entry:
            is_list = table == "where" and isinstance(value, str) and "|" in value
            tables[table][entry] = str(value).split("|") if is_list else value
        else:
            choices = [*known, "where.HEADER", "units.UNIT"]
            raise InputError(f"--history: {unknown('setting', key, choices)}")
    return validated(OrderFile.model_validate, given | tables, "--history")


def _as_options(table: re.Match[str]) -> str:
    """From a line file's where = { "Type" = ["A", "B"] } to the same as an option."""
    values = "|".join(re.findall(r'"([^"]*)"', table[3])) or table[3].strip("[]")
    return f'--history "{table[1]}.{table[2]}={values}"'


def as_history_options(message: str) -> str:
    """A message about a line's history, with its remedies as `size` takes them."""
    for pattern, plain in (
        (r'set days = "(.*)" under \[calendar\]', r"add --days \1"),
        (r'\b(\w+) = \{ "([^"]*)" = (.*) \}', _as_options),
        (r"\b(\w+) = (?=[\"\d])", r"--history \1="),
        (r"`(\w+)`", r"--history \1"),
        (r" under \[demand\]", ""),
        ("a product of this line", "a part of the table"),
        ("this line's", "the table's"),
    ):
        message = re.sub(pattern, plain, message)
    return message


def supermarkets(
    table: PartsTable, histories: PartHistories | None, terms: Terms
) -> tuple[list[Supermarket], list[BadRow]]:
    """The rows that have a demand, and the others with the reason why they have none."""
    rows = table.rows
    repeats = Counter(row.name for row in rows)
    found, bad = [], [row for row in rows if isinstance(row, BadRow)]
    for row in (row for row in rows if isinstance(row, Part)):
        try:
            demand_error = table.invalid_demands.get(row.row)
            found.append(_supermarket(row, histories, repeats[row.name], demand_error, terms))
        except InputError as error:
            bad.append(BadRow(row.name, row.row, str(error), row.work_centre))
    return list(map(with_remarks, with_forecasts(found))), sorted(bad, key=lambda row: row.row)


def with_forecasts(markets: Sequence[Supermarket]) -> list[Supermarket]:
    """With a forecast as the demand of each that has a history, unless that is not wanted."""
    # By name, so that the order of the rows makes no difference.
    known = sorted(
        ((m.part.name, m.history) for m in markets if m.history and m.terms.forecast),
        key=lambda pair: pair[0],
    )
    ahead = dict(zip(dict(known), forecasts([history for _, history in known]), strict=True))
    return [replace(m, demand=ahead.get(m.part.name, m.demand)) for m in markets]


def _supermarket(
    part: Part,
    histories: PartHistories | None,
    repeats: int,
    demand_error: str | None,
    terms: Terms,
) -> Supermarket:
    if days_off := [day for day in part.delivery_days if day not in terms.calendar.days]:
        raise InputError(
            f"is delivered on {days_off[0].title()}, which is no working day; give the day on "
            "which the goods are put away, or see --days"
        )
    recorded = histories.by_part.get(part.name) if histories else None
    if histories and repeats == 1 and part.name in histories.faults:
        raise InputError(histories.faults[part.name])
    if recorded is not None and repeats == 1:
        assert histories
        market = Supermarket(part, recorded, terms, history=recorded, weekday=histories.weekday)
    else:
        lack = "has no order in the history" if histories else ""
        if recorded is not None:
            lack = "has several rows, and the history does not say which its orders are for"
            if not part.demand:
                raise InputError(f"{lack}, and no demand in the table")
        if demand_error:
            raise InputError(f"{demand_error}, and the part has no order in the history")
        if not part.demand:
            part = part.noting(f"{lack or 'has no demand'}, so it needs no cards")
        elif lack:
            part = part.noting(f"{lack}, so the table's demand is used")
        market = Supermarket(part, withdrawals(part, terms.calendar.hours_per_day), terms)
    units = market.loop.units_per_hour * market.loop.mean_delay
    if units > min(maxima.CARDS / 2 * part.container, maxima.UNITS):
        raise InputError(
            f"has a demand of {units:,.0f} units in one lead time, in containers "
            f"of {part.container:,}, which is too much for a kanban loop; check the three figures"
        )
    return market
