"""The default engine, which picks the fastest way to run a line. The choice changes no figure."""

from dataclasses import dataclass

from kanban_problem.policies import Policy
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.calendar import events
from kanban_problem.simulation.engines.reference.line import SimpyEngine
from kanban_problem.simulation.engines.serial import recursion
from kanban_problem.simulation.engines.tallies import Cards, Schedule, Tallies


@dataclass(frozen=True)
class NumbaEngine:
    """The recursion for a serial line, SimPy for a rule that is not compiled, else the calendar.

    Args:
        always_calendar: For tests and benchmarks: leave the recursion out.
    """

    always_calendar: bool = False
    has_own_rule = False

    def run(
        self, workload: Workload, policy: Policy, cards: Cards, detailed: bool
    ) -> tuple[Tallies, Schedule]:
        """Run each row of `cards`; the schedule is the last one's."""
        if not policy.compiled:
            return SimpyEngine().run(workload, policy, cards, detailed)
        if workload.layout.is_serial and not self.always_calendar:
            return recursion.run(workload, cards, detailed)
        return events.run(workload, cards)
