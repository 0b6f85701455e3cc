"""Warnings about a measured design."""

from collections.abc import Iterator, Sequence

import numpy as np

from kanban_problem import Estimate, Line, Measurement
from kanban_problem.errors import quoted
from kanban_problem.evaluation.verdicts import Verdict, check_limit
from kanban_problem.metrics import KEEPS_UP, NO_LOCK, Limit
from kanban_problem.simulation.measuring.simulator import Simulator
from studies import wording
from studies.results.base import Judged
from studies.results.causes import Diagnosis, Topic
from studies.results.verdicts import Figures
from studies.wording import line_warnings, scales
from studies.wording.stock_warnings import (
    fill_rates_missed,
    history_warnings,
    lost_capacity,
    missed_by_many,
)

HOW_TO_KEEP_UP = "set keeps_up = true under [constraints], or pass --keeps-up to a search"
_SAFE_CAPACITY = 1.05
_OF_OUTPUT = ("cycle_time", "throughput", "demand_met", "capacity_ratio", "fill_rate")
_STATES = {"fails": "broken", "undecided": "too close to call"}


def locked_stations(line: Line, measured: Measurement) -> tuple[str, ...]:
    """Those at which lots waited in a circle in any run, or would have with half of the cards."""
    numbers = np.flatnonzero(measured.runs.tallies.stations["locked"][0].any(axis=0))
    return tuple(line.stations[number].name for number in numbers)


def lock_warning(line: Line, measured: Measurement) -> Iterator[str]:
    """Where a design locks up, and what to do."""
    if not (names := locked_stations(line, measured)):
        return
    where = f"lots at {wording.some_of(map(quoted, names))} wait in a circle for each other's cards"
    if runs := int(measured.runs.tally("locked").sum()):
        told = f"This design locks up: in {runs:,} of {wording.count(measured.replications, 'run')}"
    else:
        told = "This design is close to locking up: with half of its cards, or if orders pile up,"
    yield Diagnosis(
        f"{told} {where}, and never move again. More cards there make that rarer; generic kanban "
        "and CONWIP cannot lock up.",
        explains=~Topic.NOTHING if runs else Topic.NOTHING,
    )


def design_warnings(
    judged: Judged, line: Line, measured: Measurement | None = None
) -> tuple[str, ...]:
    """Warnings that a design has too little capacity, or does not clearly meet a limit.

    `measured` supplies the figures by product that `judged` may lack.
    """
    found, figures = judged.limits, measured or judged
    is_lossy = line.loses_all_shortages  # then no backlog can grow
    warnings = list(lost_capacity(figures) if is_lossy else _capacity_warnings(judged))
    together = missed_by_many(found) if figures.replications > 1 else []
    warnings += fill_rates_missed(together, figures)
    missed: dict[tuple[Verdict, Topic], list[Limit]] = {}
    for check in (
        check for check in found if check.limit not in (KEEPS_UP, NO_LOCK) and check not in together
    ):
        limit, estimate = check.limit, figures[check.limit.key]
        if estimate.half_width is None:
            continue  # one replication decides nothing, and has a warning of its own
        if check.verdict != "holds":
            missed.setdefault((check.verdict, _topic(line, limit)), []).append(limit)
        elif check_limit(limit, estimate) == "fails":
            warnings.append(
                f"The limit of {scales.requirement(line, limit)} was confirmed, but the runs shown "
                f"here put it at {scales.amount(line, limit.metric, estimate)}. Take the design to "
                "be right on that limit."
            )
    for (state, topic), limits in missed.items():
        asked = wording.listed(scales.requirement(line, it) for it in limits)
        amounts = wording.listed(scales.amount(line, it.metric, figures[it.key]) for it in limits)
        subject = f"limits of {asked} are" if len(limits) > 1 else f"limit of {asked} is"
        warnings.append(Diagnosis(f"The {subject} {_STATES[state]}: {amounts}.", topic))
    return (*warnings, *_utility_off_scale(line, figures))


