"""Running many designs on many replications."""

import copy
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Flags, Floats, Ints
from kanban_problem.errors import InputError, unknown
from kanban_problem.line.design import Design
from kanban_problem.metrics import AMPLE_CAPACITY
from kanban_problem.model import Line
from kanban_problem.plant import Plant
from kanban_problem.policies import policy_of
from kanban_problem.simulation.draws.layout import Layout
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR, order_sequence
from kanban_problem.simulation.draws.streams import Replication
from kanban_problem.simulation.draws.workload import Workload, Workloads
from kanban_problem.simulation.engines.locking import locked_stations
from kanban_problem.simulation.engines.serial.scope import is_serial
from kanban_problem.simulation.engines.tallies import (
    Cards,
    Engine,
    Schedule,
    Tallies,
    lead_times_of,
)
from kanban_problem.simulation.measuring.percentiles import LeadTimes
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.simulation.measuring.threads import for_each, job_count
from kanban_problem.theory.loads import Physics
from kanban_problem.theory.run_length import estimate_warmup

_ORDERS_FOR_CAPACITY = 50
_DESIGNS_PER_CALL = 64
_CACHE_BYTES = 240 * 2**20
_SIMPY_SLOWDOWN = 100


class _Batch(NamedTuple):
    """Designs with the same lot sizes, which share a workload."""

    lots: tuple[int, ...]
    rows: Ints  # their places among all that are run
    cards: Cards
    saturate: Flags  # whether each also gets a run with a never-empty backlog


def engine_named(engine: str | Engine) -> Engine:
    """The engine "numba" or "simpy". An engine object is taken as it is."""
    if not isinstance(engine, str):
        return engine
    if engine.lower() == "numba":
        from kanban_problem.simulation.engines.compiled import NumbaEngine

        return NumbaEngine()
    if engine.lower() == "simpy":
        from kanban_problem.simulation.engines.reference.line import SimpyEngine

        return SimpyEngine()
    raise InputError(unknown("engine", engine, ["numba", "simpy"]))


def physics_of(plant: Plant) -> Physics:
    """The plant's loads, with setups counted on a long sample of its own orders."""
    return Physics(plant, order_sequence(plant))


