"""Warnings about a line itself, whatever the study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from kanban_problem import KanbanProblem, Line, Station, maxima
from kanban_problem.errors import quoted
from kanban_problem.evaluation.backlog import compute_unavoidable_loads
from kanban_problem.line.defaults import has_ambiguous_days
from kanban_problem.line.fields import places_of
from kanban_problem.theory.loads import Physics
from kanban_problem.theory.run_length import run_length_needed
from kanban_problem.theory.stock import economic_lots
from studies.results.base import Judged
from studies.results.causes import Diagnosis, Topic
from studies.results.designs import LotSizeLoad
from studies.wording import listed, number, rounded_up, some_of
from studies.wording.scales import duration, label, requirement
from studies.wording.stock_warnings import misread_stock, stock_mistakes

_MOST_WARNINGS = 4


def largest_lots(line: Line) -> list[int]:
    """The lot sizes that load every station least."""
    return [product.lot_sizes[-1] for product in line.products]


def resource_names(line: Line) -> list[str]:
    """Of the stations and then the crews, in the order of their loads."""
    return [station.name for station in line.stations] + [crew.name for crew in line.crews]


def lightest_lots(line: Line, physics: Physics) -> list[int]:
    """The lot sizes that load the line least: the largest, unless they fit an oven badly."""
    lots = largest_lots(line)
    if any(station.batch for station in line.stations):
        loads = physics.load(lots)
        for index, product in enumerate(line.products):
            others = loads - physics.product_loads(index, lots[index])[2]
            options = {n: others + physics.product_loads(index, n)[2] for n in product.lot_sizes}
            lots[index] = min(reversed(options), key=lambda n: round(options[n].max(), 9))
            loads = options[lots[index]]
    return lots


def likely_lots(line: Line, physics: Physics) -> list[int]:
    """The lot sizes at which to judge the run length. Stock makes the largest ones too dear."""
    return economic_lots(physics) if line.stocked else lightest_lots(line, physics)


def overload(line: Line, physics: Physics) -> Iterator[str]:
    """One warning for the stations and crews that are overloaded whatever the design."""
    lots = lightest_lots(line, physics)
    before_setups, least, loads, _ = physics.load_range(lots)
    names = resource_names(line)
    over = sorted((n for n in range(len(names)) if loads[n] >= 1), key=lambda n: -loads[n])
    if not over:
        return
    worst, is_crew = over[0], over[0] >= len(line.stations)
    outcome = "No design can keep up" if least.max() >= 1 else "It is doubtful that any keeps up"
    if compute_unavoidable_loads(physics, lots).likely.max() < 1:
        outcome = "Some orders are lost whatever the cards"
    others = [f"{quoted(names[n])} ({loads[n]:.0%})" for n in over[1:]]
    follows = Topic.FALLING_BEHIND | Topic.SERVICE_LIMIT | Topic.RUN_LENGTH
    remedy = f"{outcome}: add a {'member' if is_crew else 'server'}, cut its times or lower demand."
    yield Diagnosis(
        f"{'The crew ' * is_crew}{quoted(names[worst])} is loaded {loads[worst]:.0%} "
        f"({before_setups[worst]:.0%} before setups) even at the best lot sizes. "
        + (f"Also overloaded: {some_of(others)}. " if others else "")
        + (_pooling_would_do(line, physics) or remedy),
        Topic.OVERLOAD,
        # Where it is only doubtful, a design's own figures still have something to tell.
        explains=follows if least.max() >= 1 else Topic.NOTHING,
    )


def _below_their_lots(line: Line, physics: Physics) -> list[int]:
    """The products made to order of which no order would fill the largest lot."""
    return [
        index
        for index, flow in enumerate(physics.plant.flows)
        if not flow.is_one_job and flow.sizes.max() < line.products[index].lot_sizes[-1]
    ]


def _pooling_would_do(line: Line, physics: Physics) -> str:
    """What to tell a user who need not buy a machine."""
    if not (small := _below_their_lots(line, physics)):
        return ""
    plant, lots = physics.plant, largest_lots(line)
    flows = [
        replace(own, pooled_for=math.inf) if n in small else own
        for n, own in enumerate(plant.flows)
    ]
    if (load := Physics(replace(plant, flows=tuple(flows))).load(lots).max()) >= 1:
        return ""
    sizes = listed(f"{size:,}" for size in sorted({lots[index] for index in small}))
    return (
        f"Pooling the orders for {some_of(quoted(line.products[n].name) for n in small)} into lots "
        f"of {sizes} would do, at a load of {load:.0%}: add combine = true to each. Without that, "
        "a lot size above the order size has no effect."
    )


def _rounded_up(hours: float) -> str:
    return f'"{rounded_up(hours):.10g} h"'


def short_run(physics: Physics, lots: Sequence[int], *, checks_warmup: bool) -> Iterator[str]:
    """A warning of a warm-up or a horizon too short for the line at these lot sizes."""
    needed, plant = run_length_needed(physics, lots), physics.plant
    has_stock = any(flow.stock for flow in plant.flows)
    bias = (
        "fill rates will come out too high"
        if has_stock
        else "queues and lead times will come out too low"
    )
    short = [
        (f"{name} of {number(given)} h", harm, f"{key} = {_rounded_up(wanted)}")
        for key, name, given, wanted, harm in (
            ("warmup", "warm-up", plant.warmup, needed.warmup, bias),
            (
                "horizon",
                "horizon",
                plant.horizon,
                needed.horizon,
                "one replication will say little",
            ),
        )
        if given < wanted < maxima.HOURS and (checks_warmup or key != "warmup")
    ]
    if short:
        spans, harms, settings = zip(*short, strict=True)
        yield Diagnosis(
            f"The {' and the '.join(spans)} {'are' if len(short) > 1 else 'is'} too short for this "
            f"line, so {harms[0]}; under [simulation], set {listed(settings)} or more.",
            Topic.RUN_LENGTH,
        )


def study_warnings(problem: KanbanProblem, designs: Sequence[Judged]) -> Iterator[str]:
    """For a study of many designs. Run length matters if most keep up, or for lead times."""
    line, physics = problem.line, problem.simulator.physics
    yield from overload(line, physics)
    yield from misread_keys(line)
    asked = [goal.metric for goal in problem.goals] + [limit.metric for limit in problem.limits]
    settling = 2 * sum(design.keeps_up for design in designs) > len(designs)
    if settling or any(metric.startswith("lead_time") for metric in asked):
        yield from short_run(physics, likely_lots(line, physics), checks_warmup=False)


def likely_mistakes(line: Line, physics: Physics) -> Iterator[str]:
    """What is valid but probably not meant."""
    if line.goal is None:
        yield 'There is no [objective] to search on; add one, as in minimize = "wip".'
    unvalued = [quoted(product.name) for product in line.products if not product.unit_value]
    if 0 < len(unvalued) < len(line.products):
        metric = label(line, "inventory_value" if line.stocked else "capital_loss")
        yield f"There is no unit_value for {some_of(unvalued)}, so the {metric} leaves that out."
    yield from stock_mistakes(line)
    idle = [
        quoted(line.stations[n].name)
        for n, own in enumerate(physics.plant.operations_at)
        if not own
    ]
    if idle:
        yield f"No product's route visits {some_of(idle)}."
    if line.costs and line.costs.transport and all(s.kind != "transport" for s in line.stations):
        yield 'The transport cost is never charged, since no station has kind = "transport".'
    needed = {crew for step in physics.plant.stations for crew in step.crews.values()}
    if idle := [quoted(crew.name) for n, crew in enumerate(line.crews) if n not in needed]:
        yield (
            f"No station needs the crew {idle[0]}; say where it works, as in "
            f"crew = {{ work = {idle[0]} }}.{_likewise(idle)}"
        )
    yield from misread_keys(line)
    yield from unreachable_limits(line, physics)


def misread_keys(line: Line) -> Iterator[str]:
    """Keys that probably do not mean what the user thinks, and that change every figure."""
    smallest = {s.name: _smallest_lot(line, s) for s in line.stations if isinstance(s.per, int)}
    ovens = [s for s in line.stations if isinstance(s.per, int) and s.per > smallest[s.name]]
    if ovens:
        names, per, size = (
            [quoted(s.name) for s in ovens],
            int(ovens[0].per),
            smallest[ovens[0].name],
        )
        yield (
            f"{names[0]} has per = {per}, so a lot of {size} takes only "
            f"{number(100 * size / per)}% of its time. If it is an oven, which takes as long for a "
            f"part load, write batch = {per} instead; if every lot takes the whole time, write "
            f'per = "lot".{_likewise(names)}'
        )
    steps_set_up = any(step.setup for own in line.products for step in own.route or ())
    if names := [
        quoted(station.name)
        for station in line.stations
        if station.setup_when != "change"
        and not (station.setup or station.changeover or steps_set_up)
    ]:
        yield f"{names[0]} has a setup_when but no setup, so it never sets up.{_likewise(names)}"
    yield from misread_stock(line)
    if has_ambiguous_days(line):
        yield (
            "There is no [calendar], so a day is 24 working hours and a week 7 days. No cards are "
            'recommended until you add one, such as days = "mon-fri" and hours_per_day = 8.'
        )


def _likewise(names: Sequence[str]) -> str:
    """What follows a warning about the first of several."""
    return f" Likewise {some_of(names[1:])}." if names[1:] else ""


def _smallest_lot(line: Line, station: Station) -> float:
    """Of the products that the station works on, if one draw of its time covers several units."""
    if station.per == 1:
        return math.inf
    own = list(line.products)
    if isinstance(station.time, dict):
        places = places_of(station.time, [product.name for product in own])
        own = [own[place] for place in places if place is not None]
    return min((product.lot_sizes[0] for product in own), default=math.inf)


def unreachable_limits(line: Line, physics: Physics) -> Iterator[str]:
    """Warnings of limits that no design can meet, often for a mistaken unit."""
    smallest = [product.lot_sizes[0] for product in line.products]
    own = dict(
        zip([product.name for product in line.products], physics.passage(smallest), strict=True)
    )
    for limit in line.limits:
        passage = own[limit.product] if limit.product else physics.lot_time(smallest).sum()
        if limit.metric == "demand_met" and not limit.is_max and limit.bound > 1:
            yield f"The limit of {requirement(line, limit)} is out of reach; 95% is written 0.95."
        is_promise = limit.metric.startswith("lead_time") and limit.is_max and not line.stocked
        if is_promise and limit.bound < passage:
            yield (
                f"The limit of {requirement(line, limit)} is below the "
                f"{duration(line, passage, digits=3)} that the smallest lots take without "
                f"queueing. A bare time is in {line.time_unit}."
            )


def hopeless_lot_sizes(rows: Sequence[LotSizeLoad]) -> Iterator[str]:
    """Warnings of lot sizes that overload a station whatever the cards."""
    if all(row.keeps_up == "never" for row in rows):
        return  # the overload says it all
    products = list(dict.fromkeys(quoted(row.product) for row in rows if row.keeps_up == "never"))
    if len(products) > _MOST_WARNINGS:
        yield f"The smallest lots of {some_of(products)} can never keep up; the table says which."
        return
    for product, own in groupby(rows, key=lambda row: row.product):
        if never := [row for row in own if row.keeps_up == "never"]:
            yield (
                f"Lots of {listed(str(row.lot_size) for row in never)} for {quoted(product)} can "
                f"never keep up: they overload {quoted(never[-1].bottleneck)}."
            )
