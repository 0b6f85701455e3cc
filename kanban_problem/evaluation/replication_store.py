"""The replications that a selection has made of each design, so that none is run twice."""

from collections.abc import Callable, Sequence

from kanban_problem.line.design import Design
from kanban_problem.simulation.measuring.scoring import Samples


class ReplicationStore:
    """Holds the first replications of each design in one stream family.

    Args:
        run: Given designs, the index of a replication and a count, it runs those replications.
    """

    def __init__(self, run: Callable[[Sequence[Design], int, int], Samples]) -> None:
        self._run = run
        self.samples: dict[Design, Samples] = {}

    def get_count(self, design: Design) -> int:
        """Return the number of replications that are stored for `design`."""
        return self.samples[design].replication_count if design in self.samples else 0

    def extend(self, designs: Sequence[Design], count: int) -> None:
        """Run what is missing for each of `designs` to have at least `count` replications."""
        # From the fewest replications up, so that each is drawn once for all that need it.
        while (first := min(map(self.get_count, designs))) < count:
            lagging = [item for item in dict.fromkeys(designs) if self.get_count(item) == first]
            stop = min([count, *(other for other in map(self.get_count, designs) if other > first)])
            samples = self._run(lagging, first, stop - first)
            for row, design in enumerate(lagging):
                added = samples.part([row])
                self.samples[design] = self.samples[design].extended(added) if first else added
