"""The draft beside its log: could the model, run as the plant ran, have written that log?"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from kanban_problem import Line
from kanban_problem.arrays import Floats
from kanban_problem.line.units import Amount
from kanban_problem.plant import Plant
from kanban_problem.simulation.measuring.estimates import Estimate
from studies.drafting.from_log import Observed
from studies.drafting.question import without_cards
from studies.wording import number, some_of

_REPLICATIONS = 100
_MOST_VISITS = 20_000  # in a run; the spread of a longer log follows from that of shorter runs
_FALSE_ALARMS = 0.01  # among sound models, over all the figures together
# The smallest differences that matter, as shares. A wait's is a share of the lead time.
_OF_RATES, _OF_TIMES, _OF_IDLE_WAITS = 0.03, 0.1, 0.05


@dataclass(frozen=True)
class Comparison:
    """One figure of the log and of the model, in working hours, units and shares."""

    figure: str
    """One of throughput, wip, lead_time, load, wait and idle_wait."""
    station: str | None
    log: float
    model: Estimate
    low: float
    """With `high`: the range in which chance would put a log of this length."""
    high: float

    @property
    def differs(self) -> bool:
        """Whether the log lies outside that range."""
        return not self.low <= self.log <= self.high

    @property
    def label(self) -> str:
        """For the middle of a sentence."""
        names = {"wip": "WIP", "lead_time": "lead time", "idle_wait": "wait with a machine idle"}
        return names.get(self.figure, self.figure) + f" at {self.station}" * bool(self.station)

    @property
    def unit(self) -> str:
        """None for a load."""
        return {"throughput": "units/h", "wip": "units", "load": ""}.get(self.figure, "h")

    def shown(self, value: float) -> str:
        """A value of this figure, without its unit."""
        return number(value) if self.unit else f"{value:.1%}"


def compare_with_log(
    line: Line, lots: list[int], log: Observed, seed: int, jobs: int | None
) -> list[Comparison]:
    """Run the line without cards, at the log's lot sizes, many times for as long as the log."""
    share = min(_MOST_VISITS / log.visits, 1)
    run = line.simulation.model_copy(update={"horizon": Amount(share * log.span, "h")})
    evaluator, design = without_cards(line.model_copy(update={"simulation": run}), lots, seed, jobs)
    measured = evaluator.measure(
        [design], _REPLICATIONS, detailed=True, capacity_replications=0, steady_state=False
    )[design]
    simulator = evaluator.simulator
    plant, stations = simulator.plant, measured.station_samples

    # A log does not show the wait for an order's first step, so the model's is taken off.
    lots_per_hour, arrivals = simulator.physics.lots_per_hour(lots), np.zeros(len(plant.stations))
    for own in plant.operations:
        arrivals[own.station] += lots_per_hour[own.product] * own.visits
    waits = stations["queue"] / arrivals
    first = waits[:, [plant.route(product)[0].station for product in range(len(lots))]]
    orders, units = np.array([(f.orders_per_hour, f.units_per_hour) for f in plant.flows]).T
    first = (first - _behind_own_order(plant, lots, lots_per_hour / orders)).clip(0)
    lead_time = measured.values("lead_time") - first @ orders / orders.sum()
    places = {station.name: at for at, station in enumerate(line.stations)}
    loads, wip = stations["working"] + stations["setup"], measured.values("wip") - first @ units
    quantile = float(stdtrit(_REPLICATIONS - 1, 1 - _FALSE_ALARMS / 2 / (3 + 2 * len(places))))

    def rate(figure: str, station: str | None, logged: float, values: Floats) -> Comparison:
        # The demand is from this very log, so a rate may differ only by what its ends cut off.
        model, cut_off = Estimate.of(values), log.cut_off[station] if station else 0
        least = (_OF_RATES + 2 * cut_off) * model.mean
        reach = max(least, quantile * values.std(ddof=1) / math.sqrt(len(values)))
        return Comparison(figure, station, logged, model, model.mean - reach, model.mean + reach)

    def queue(
        figure: str, station: str | None, logged: float, values: Floats, least: float
    ) -> Comparison:
        model, shift = Estimate.of(values.clip(0)), least + 1e-9
        logs = np.log(values.clip(0) + shift)  # they are skewed
        reach = quantile * logs.std(ddof=1) * math.sqrt(share + 1 / _REPLICATIONS)
        middle = logs.mean() + (1 - share) * logs.var() / 2
        low, high = math.exp(middle - reach) - shift, math.exp(middle + reach) - shift
        low, high = max(min(low, model.mean - least), 0), max(high, model.mean + least)
        return Comparison(figure, station, logged, model, low, high)

    least, waited_for = _OF_TIMES * log.lead_time, [name for name in places if name in log.waits]
    # No machine of the model stands idle while a lot waits for it, so chance plays no part there.
    most_idle = _OF_IDLE_WAITS * log.lead_time
    idle = [
        Comparison("idle_wait", name, log.idle_waits[name], Estimate(0.0, 0.0), 0.0, most_idle)
        for name in waited_for
    ]
    return [
        rate("throughput", None, log.throughput, measured.values("throughput")),
        queue("wip", None, log.wip, wip, _OF_TIMES * log.wip),
        queue("lead_time", None, log.lead_time, lead_time, _OF_TIMES * log.lead_time),
        *(rate("load", name, log.loads[name], loads[:, at]) for name, at in places.items()),
        *(queue("wait", own, log.waits[own], waits[:, places[own]], least) for own in waited_for),
        *(own for own in idle if own.differs),
    ]


def _behind_own_order(plant: Plant, lots: list[int], lots_in_an_order: Floats) -> Floats:
    """By product: the part of a lot's wait at its first step that follows its order's start."""
    steps = [plant.route(product)[0] for product in range(len(lots))]
    paces = [
        (own.expected[0] + size * own.expected[1]) / (plant.stations[own.station].servers or 1)
        for own, size in zip(steps, lots, strict=True)
    ]
    waits: Floats = (lots_in_an_order - 1) / 2 * np.array(paces)
    return waits


def caution(comparisons: list[Comparison], file: str) -> list[str]:
    """The warning for later commands, if any figure differs."""
    differing = [own for own in comparisons if own.differs]
    if not differing:
        return []
    told = some_of(
        f"{own.label} ({f'{own.shown(own.log)} {own.unit}'.strip()} in the log, "
        f"{own.shown(own.model.mean)} here)"
        for own in differing
    )
    if any(own.figure in ("load", "throughput") for own in differing):
        advice = "Check the work that was left out, the servers and the working hours."
    elif differing[0].log > differing[0].model.mean:
        advice = "Look for what else holds work up: transport, crews, breakdowns or batching."
    else:
        advice = "The plant may level its releases, overlap its steps or have more machines."
    verdict = f"This model does not match {file}, so do not rely on it yet."
    return [f"{verdict} It differs in {told}. {advice}"]
