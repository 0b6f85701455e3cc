"""Exclude the work centres whose load is unknown because one of their rows cannot be sized."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from kanban_problem.errors import quoted
from kanban_problem.io.parts_table.work_centres import UnknownLoad
from kanban_problem.line.parts import BadRow
from studies.results.sizing import SizedGroup
from studies.sizing.demand import PartHistories
from studies.sizing.terms import Supermarket, unsized
from studies.wording import some_of

_MAX_LISTED_ROWS = 4


def exclude_incomplete_centres(
    markets: Sequence[Supermarket],
    bad_rows: Sequence[BadRow],
    unknown_loads: Mapping[int, UnknownLoad],
    histories: PartHistories | None,
) -> tuple[list[Supermarket], SizedGroup]:
    """Return the `markets` that can be sized, and the others as a group of unsized parts.

    `unknown_loads` has, by row number, the rows that the table reader rejected. Any other of
    `bad_rows` was rejected for its demand, and so loads its own work centre.
    """
    blocking_rows: dict[str | None, list[BadRow]] = defaultdict(list)
    for row in bad_rows:
        load = unknown_loads.get(row.row)
        if load is None:
            blocking_rows[row.work_centre].append(row)
        elif _may_have_demand(row, load, histories):
            for centre in load.work_centres:
                blocking_rows[centre].append(row)
    remaining, excluded = [], []
    for market in markets:
        part = market.part
        if market.centre and (rows := blocking_rows.get(part.work_centre)):
            excluded.append(unsized(part, _format_reason(part.work_centre, rows)))
        else:
            remaining.append(market)
    return remaining, SizedGroup(parts=tuple(excluded), feasible=not excluded)


def _may_have_demand(row: BadRow, load: UnknownLoad, histories: PartHistories | None) -> bool:
    if load.has_demand or histories is None:
        return load.has_demand
    has_orders = row.name in histories.by_part or row.name in histories.faults
    return has_orders or not load.has_reliable_name


def _format_reason(centre: str | None, rows: Sequence[BadRow]) -> str:
    labels = (f"row {row.row}" + (f" ({quoted(row.name)})" if row.name else "") for row in rows)
    return (
        f"the load of {centre} is unknown, because {some_of(labels, _MAX_LISTED_ROWS)} could not "
        f"be sized; correct {'those rows' if rows[1:] else 'that row'}, or delete any row that "
        f"{centre} does not make"
    )