class Simulator:
    """A line ready to run. Results do not depend on `jobs`, nor on what is run together."""

    def __init__(self, line: Line, engine: str | Engine = "numba", jobs: int | None = None) -> None:
        if line.warmup_hours is None:
            line = line.with_warmup(estimate_warmup(physics_of(Plant.of(line))))
        self.line, self.engine, self.jobs = line, engine_named(engine), job_count(jobs)
        self.plant, self.policy = Plant.of(line), policy_of(line)
        self.loops = self.policy.loops(self.plant)
        layout = Layout.of(self.plant, self.loops, is_serial(line, self.plant, self.loops))
        self._create_workloads(layout, _CACHE_BYTES)

    def _create_workloads(self, layout: Layout, cache_bytes: int) -> None:
        self.workloads = self._capacity_workloads = Workloads(self.plant, layout, cache_bytes)
        needed = min(_ORDERS_FOR_CAPACITY / self.plant.orders_per_hour, maxima.HOURS)
        if self.plant.end < needed:
            # Too few orders to keep a backlog going, so capacity is measured on a longer run.
            longer = replace(self.plant, horizon=needed - self.plant.warmup)
            try:
                longer.check_size([product.lot_sizes[0] for product in self.line.products])
                self._capacity_workloads = Workloads(longer, layout, 32 * 2**20)
            except InputError:
                pass  # then its orders are so large that a few make a backlog

    @cached_property
    def physics(self) -> Physics:
        """What can be calculated of the line."""
        return physics_of(self.plant)

    @property
    def is_saturation_exact(self) -> bool:
        """Whether a saturated run gives the true capacity ratio.

        It does if all lots wait in one first-come-first-served backlog and then go one way, so
        that an overloaded line behaves like one whose backlog never empties.
        """
        layout = self.workloads.layout
        has_one_backlog = not (layout.products["lane"].any() or layout.stocks["has_shelf"].any())
        return self.plant.keeps_turns and has_one_backlog

    def with_window(self, warmup: float, horizon: float, cache_bytes: int) -> Self:
        """Return a simulator with another `warmup` and `horizon` than its line's, in hours."""
        simulator = copy.copy(self)
        simulator.plant = replace(self.plant, warmup=warmup, horizon=horizon)
        simulator._create_workloads(self.workloads.layout, cache_bytes)
        return simulator

    def with_engine(self, engine: str | Engine) -> Self:
        """Return a simulator that runs the same workloads on `engine`."""
        simulator = copy.copy(self)
        simulator.engine = engine_named(engine)
        return simulator

    def compute_affordable_hours(self, lots: Sequence[int], event_count: float) -> float:
        """Return the length of a run that takes as long as `event_count` compiled events."""
        is_interpreted = self.engine.has_own_rule or not self.policy.compiled
        cost_per_hour = self.plant.compute_event_rates(lots).total
        return event_count / cost_per_hour / (_SIMPY_SLOWDOWN if is_interpreted else 1)

    def run(
        self,
        designs: Sequence[Design],
        replications: Sequence[Replication],
        *,
        capacity: bool | Sequence[bool] = False,
        detailed: bool = False,
        percentiles: bool = False,
        lock_risk: bool = True,
        watch: Callable[[int, int, Workload, Schedule], None] | None = None,
    ) -> Samples:
        """Run every design on every replication.

        Args:
            designs: Each gives a row of the result.
            replications: Each gives a column.
            capacity: For all designs or for each: add a run with a never-empty backlog, without
                which `capacity_ratio` is NaN.
            detailed: Without it, `held_up` may be the only station metric.
            percentiles: Keep what percentiles of the lead time need.
            lock_risk: On a line that can lock up, add the runs that `lock_risk` needs.
            watch: Called, on any thread, with the row, the column and the data of each run.
        """
        tallies = Tallies.zeros(self.workloads.layout, len(designs), len(replications))
        lead_times = np.empty(tallies.line.shape, object) if percentiles else None
        saturate = np.full(len(designs), capacity, bool)

        def run_task(task: tuple[int, list[_Batch]]) -> None:
            column, batches = task
            replication = replications[column]
            workloads = self.workloads.each(replication, (own.lots for own in batches))
            for batch, workload in zip(batches, workloads, strict=True):
                schedule = self._run(workload, replication, batch, tallies, column, detailed)
                if lock_risk and workload.layout.can_lock:
                    self._assess_lock_risk(workload, replication, batch, tallies, column)
                if watch is not None:
                    watch(batch.rows[0], column, workload, schedule)
                if lead_times is not None:
                    hours = lead_times_of(workload, schedule.completion) / TICKS_PER_HOUR
                    lead_times[batch.rows[0], column] = LeadTimes.of(hours)

        # A replication stays on one thread, so that it is drawn once, unless threads would idle.
        shares = -(-self.jobs // len(replications))
        together = min(_DESIGNS_PER_CALL, -(-len(designs) // shares))
        if percentiles or watch is not None or self.workloads.layout.can_lock:
            together = 1  # a call gives only its last design's schedule
        batches = self._batches(designs, saturate, together)
        tasks = [
            (column, batches[share::shares])
            for column in range(len(replications))
            for share in range(shares)
        ]
        for_each(run_task, tasks, self.jobs)
        ceilings = [
            self._ceiling(d) if s else np.nan for d, s in zip(designs, saturate, strict=True)
        ]
        ratios = tallies.line["capacity"] / (self.plant.units_per_hour or 1)
        has_servers = self.loops or np.isfinite(self.physics.capacity).any()
        if not has_servers or all(flow.supplier for flow in self.plant.flows):  # only delays
            ratios[:] = AMPLE_CAPACITY
        if not self.plant.keeps_turns and saturate.any():
            ratios = np.minimum(ratios, self._with_usual_setups(designs, tallies))
        tallies.line["capacity"] = np.minimum(ratios, np.reshape(ceilings, (-1, 1)))
        return Samples(self.line, self.plant, tallies, lead_times, designs=designs)

    def schedule(self, design: Design, replication: Replication) -> tuple[Workload, Schedule]:
        """When each lot and order of one run came and went."""
        workload = self.workloads.get(replication, design.lots)
        return workload, self.engine.run(workload, self.policy, self.cards([design]), False)[1]

    def cards(self, designs: Sequence[Design]) -> Cards:
        """The cards of designs as engines take them."""
        stock = np.zeros((len(designs), len(self.plant.flows)), np.int64)
        stock[:, list(self.line.stocked)] = [design.stock for design in designs]
        loops = [self.policy.loop_cards(self.line, design, self.loops) for design in designs]
        return Cards(np.array(loops, np.int64), stock)

    def _run(
        self,
        workload: Workload,
        replication: Replication,
        batch: _Batch,
        out: Tallies,
        column: int,
        detailed: bool,
    ) -> Schedule:
        """Count a batch into a column of `out`. The schedule is its last run's."""
        counted, schedule = self.engine.run(workload, self.policy, batch.cards, detailed)
        for whole, part in zip(out, counted, strict=True):
            whole[batch.rows, column] = part
        if workload.layout.can_lock:
            locked = locked_stations(workload.layout, batch.cards.loops[0], schedule)
            out.line["locked"][batch.rows[0], column] = bool(len(locked))
            out.stations["locked"][batch.rows[0], column][locked] = 1
            return schedule
        for place in batch.saturate.nonzero()[0]:
            cards = batch.cards.rows([place])
            rate, _ = self._saturate(workload, replication, batch.lots, cards)
            out.line["capacity"][batch.rows[place], column] = rate
        return schedule

    def _saturate(
        self, workload: Workload, replication: Replication, lots: tuple[int, ...], cards: Cards
    ) -> tuple[float, Schedule]:
        """The units an hour with every order waiting at the start, and that run."""
        from kanban_problem.simulation.engines.capacity import (
            batch_throughput,
            saturated_throughput,
        )

        if self._capacity_workloads is not self.workloads:
            workload = self._capacity_workloads.get(replication, lots)
        waiting = workload.saturated()
        if self.plant.keeps_turns:
            _, schedule = self.engine.run(waiting, self.policy, cards, False)
            return saturated_throughput(waiting, schedule), schedule
        waiting = waiting._replace(end=2 * waiting.end)
        _, schedule = self.engine.run(waiting, self.policy, cards, False)
        busy = self.physics.lot_time(lots).sum()
        return batch_throughput(waiting, schedule, float(busy)), schedule

    def _assess_lock_risk(
        self, workload: Workload, replication: Replication, batch: _Batch, out: Tallies, column: int
    ) -> None:
        """Count whether the one design is at risk of locking up, and give it a capacity.

        Lock-ups can be too rare for any number of runs to show, so a design that locks when orders
        pile up must also get through with half of its cards. Then its cards are so ample that it
        has the capacity of a line without any.
        """
        layout, cards, run = workload.layout, batch.cards, (batch.rows[0], column)
        locked = np.flatnonzero(out.stations["locked"][run])
        rate, piled_up = self._saturate(workload, replication, batch.lots, cards)
        if not len(locked) and len(locked_stations(layout, cards.loops[0], piled_up)):
            fewer = cards._replace(loops=(cards.loops + 1) // 2)
            _, tight = self.engine.run(workload, self.policy, fewer, False)
            locked = locked_stations(layout, fewer.loops[0], tight)
            if batch.saturate[0]:
                ample = cards._replace(loops=np.full_like(cards.loops, maxima.LOT_VISITS))
                rate, _ = self._saturate(workload, replication, batch.lots, ample)
        out.line["lock_risk"][run], out.line["capacity"][run] = bool(len(locked)), rate
        out.stations["locked"][run][locked] = 1

    def _with_usual_setups(self, designs: Sequence[Design], tallies: Tallies) -> Floats:
        """The most that `capacity_ratio` can be, with the setups for each hour of work of each run.

        When all orders wait at once, lots that go different ways pass in waves of one operation.
        Those save setups, as a real pile of work does only under a rule that sorts it by product.
        """
        stations, own = self.plant.stations, tallies.stations
        counts = [it.queue in ("fifo", "due") and not it.batch for it in stations]
        loads = np.array([self.physics.load_range(it.lots).before_setups for it in designs])
        work = own["working"] + own["down"]
        setups = np.divide(own["setup"], work, out=np.zeros_like(work), where=work > 0)
        loads = loads[:, np.newaxis, : len(stations)] * (1 + setups) * (setups > 0) * counts
        most: Floats = 1 / loads.max(axis=2, initial=1 / AMPLE_CAPACITY)
        return most

    def _ceiling(self, design: Design) -> float:
        """The most that `capacity_ratio` can be, by what the saturated run does not show.

        Luck must not make an overloaded line keep up. And a product whose cards come off only as
        containers are emptied can have no more lots under way than its stock cards make.
        """
        physics = self.physics
        overloaded = physics.load_range(design.lots).before_setups.max(initial=0) > 1 - 1e-12
        ceiling = 1.0 if overloaded else AMPLE_CAPACITY
        if design.stock:
            under_way = physics.lots_under_way(design.lots)
            for (index, stock), count in zip(self.line.stocked.items(), design.stock, strict=True):
                if stock.signal == "card" and stock.shortage == "wait" and under_way[index]:
                    most = count * stock.container // design.lots[index]
                    ceiling = min(ceiling, most / under_way[index])
        return ceiling

    def _batches(self, designs: Sequence[Design], saturate: Flags, most: int) -> list[_Batch]:
        by_lots = defaultdict(list)
        for row, design in enumerate(designs):
            self.policy.complete(self.line, design)
            by_lots[design.lots].append(row)
        batches = []
        for lots, rows in by_lots.items():
            if any(n < p.lot_sizes[0] for n, p in zip(lots, self.line.products, strict=True)):
                self.plant.check_size(lots)
            for start in range(0, len(rows), most):
                some = rows[start : start + most]
                cards = self.cards([designs[n] for n in some])
                batches.append(_Batch(lots, np.array(some), cards, saturate[some]))
        return batches
