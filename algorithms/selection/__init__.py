"""From replications of candidates to a confirmed choice, for any noisy integer problem.

It follows three published procedures. Limits are checked as by Andradóttir and Kim (2010), points
are compared as by Kim and Nelson (2001), and the choice ends with the local stopping test and the
clean-up of Industrial Strength COMPASS (Xu, Nelson and Hong, 2010). It differs in three ways:

- It looks after 8, 16, 32, ... replications, not after each one, so that runs go in batches. The
  risk is shared out among the looks.
- Its bounds allow for skew. Those procedures assume normal data, and waiting times are far from it.
- Replications have a cap. At the cap, a limit that is too close to call does not count as met, and
  two points that are too close to call are told apart by their means.
"""

from algorithms.selection.front import select_front
from algorithms.selection.limits import LimitTest, Verdict
from algorithms.selection.procedure import Choice, Selection, select

__all__ = ["Choice", "LimitTest", "Selection", "Verdict", "select", "select_front"]
