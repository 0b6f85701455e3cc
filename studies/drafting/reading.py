"""From the options of `init` to the plant's files as values."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from kanban_problem import InputError, maxima
from kanban_problem.errors import quoted, unknown
from kanban_problem.io.operation_log import log_rows
from kanban_problem.io.operation_log.working_hours import WorkingHours, plant_hours
from kanban_problem.io.order_history.order_rows import read_history
from kanban_problem.io.routings import bill_rows, routing_rows
from kanban_problem.io.routings.figures import WITH_UNITS
from kanban_problem.line.calendar import WEEKDAYS, Calendar
from kanban_problem.line.sources import DataFile, OrderFile
from kanban_problem.line.units import Clock
from studies.drafting.draft import Draft
from studies.drafting.from_log import Observed, draft_from_log
from studies.drafting.from_routing import draft_from_routing
from studies.sizing.demand import as_history_options, order_file
from studies.sizing.options import validated

File = str | os.PathLike[str]
_OF_FILES = "sheet|decimal|encoding|date_order|where"
_COLUMNS = "|".join({**log_rows.COLUMNS, **routing_rows.COLUMNS, **bill_rows.COLUMNS})
_OF_THE_BILL = "bom_"  # before the name of a column that a routing has too


@dataclass(frozen=True)
class Options:
    """What the user said on how to read the files."""

    columns: Mapping[str, str]
    units: Mapping[str, str]
    calendar: Mapping[str, object]
    """The keys of a [calendar] that were given."""
    of_files: Mapping[str, object]
    """The keys of a `DataFile` that were given."""
    date_order: str | None


def read_log(file: File, options: Options) -> tuple[Draft, Observed]:
    """The plant of a log, and what it did."""
    named = _known("--column", options.columns, log_rows.COLUMNS)
    if options.units:
        raise InputError("--unit is for a routing; a log's times are its starts and ends")
    source = _source(file, options.of_files)
    order = validated(OrderFile.model_validate, {"file": "", "date_order": options.date_order})
    with _as_options():
        log = log_rows.read_log(source, named, order.date_order)
    hours, how = plant_hours(log.start, log.end, log.centre), "from the log"
    if options.calendar:
        hours, how = _as_given(hours, options.calendar), "as given"
    draft, observed = draft_from_log(log, hours, how)
    return _with_options_named(draft), observed


def _as_given(shown: WorkingHours, given: Mapping[str, object]) -> WorkingHours:
    """The hours that the log shows, where the user has not said otherwise."""
    table = shown.calendar.model_dump()
    if table["hours_per_day"] == 24 and "hours_per_day" in given:
        del table["start"]
    stated = WorkingHours.of(_calendar(table | dict(given)))
    if given.keys() == {"days"}:  # then the breaks stay
        stated = replace(stated, week=np.outer(stated.week.max(axis=1), shown.week.max(axis=0)))
    return replace(stated, holidays=shown.holidays)


def read_routing(
    file: File,
    bom: File | None,
    orders: File | None,
    history: Mapping[str, object],
    options: Options,
) -> Draft:
    """The plant of a routing."""
    in_both = routing_rows.COLUMNS.keys() & bill_rows.COLUMNS.keys()
    of_bill = {_OF_THE_BILL * (key in in_both) + key: key for key in bill_rows.COLUMNS if bom}
    named = _known("--column", options.columns, [*routing_rows.COLUMNS, *of_bill])
    units = _known("--unit", options.units, WITH_UNITS)
    calendar = _calendar({"days": "mon-fri", "hours_per_day": 8} | dict(options.calendar))
    clock = Clock("min", calendar.hours_per_day, len(calendar.days))
    missing = [key for key in ("days", "hours_per_day") if key not in options.calendar]
    how = f"ASSUMED: {' and '.join(missing)}." if missing else "As given."
    with _as_options():
        routing = routing_rows.read_routing(_source(file, options.of_files), named, units, clock)
    bill = recorded = None
    if bom is not None:
        shared = {key: options.of_files.get(key) for key in ("decimal", "encoding")}
        own = {key: named[name] for name, key in of_bill.items() if name in named}
        with _as_options():
            bill = bill_rows.read_bill(_source(bom, shared), own, units, clock, [*routing.items])
    if orders is not None:
        ordered = {"date_order": options.date_order} if options.date_order else {}
        source = order_file(Path(orders), ordered | dict(history))
        with _reading_orders(routing):
            recorded, faults = read_history(
                source, Path(), [*routing.items], calendar, routing.items
            )
            for name, fault in faults.items():
                raise InputError(f"{quoted(name)} {fault}")
    draft = _with_options_named(draft_from_routing(routing, bill, recorded, calendar, how))
    if orders is not None and recorded is not None:
        given = source.model_dump(mode="json", exclude_unset=True, exclude={"where", "units"})
        given |= {key: dict(own) for key, own in source if key in ("where", "units") and own}
        draft.tables["demand"] = given | {"file": str(Path(orders).resolve())}
        draft.notes += [note for note in recorded.notes if note.startswith(f"{recorded.file}: ")]
        draft.warnings += recorded.warnings
    return draft


def _known(option: str, given: Mapping[str, str], names: Collection[str]) -> dict[str, str]:
    """`part` is what `size` calls the item."""
    found = {"item" if name == "part" else name: value for name, value in given.items()}
    for name in sorted(found.keys() - names):
        raise InputError(f"{option}: {unknown('name', name, names)}")
    return found


def _source(file: File, settings: Mapping[str, object]) -> DataFile:
    return validated(DataFile.model_validate, {"file": os.fspath(file), **settings})


def _calendar(table: dict[str, object]) -> Calendar:
    if (days := str(table["days"]).strip()).isdecimal():
        table["days"] = WEEKDAYS[: maxima.whole(int(days), 1, 7, "--days")]
    return validated(Calendar.model_validate, table)


def _in_terms_of_options(text: str) -> str:
    """The readers name the keys of a line file."""
    text = re.sub(r'where = \{ "?(.*?)"? = \[...\] \}', r"--where \1=VALUE", text)
    text = re.sub(rf"`({_OF_FILES})`", r"--\1", text.replace(" beside `file`", ""))
    text = re.sub(rf"\b({_OF_FILES}) = ", r"--\1 ", text).replace("--date_order", "--date-order")
    text = re.sub(rf": in ({_COLUMNS}): ", r": in --column \1: ", text)
    return re.sub(rf'(with|as in) ({_COLUMNS}) = "', r'\1 --column \2="', text)


def _with_options_named(draft: Draft) -> Draft:
    draft.notes[:] = map(_in_terms_of_options, draft.notes)
    draft.warnings[:] = map(_in_terms_of_options, draft.warnings)
    return draft


@contextmanager
def _as_options() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(_in_terms_of_options(str(error))) from None


@contextmanager
def _reading_orders(routing: routing_rows.Routing) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text, first = str(error), quoted(next(iter(routing.items)))
        text = text.replace(f"no order for {first}", f"no order for any item, such as {first}")
        text = text.removesuffix(", or its own interarrival and quantity")
        raise InputError(as_history_options(text)) from None
