"""Are confirmed designs stable and feasible? python -m benchmarks.stability [--help]

Each line of `benchmarks.mixed_lines` gets the search and the selection of `optimize`. The confirmed
design is then run at least 50 times as long on other random numbers, and judged from its customer
orders alone, without any of the evaluator's statistics.
"""

import argparse
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from types import FrameType
from typing import NamedTuple

import numpy as np

from benchmarks.mixed_lines import create_ample_design, generate_line
from kanban_problem import Design, Estimate, Line
from kanban_problem.evaluation.verdicts import check_limit
from kanban_problem.metrics import KEEPS_UP, NO_LOCK
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallies import Schedule
from kanban_problem.simulation.measuring.simulator import Simulator
from studies.analysis.what_if import with_more_demand
from studies.execution.budget import BudgetedProblem
from studies.execution.decision import Decision
from studies.execution.progress import silent

_LENGTH_FACTOR, _MIN_ORDERS, _RUN_COUNT, _SEED = 50, 100_000, 4, 987_654
_MAX_UNFINISHED_SHARE = 0.005
# Of the lead time in the last quarter of a run to that in the second: 2.33 for linear growth.
_MAX_LEAD_TIME_GROWTH = 2.0
_CAPACITY_TOLERANCE = 0.03


class Audit(NamedTuple):
    """What far longer runs show of a design."""

    is_stable: bool
    constraint_count: int
    """Without stability and the risk of a lock-up."""
    violated_means: int
    """The constraints whose mean is beyond the bound."""
    clear_violations: int
    """Those of them whose whole 95% interval is."""


class Outcome(NamedTuple):
    """The result for one line."""

    seed: int
    design: Design
    is_confirmed: bool
    audit: Audit
    """Of `design` if it is confirmed, and else of the design with ample cards."""
    capacity: Estimate
    seconds: float