def _utility_off_scale(line: Line, figures: Figures) -> Iterator[str]:
    """A concave term falls exponentially, so that a few bad runs swamp all else."""
    if line.goal is None or line.goal.metric != "utility":
        return
    if figures["utility"].mean >= scales.Scale.of(line, "utility", 0).floor:
        return
    worst = {name: line.value_of(name, term.worst) for name, term in line.utility.items()}
    metric = max(worst, key=lambda name: figures[name].mean / worst[name])
    scale = scales.Scale.of(line, metric, worst[metric])
    yield (
        f"The utility is far below 0, where it cannot tell designs apart: {scale.name} is "
        f"{scale.amount(figures[metric])}, and its worst under [utility] is "
        f"{scale.bound(worst[metric])}. Raise that, or choose another objective."
    )


def _topic(line: Line, limit: Limit) -> Topic:
    is_hit = limit.metric in _OF_OUTPUT or line.worsens_without_end(limit.metric)
    return Topic.SERVICE_LIMIT if is_hit and limit.asks_for_better else Topic.OTHER_LIMIT


def _capacity_warnings(judged: Judged) -> Iterator[str]:
    capacity = judged[KEEPS_UP.key]
    is_required = any(check.limit == KEEPS_UP for check in judged.limits)
    remedy = "" if is_required else f" To get one that does, {HOW_TO_KEEP_UP}."
    backlog = "its backlog"
    if judged.unstable_products:
        backlog = f"the backlog of {wording.some_of(map(quoted, judged.unstable_products))}"
    if judged.stability_inconclusive:
        yield Diagnosis(
            f"This design is not confirmed to keep up with demand: {backlog} did not settle in "
            f"the longest runs, and its capacity is {wording.percent(capacity)} of demand.{remedy}",
            Topic.FALLING_BEHIND,
            explains=Topic.SERVICE_LIMIT,
        )
    elif not judged.keeps_up:
        yield Diagnosis(
            f"This design does not keep up with demand: it ships "
            f"{wording.percent(judged['demand_met'])} of the units ordered, and {backlog} grows "
            f"without end.{remedy}",
            Topic.FALLING_BEHIND,
            explains=Topic.SERVICE_LIMIT,
        )
    elif capacity.mean < _SAFE_CAPACITY:
        spare = wording.percent(Estimate(max(capacity.mean - 1, 0), capacity.half_width))
        yield Diagnosis(
            f"This design only just keeps up: it can make {spare} more than is ordered, so a "
            "little more demand would swamp it. To ask for a margin of 10%, add "
            "capacity_ratio = { min = 1.1 } under [constraints].",
            Topic.LITTLE_CAPACITY,
        )


def run_warnings(simulator: Simulator, measured: Measurement) -> Iterator[str]:
    """Warnings that the runs are too short to show how the design does, and on its history."""
    physics, lots = simulator.physics, measured.design.lots
    if measured.keeps_up:  # the evaluator has seen to the warm-up
        yield from line_warnings.short_run(physics, lots, checks_warmup=False)
    if not measured.keeps_up or simulator.line.loses_all_shortages:
        yield from line_warnings.overload(simulator.line, physics)
    yield from history_warnings(simulator.line, simulator.plant, measured["flow_time"].mean)
    is_empty = not measured.runs.tally("orders_finished").any()
    if is_empty and not locked_stations(simulator.line, measured):
        yield "No replication completed an order, so the times shown are the horizon's length."


def input_warnings(simulator: Simulator, measured: Measurement) -> tuple[str, ...]:
    """Warnings about the design and the number of replications that the user asked for."""
    line, design, warnings = simulator.line, measured.design, []
    if simulator.policy.is_ordered and design != design.canonical():
        warnings.append(
            f"Cards {wording.cards(design.canonical())} behave exactly like these: a station's "
            "count matters only up to the smallest count downstream."
        )
    for product, size in zip(line.products, design.lots, strict=True):
        if size not in product.lot_sizes:
            warnings.append(f"{size} is not among the lot_sizes of {quoted(product.name)}.")
    if measured.replications == 1:
        warnings.append("One replication gives no intervals; use 10 or more.")
    return tuple(warnings)


def demand_warnings(front: Sequence[Judged]) -> Iterator[str]:
    """A warning if members of a front fall behind."""
    if behind := [member.metrics["demand_met"].mean for member in front if not member.keeps_up]:
        yield Diagnosis(
            f"Designs that do not keep up with demand are on the front ({len(behind)} of "
            f"{len(front)}), and ship as little as {min(behind):.0%} of it. To get only those that "
            f"do, {HOW_TO_KEEP_UP}.",
            Topic.FALLING_BEHIND,
        )
