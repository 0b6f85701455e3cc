"""`kanban size`: a parts table in, a card table out."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import starmap
from pathlib import Path

from kanban_problem import InputError, maxima
from kanban_problem.io.parts_table.part_rows import read_parts
from kanban_problem.line.parts import BadRow
from kanban_problem.line.units import Clock
from studies.execution.dispatch import dispatch
from studies.execution.executors import workers
from studies.execution.progress import Progress, silent
from studies.report.publishing import publish
from studies.results.base import Settings
from studies.results.errors import Interrupted
from studies.results.sizing import SizedGroup, Sizing
from studies.sizing.backtest import backtest, earlier_markets, with_backtests
from studies.sizing.budget import within
from studies.sizing.demand import read_histories, supermarkets
from studies.sizing.groups import Group, failed, plan_groups, size_group, worth_processes
from studies.sizing.incomplete_centres import exclude_incomplete_centres
from studies.sizing.lot_limits import require_costs
from studies.sizing.options import table_source, terms_of, with_setup_terms
from studies.sizing.statements import assumptions, row_warnings
from studies.sizing.terms import Supermarket, unsized, with_what_ifs
from studies.sizing.totals import totals
from studies.storage.folder import Place
from studies.storage.sized_table import sized_name, sizing_folder, written_files


def size(
    parts: str | os.PathLike[str],
    *,
    orders: str | os.PathLike[str] | None = None,
    fill_rate: float | str = 0.95,
    signal: str = "card",
    safety: float | str = 0.1,
    days: int | str = "mon-fri",
    hours_per_day: float = 8.0,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    history: Mapping[str, object] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    forecast: bool = True,
    max_value: float | None = None,
    max_setup: float | str | None = None,
    setup_cost: float | None = None,
    holding_rate: float | str = 0.25,
    container: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    out: Place = None,
    progress: Progress = silent,
) -> Sizing:
    """Recommend the cards for each part of a table, and lot sizes for those made at work centres.

    A row that cannot be sized stays among the result's `parts`, with a `reason` and no `cards`.
    If it may load a work centre, that centre's other parts are not sized either.

    Args:
        parts: A CSV file or a workbook with part, demand, container quantity and lead time.
        orders: An order history, from which each part's demand is taken instead.
        fill_rate: The target of a part that has none of its own: 0.95 or "95%".
        signal: "card" if a card comes off when its container is emptied, or "demand" for reorder
            points.
        safety: The safety factor of the formula that is shown for comparison.
        days: The working weekdays, such as "mon-sat", or their number.
        hours_per_day: The working hours.
        columns: The headers that are not usual ones, such as `{"demand": "VERBR"}`.
        units: The units that headers leave out, such as `{"demand": "month", "run_time": "s"}`.
        history: How to read `orders`, with the keys of a line file's `[demand]`.
        sheet: The workbook's sheet, if several have the columns.
        decimal: The decimal mark, if the numbers leave it open.
        encoding: A text file's code page, if it is not recognised.
        forecast: Whether a history gives a forecast of demand not yet seen. If not, the cards are
            sized on it just as it was.
        max_value: A cap on the total inventory value. The cards then serve the most units that
            it allows, whatever the targets.
        max_setup: The share of a work centre's hours that changeovers may take: 0.15 or "15%".
        setup_cost: The price of one changeover, which is weighed against the cost of inventory.
        holding_rate: That cost in a year, as a share of the inventory's value.
        container: The container quantity of every part that has none in the table.
        seed: Fixes every random number.
        jobs: Cores on this machine. The result does not depend on it.
        executor: A `concurrent.futures.Executor` to use instead.
        scheduler: The address of a Dask scheduler to use instead.
        out: A folder for the table with its new columns, the report, and the work centres' lines.
        progress: Called with a stage's name, how much of it is done, and how much there is.

    Raises:
        InputError: An argument or the table is wrong, or `out` holds another study.
        StudyError: `out` could not be written.
        Interrupted: On Ctrl-C. The work centres that were finished are kept in `out`.
    """
    terms = terms_of(days, hours_per_day, fill_rate, signal, safety, seed, forecast, max_value)
    terms = with_setup_terms(terms, max_setup, setup_cost, holding_rate)
    if container is not None:
        container = maxima.whole(container, 1, maxima.UNITS, "--container")
    clock = Clock("h", terms.calendar.hours_per_day, len(terms.calendar.days))
    source = table_source(parts, sheet, decimal, encoding)
    table = read_parts(
        *(source, clock, columns or {}, units or {}),
        with_history=orders is not None,
        container=container,
    )
    if history and orders is None and table.own_history is None:
        raise InputError("--history says how to read an order history; name one with --orders")
    _require_a_part(
        table.grid.path, [row for row in table.rows if isinstance(row, BadRow)], len(table.rows)
    )
    histories = None
    if orders is not None or table.own_history:
        reading = {**(table.own_history or {}), **(history or {})}
        histories = read_histories(Path(orders or parts), reading, table.rows, terms.calendar)
    markets, bad = supermarkets(table, histories, terms)
    _require_a_part(table.grid.path, bad, len(table.rows))
    markets, excluded = exclude_incomplete_centres(markets, bad, table.unknown_loads, histories)
    require_costs(markets)
    markets = with_what_ifs(markets)
    groups = plan_groups(markets)
    settings: Settings = {
        "orders": None if orders is None else Path(orders).name,
        "fill-rate": terms.fill_rate,
        "signal": terms.signal,
        "safety": terms.safety,
        "days": ",".join(terms.calendar.days),
        "hours-per-day": terms.calendar.hours_per_day,
        "column": dict(columns or {}),
        "unit": dict(units or {}),
        "history": {key: str(value) for key, value in (history or {}).items()},
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
        "seed": terms.seed,
        "as-it-was": not terms.forecast,
        "max-value": max_value,
        "max-setup": terms.max_setup,
        "setup-cost": terms.setup_cost,
        "holding-rate": terms.holding_rate if terms.setup_cost else None,
        "container": container,
    }
    lines = [f"{group.name}.toml" for group in groups if group.name]
    with (
        workers(executor, scheduler, jobs, worth_it=worth_processes(groups)) as pool,
        sizing_folder(out, table.grid, orders, settings, lines) as folder,
    ):

        def perform(some: Sequence[Supermarket], stage: str, prefix: str = "") -> list[SizedGroup]:
            outcome = dispatch(
                partial(size_group, jobs=1 if pool else jobs),
                *(plan_groups(some, prefix), SizedGroup, pool, folder, progress, stage, Group.size),
            )
            if outcome.interrupted:
                raise Interrupted(f"Interrupted. {folder.how_to_resume}")
            return [*outcome.runs, *starmap(failed, outcome.failures)]

        if max_value is not None and markets:
            markets = within(max_value, markets, perform(markets, "Pricing cards", "cap-"))
        sized = [*perform(markets, "Sizing parts"), excluded]
        earlier = earlier_markets(markets)
        tested = perform(earlier, "Backtesting", "backtest-") if earlier else []
        found = with_backtests(sized, tested) + [unsized(row, row.reason) for row in bad]
        found.sort(key=lambda part: part.row)
        result = Sizing(
            seed=terms.seed,
            settings=settings,
            notes=(*table.notes, *(histories.notes if histories else ())),
            warnings=(
                *folder.warnings,
                *table.warnings,
                *(histories.warnings if histories else ()),
                *(warning for own in sized for warning in own.warnings),
                *row_warnings(found),
            ),
            table=table.grid.path.name,
            sized_table=sized_name(table.grid),
            assumptions=tuple(assumptions(markets, terms)),
            feasible=all(own.feasible for own in sized),
            failures=tuple(own.failure for own in sized if own.failure),
            backtest=backtest(markets, found),
            work_centres=tuple(own.centre for own in sized if own.centre),
            parts=tuple(found),
            **totals(found),
        )
        return publish(result, folder, partial(written_files, table, result))


def _require_a_part(path: Path, bad: list[BadRow], rows: int) -> None:
    if len(bad) == rows:
        reasons = "; ".join(f"row {row.row}: {row.reason}" for row in bad[:3])
        raise InputError(f"{path}: no row can be sized: {reasons}")