def audit_design(line: Line, design: Design) -> Audit:
    """Run `design` for `_LENGTH_FACTOR` times the length of a replication of `line`, or more."""
    simulator = Simulator(line, jobs=1)
    plant = simulator.plant
    hours = max(_LENGTH_FACTOR * plant.end, _MIN_ORDERS / plant.orders_per_hour)
    hours = min(hours, plant.compute_max_hours(design.lots))
    # By product and quarter of arrival: orders, unfinished orders, and time until done or the end.
    totals = np.zeros((3, len(line.products), 4))

    def count_orders(row: int, column: int, workload: Workload, schedule: Schedule) -> None:
        is_order = workload.order_quantity > 0
        arrival, completion = workload.order_arrival[is_order], schedule.completion[is_order]
        cells = workload.order_product[is_order], np.minimum(arrival // (workload.end // 4), 3)
        elapsed = np.minimum(completion, workload.end) - arrival
        values = np.array([np.ones(len(arrival)), completion > workload.end, elapsed])
        for total, value in zip(totals, values, strict=True):
            np.add.at(total, cells, value)

    samples = simulator.with_window(hours / 5, hours * 4 / 5, 0).run(
        [design],
        replications_of(_SEED, Purpose.INDEPENDENT, _RUN_COUNT),
        percentiles=True,
        lock_risk=False,
        watch=count_orders,
    )
    orders, unfinished, lead_times = totals[:, line.customer_products]
    means = lead_times / orders.clip(1)
    is_unfinished = unfinished.sum(axis=1) > _MAX_UNFINISHED_SHARE * orders.sum(axis=1)
    # A product that is nearly always in stock has too few waits for a ratio.
    is_growing = means[:, 3] > _MAX_LEAD_TIME_GROWTH * means[:, 1]
    is_growing &= unfinished.sum(axis=1) > _MAX_UNFINISHED_SHARE / 10 * orders.sum(axis=1)
    estimates = {
        limit: Estimate.of(samples[limit.key][0])
        for limit in line.limits
        if limit not in (KEEPS_UP, NO_LOCK)
    }
    return Audit(
        is_stable=not (is_unfinished | is_growing).any(),
        constraint_count=len(estimates),
        violated_means=sum(not limit.is_met_by(value.mean) for limit, value in estimates.items()),
        clear_violations=sum(check_limit(*pair) == "fails" for pair in estimates.items()),
    )


def evaluate_line(seed: int) -> Outcome:
    """Optimize the generated line of that `seed`, and audit the answer."""
    line, start_time = generate_line(seed), time.process_time()
    decision = Decision.by_default(BudgetedProblem(line, seed, jobs=1), None, None, silent)
    decision.search_by_default()
    design, evaluator = decision.choose(), decision.judged_on.evaluator
    is_confirmed = bool(decision.choice and decision.choice.feasible)
    capacity = evaluator.measure([design], 100, steady_state=False)[design][KEEPS_UP.key]
    seconds = time.process_time() - start_time
    audit = audit_design(evaluator.line, design if is_confirmed else create_ample_design(line))
    return Outcome(seed, design, is_confirmed, audit, capacity, seconds)


def check_capacity(outcome: Outcome) -> tuple[bool, bool]:
    """Return whether the design is stable just below its capacity's interval, and just above."""
    line = generate_line(outcome.seed)
    below, above = (
        audit_design(with_more_demand(line, factor - 1), outcome.design).is_stable
        for factor in (
            outcome.capacity.low * (1 - _CAPACITY_TOLERANCE),
            outcome.capacity.high * (1 + _CAPACITY_TOLERANCE),
        )
    )
    return below, above


def raise_timeout(signal_number: int, frame: FrameType | None) -> None:
    """Handle the signal of the CPU timer."""
    raise TimeoutError


def run_line(seed: int, timeout: float) -> tuple[Outcome, tuple[bool, bool]] | None:
    """Return the outcome and `check_capacity` of it; None after `timeout` CPU seconds (0: none)."""
    signal.signal(signal.SIGPROF, raise_timeout)
    signal.setitimer(signal.ITIMER_PROF, timeout)
    try:
        outcome = evaluate_line(seed)
    except TimeoutError:
        print(seed, "timeout", sep=" | ", flush=True)
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    capacity_check = check_capacity(outcome) if outcome.is_confirmed else (True, False)
    print(*outcome, capacity_check, sep=" | ", flush=True)
    return outcome, capacity_check


def main() -> None:
    """Print a row for each line, and then the totals."""
    parser = argparse.ArgumentParser("python -m benchmarks.stability", description=__doc__)
    parser.add_argument("--lines", type=int, default=200, help="The number of lines (200).")
    parser.add_argument("--first", type=int, default=2000, help="The first line's seed (2000).")
    parser.add_argument("--timeout", type=float, default=0, help="CPU seconds for a line (none).")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        seeds = range(arguments.first, arguments.first + arguments.lines)
        pairs = list(filter(None, pool.map(partial(run_line, timeout=arguments.timeout), seeds)))
    outcomes = [outcome for outcome, _ in pairs]
    confirmed = [outcome for outcome in outcomes if outcome.is_confirmed]
    audits = [outcome.audit for outcome in confirmed]
    ample = [outcome.audit for outcome in outcomes if not outcome.is_confirmed]
    totals = {
        "Lines": len(outcomes),
        "Timeouts": len(seeds) - len(outcomes),
        "Confirmed designs": len(confirmed),
        "Unstable": sum(not audit.is_stable for audit in audits),
        "Constraints": sum(audit.constraint_count for audit in audits),
        "Mean beyond the bound": sum(audit.violated_means for audit in audits),
        "Clearly violated": sum(audit.clear_violations for audit in audits),
        "No design, though ample cards are feasible": sum(
            audit.is_stable and not audit.violated_means for audit in ample
        ),
        "Capacity overstated (seeds)": [item.seed for item, (below, _) in pairs if not below],
        "Capacity understated (seeds)": [item.seed for item, (_, above) in pairs if above],
        "Median seconds": f"{np.median([outcome.seconds for outcome in outcomes]):.1f}",
    }
    for name, value in totals.items():
        print(f"{name}: {value}")


if __name__ == "__main__":
    main()
