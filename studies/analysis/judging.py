"""From a measurement to a judged design."""

from collections.abc import Sequence

from kanban_problem import Estimate, Line, Measurement
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.evaluation.verdicts import Verdict
from kanban_problem.metrics import NO_LOCK
from studies.results.base import Judged, LimitCheck, ProductResult, StationSetups
from studies.results.causes import root_causes
from studies.wording.design_warnings import design_warnings, lock_warning, locked_stations


def judge(
    evaluator: Evaluator,
    measured: Measurement,
    *,
    confident: bool,
    evaluations: int = 0,
    verdicts: Sequence[Verdict] | None = None,
) -> Judged:
    """A measured design with the verdict on each limit.

    Args:
        evaluator: That measured it.
        measured: The design's figures.
        confident: Whether it is feasible only if each limit holds, or already if the means meet it.
        evaluations: Spent on finding it.
        verdicts: The selection's. These figures can only turn "undecided" into "fails".
    """
    line, state = evaluator.line, measured.get_steady_state()
    found = {limit: evaluator.check_constraint(limit, measured) for limit in line.limits}
    for limit, tested in zip(line.limits, verdicts, strict=True) if verdicts else ():
        if not (tested == "undecided" and found[limit] == "fails"):
            found[limit] = tested
    locked = locked_stations(line, measured)
    if found.get(NO_LOCK) == "holds" and not measured.runs.tally("locked").any():
        locked = ()  # its test had a wide margin, so only a real lock-up overrules that
    if locked:
        found[NO_LOCK] = "fails"
    if confident:
        feasible = set(found.values()) <= {"holds"}
    else:
        feasible = evaluator.is_feasible_on_average(measured) and "fails" not in found.values()
    has_products = line.stocked or any(own.due or own.constraints for own in line.products)
    affected = [line.products[index].name for index in state.affected_products]
    long_runs = measured.long_runs
    judged = Judged(
        design=measured.design,
        metrics=measured.metrics,
        keeps_up=measured.keeps_up,
        stability_inconclusive=state.verdict == "undecided",
        unstable_products=tuple(affected) if len(affected) < len(line.products) else (),
        long_run_hours=long_runs.plant.end if long_runs else None,
        feasible=feasible,
        limits=tuple(LimitCheck(limit=limit, verdict=found[limit]) for limit in line.limits),
        warnings=(),
        replications=measured.replications,
        evaluations=evaluations,
        products=product_results(line, measured) if has_products else (),
        setups=_summarize_setups(line, measured),
        locked=locked,
    )
    warnings = (*lock_warning(line, measured), *design_warnings(judged, line, measured))
    return judged.model_copy(update={"warnings": root_causes(warnings)})


def _summarize_setups(line: Line, measured: Measurement) -> tuple[StationSetups, ...]:
    """Return the changeovers of each station that had any."""
    runs = measured.runs
    counts, shares = runs.tallies.stations["setups"][0].T, runs.stations(["setup"])["setup"][0].T
    day_count = runs.hours / line.clock.hours_per_day
    return tuple(
        StationSetups(
            station=station.name, per_day=Estimate.of(count / day_count), share=Estimate.of(share)
        )
        for station, count, share in zip(line.stations, counts, shares, strict=True)
        if share.any()
    )


def product_results(line: Line, measured: Measurement) -> tuple[ProductResult, ...]:
    """Each product's part of a design, with its own figures."""
    stock = dict(zip(line.stocked, measured.design.stock, strict=True))
    rows = zip(line.products, measured.design.lots, measured.products, strict=True)
    return tuple(
        ProductResult.model_validate(
            {"name": product.name, "lot_size": size, "stock_cards": stock.get(index), **figures}
        )
        for index, (product, size, figures) in enumerate(rows)
    )
