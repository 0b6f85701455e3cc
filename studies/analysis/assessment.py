"""One design in detail: its stations, its course over time, and the warnings about it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kanban_problem import Estimate, Measurement
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.simulator import Simulator
from kanban_problem.simulation.measuring.timeline import timeline
from studies.analysis.judging import judge, product_results
from studies.analysis.stock.value_stream import value_stream
from studies.results.designs import Course, CrewResult, StationResult
from studies.wording.design_warnings import run_warnings
from studies.wording.line_warnings import misread_keys

_COURSE_REPLICATIONS = 20
_COURSE_POINTS = 100
_BINS = 30


def describe(evaluator: Evaluator, measured: Measurement, **judging: Any) -> dict[str, Any]:
    """The fields of an `Assessment` that are about the design. The keywords are `judge`'s."""
    return in_detail(evaluator, measured, **judging) | {
        "course": _course(evaluator.simulator, measured, evaluator.seed),
        "value_stream": value_stream(evaluator, measured),
    }


def in_detail(evaluator: Evaluator, measured: Measurement, **judging: Any) -> dict[str, Any]:
    """Those of `describe` that take no further runs."""
    line, simulator = evaluator.line, evaluator.simulator
    judged, stations = judge(evaluator, measured, **judging), list(_stations(simulator, measured))
    crews = [
        CrewResult(name=crew.name, size=crew.size, load=load)
        for crew, load in zip(line.crews, measured.crews, strict=True)
    ]
    # A crew of one station's own is as busy as that station, and is then not the news.
    limited = [
        own
        for own, part in zip(stations, line.stations, strict=True)
        if part.servers != "unlimited"
    ]
    loads = [(_needed(own), False, own.name) for own in limited]
    loads += [(own.load.mean - 1e-9, True, own.name) for own in crews]
    _, is_crew, bottleneck = max(loads, key=lambda own: own[0], default=(0, False, ""))
    return dict(judged) | {
        "warnings": (*judged.warnings, *run_warnings(simulator, measured), *misread_keys(line)),
        "stations": stations,
        "crews": crews,
        "products": product_results(line, measured),
        "bottleneck": bottleneck,
        "bottleneck_is_crew": is_crew,
    }


def _stations(simulator: Simulator, measured: Measurement) -> Iterator[StationResult]:
    line, design, shares = simulator.line, measured.design, measured.station_samples
    loads = (shares["working"] + shares["setup"] + shares["down"]).T
    full = simulator.physics.load(design.lots) * min(measured["demand_met"].mean, 1)
    by_station = len(design.cards) == len(line.stations) and simulator.policy.counts_by_station
    for index, (station, estimates) in enumerate(
        zip(line.stations, measured.stations, strict=True)
    ):
        load = Estimate.of(loads[index])
        yield StationResult(
            name=station.name,
            cards=design.cards[index] if by_station else None,
            load=load,
            load_if_full=min(full[index], load.mean) if station.batch else None,
            **estimates,
        )


def _needed(station: StationResult) -> float:
    return station.load.mean if station.load_if_full is None else station.load_if_full


def _course(simulator: Simulator, measured: Measurement, seed: int) -> Course:
    design, count = measured.design, min(measured.replications, _COURSE_REPLICATIONS)
    runs = [
        timeline(simulator, design, replication, _COURSE_POINTS)
        for replication in replications_of(seed, Purpose.FRESH, count)
    ]
    pooled = np.concatenate([run.lead_times for run in runs])
    edges = np.linspace(0, max(pooled.max(initial=0), 1e-6), _BINS + 1)
    shares = [np.histogram(run.lead_times, edges)[0] / max(len(run.lead_times), 1) for run in runs]

    def by_column(rows: Any) -> tuple[Estimate, ...]:
        return tuple(Estimate.of(column) for column in np.array(rows).T)

    return Course(
        replications=count,
        hours=tuple(runs[0].hours.tolist()),
        wip=by_column([run.wip for run in runs]),
        backlog=by_column([run.backlog for run in runs]),
        lead_time_edges=tuple(edges.tolist()),
        lead_time_shares=by_column(shares),
        pooled_p95=measured["lead_time_p95"],
    )
