"""Lot sizes and cards for the parts that share one work centre."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kanban_problem import Design, Estimate, InputError, Line, Measurement
from kanban_problem.arrays import Floats
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.plant.histories.forecasts import PERIOD_WEEKS
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.shortfall import Shortfalls
from kanban_problem.simulation.measuring.simulator import Simulator
from studies.analysis import what_if
from studies.analysis.stock.formula import replenishment_times
from studies.execution.decision import StockAnswer, size_stock
from studies.results.sizing import CardCount, Changeovers, Choice, Lots, SizedCentre, SizedGroup
from studies.sizing.centre_lines import centre_line, with_horizon
from studies.sizing.terms import FULL_SERVICE, Supermarket, unsized
from studies.wording import listed

_REPLICATIONS, _PERIODS, _REPLAYS = 100, 40, 10
# Less effort halves the work for a work centre of three parts, for 0.4% more inventory value.
_PARTS_FOR_FULL_EFFORT, _LEAST_EFFORT = 12, 0.1


def size_centre(markets: Sequence[Supermarket], file: str, jobs: int | None) -> SizedGroup:
    """The least inventory value with which every part meets its target.

    `file` is the name that its line file will have. If the work centre cannot serve its parts,
    they are unsized, with the reason.
    """
    try:
        return _size_centre(markets, file, jobs)
    except InputError as error:
        parts = tuple(unsized(market.part, str(error)) for market in markets)
        return SizedGroup(parts=parts, feasible=False)


def _size_centre(markets: Sequence[Supermarket], file: str, jobs: int | None) -> SizedGroup:
    line, seed = centre_line(markets), markets[0].terms.seed
    answer = _answer(markets, line, jobs)
    best = answer.design
    evaluator = Evaluator(line, seed, jobs=jobs).adapt_warmup(best)
    simulator = evaluator.simulator
    if any(market.wants_curve for market in markets):
        return SizedGroup(parts=(), curves=dict(_curves(markets, simulator, best)))
    designs = [best, _formula_design(markets, simulator, best)]
    if any(m.part.current_cards is not None or m.part.current_lot for m in markets):
        designs.append(_current_design(markets, best))
    by_design = evaluator.measure(designs, _REPLICATIONS, detailed=True, capacity_replications=0)
    measured = [by_design[design] for design in designs]
    counts = [list(_counts(markets, own)) for own in measured]
    at_higher = _at_higher_demand(markets, simulator, best)
    by_period, replayed = _by_period(markets, simulator, best), _replayed(markets, designs, jobs)
    parts = tuple(
        market.sized(
            *(own, formula, _now(market, current), grown),
            exact=False,
            by_period=by_period.get(market.part.row),
            replayed=replayed.get(market.part.row, ()),
            lots=_lots(market, own),
            current_lots=_lots(market, current[0]) if market.part.current_lot else None,
        )
        for market, grown, own, formula, *current in zip(markets, at_higher, *counts, strict=True)
    )
    knows_lots = all(market.part.current_lot for market in markets)
    shares = measured[0].station_samples
    centre = SizedCentre(
        name=markets[0].part.work_centre or "",
        file=file,
        load=Estimate.of(shares["working"][:, 0] + shares["setup"][:, 0]),
        setup=Estimate.of(shares["setup"][:, 0]),
        changeovers=_changeovers(markets, measured[0]),
        current_changeovers=_changeovers(markets, measured[2]) if knows_lots else None,
        feasible=answer.feasible,
        design=best,
        line=line,
    )
    warnings = []
    if not answer.feasible:
        short = [p.part for p in parts if p.fill_rate and p.fill_rate.low < (p.target or 0)]
        warnings.append(
            f"{centre.name} is loaded {centre.load.mean:.0%}, and no cards were found that surely "
            f"meet the target{f' of {listed(short[:5])}' if short else 's'}. The nearest are shown."
        )
    return SizedGroup(
        parts=parts, centre=centre, warnings=tuple(warnings), feasible=answer.feasible
    )


def _lots(market: Supermarket, count: CardCount) -> Lots:
    daily = market.units_per_hour * market.terms.calendar.hours_per_day
    return Lots(size=count.trigger_quantity, days_apart=count.trigger_quantity / daily)


def _changeovers(markets: Sequence[Supermarket], measured: Measurement) -> Changeovers | None:
    if not any(market.part.setup_time for market in markets):
        return None
    days = measured.runs.hours / markets[0].terms.calendar.hours_per_day
    return Changeovers(
        per_day=Estimate.of(measured.runs.tally("setups")[0] / days),
        share=Estimate.of(measured.station_samples["setup"][:, 0]),
    )


def _answer(markets: Sequence[Supermarket], line: Line, jobs: int | None) -> StockAnswer:
    if len(settings := [market.setting for market in markets if market.setting]) == len(markets):
        lots, cards = [own.lot for own in settings], [own.cards for own in settings]
        return StockAnswer(Design((), lots, cards), feasible=True, evaluations=0)
    start = None
    if all(market.part.current_cards and market.part.current_lot for market in markets):
        start = _current_design(markets, Design((), [1] * len(markets), [1] * len(markets)))
        if any(
            lot not in own.lot_sizes for lot, own in zip(start.lots, line.products, strict=True)
        ):
            start = None  # it might be chosen, though it breaks a limit on the lots
    effort = min(max(len(markets) / _PARTS_FOR_FULL_EFFORT, _LEAST_EFFORT), 1)
    return size_stock(line, start=start, effort=effort, seed=markets[0].terms.seed, jobs=jobs)


def _curves(
    markets: Sequence[Supermarket], simulator: Simulator, design: Design
) -> Iterator[tuple[int, tuple[Choice, ...]]]:
    """Each part's counts of cards at the lot sizes of `design`. Without a cost it has only one."""
    numbers = replications_of(markets[0].terms.seed, Purpose.CONFIRM, _REPLICATIONS)
    seen = Shortfalls.observe(simulator, design, numbers)
    units = (seen.curves["stock"] + seen.curves["wip"]) / TICKS_PER_HOUR / seen.runs.hours
    under_way = simulator.physics.lots_in_process(design.lots).sum(axis=1)
    for at, (market, rates) in enumerate(zip(markets, 1 - seen.misses(), strict=True)):
        lot, cost, counts = design.lots[at], market.part.unit_cost, np.arange(len(rates))
        # With fewer cards they hold the work back, and the shortfall says too little of them.
        enough = (counts * market.part.container // lot > under_way[at] + 1) & (rates > 0.5)
        enough &= np.append(0, rates[:-1]) < FULL_SERVICE
        allowed = np.flatnonzero(enough & (cost is not None) | (counts == design.stock[at]))
        choices = (
            Choice(cards=n, lot=lot, fill_rate=rates[n], value=units[at, n] * (cost or 0))
            for n in allowed.tolist()
        )
        yield market.part.row, tuple(choices)


def _by_period(
    markets: Sequence[Supermarket], simulator: Simulator, design: Design
) -> dict[int, Floats]:
    """By row, for the parts with a history: the fill rates of simulated half years."""
    if not any(market.history for market in markets):
        return {}
    calendar, seed = markets[0].terms.calendar, markets[0].terms.seed
    try:
        line = with_horizon(simulator.line, PERIOD_WEEKS * len(calendar.days))
    except InputError:  # such a run would be too large
        return {}
    numbers = replications_of(seed, Purpose.FRESH, _PERIODS)
    sums = Simulator(line, jobs=simulator.jobs).run([design], numbers).tallies.products[0]
    return {
        market.part.row: 1 - own["units_missed"][seen] / own["units_asked"][seen]
        for market, own in zip(markets, sums.T, strict=True)
        if market.history and (seen := own["units_asked"] > 0).any()
    }


def _replayed(
    markets: Sequence[Supermarket], designs: Sequence[Design], jobs: int | None
) -> dict[int, list[float]]:
    """By row: the designs' fill rates on the orders that were held out.

    Each run goes once through those weeks in their order, with their end joined to their start.
    """
    kept = [at for at, m in enumerate(markets) if not m.held_out or len(m.held_out.hours)]
    later = [markets[at].on_held_out() for at in kept]
    if (history := next((own.history for own in later if own.held_out), None)) is None:
        return {}
    line = with_horizon(centre_line(later, may_overload=True), history.days)
    designs = [
        Design((), *([own[at] for at in kept] for own in (d.lots, d.stock))) for d in designs
    ]
    runs = Simulator(line, jobs=jobs).run(
        designs, replications_of(markets[0].terms.seed, Purpose.FRESH, _REPLAYS)
    )
    return {
        market.part.row: runs[f"fill_rate:{product.name}"].mean(axis=1).tolist()
        for market, product in zip(later, line.products, strict=True)
        if market.held_out
    }


def _at_higher_demand(
    markets: Sequence[Supermarket], simulator: Simulator, design: Design
) -> list[list[Estimate]]:
    """Each part's fill rates. None if such runs would be too large."""
    seed, fill_rates = markets[0].terms.seed, [list[Estimate]() for _ in markets]
    for increase in what_if.INCREASES if any(market.has_what_if for market in markets) else ():
        try:
            line = what_if.with_more_demand(simulator.line, increase)
            busier = Evaluator(line, seed, jobs=simulator.jobs)
            measured = busier.measure([design], what_if.REPLICATIONS, capacity_replications=0)
        except InputError:
            return [[] for _ in markets]
        counts = _counts(markets, measured[design])
        for own, count in zip(fill_rates, counts, strict=True):
            own.append(count.fill_rate if count.keeps_up else Estimate(0.0, 0.0))
    return fill_rates


def _formula_design(markets: Sequence[Supermarket], simulator: Simulator, best: Design) -> Design:
    """The formula gets the recommended lot sizes and their true lead times, queues included."""
    hours = replenishment_times(simulator, best, markets[0].terms.seed)
    return Design(
        (),
        best.lots,
        map(Supermarket.formula_cards, markets, hours.tolist(), best.lots, strict=True),
    )


def _current_design(markets: Sequence[Supermarket], best: Design) -> Design:
    """What the table does not say is as in `best`. A lot cannot have more cards than there are."""
    lots, stock = [], []
    for market, lot, cards in zip(markets, best.lots, best.stock, strict=True):
        part = market.part
        containers = math.ceil((part.current_lot or lot) / part.container)
        stock.append(part.current_cards or cards + max(containers - lot // part.container, 0))
        lots.append(min(containers, stock[-1]) * part.container)
    return Design((), lots, stock)


def _now(market: Supermarket, measured: Sequence[CardCount]) -> CardCount | None:
    if market.part.current_cards == 0:
        nothing = Estimate(0.0, 0.0)
        return market.count(0, market.part.container, nothing, nothing, nothing, keeps_up=False)
    return measured[0] if market.part.current_cards else None


def _counts(markets: Sequence[Supermarket], measured: Measurement) -> Iterator[CardCount]:
    design, state = measured.design, measured.get_steady_state()
    for at, (market, product) in enumerate(zip(markets, measured.runs.line.products, strict=True)):
        cards, lot = design.stock[at], design.lots[at]
        fill_rate, stock = (measured[f"{name}:{product.name}"] for name in ("fill_rate", "stock"))
        units = measured.values(f"inventory_value:{product.name}") / product.unit_value
        # An overloaded work centre is unstable for all its parts, and names none.
        is_spared = bool(state.affected_products) and at not in state.affected_products
        yield market.count(
            cards,
            lot,
            fill_rate,
            stock,
            Estimate.of(units),
            keeps_up=measured.keeps_up or is_spared,
        )
