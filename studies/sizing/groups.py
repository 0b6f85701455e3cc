"""A table's parts in groups that are sized independently, here or on other machines."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from studies.execution.tasks import require_versions
from studies.results.base import versions
from studies.results.sizing import SizedGroup
from studies.sizing.bought_parts import size_loops, steps_for
from studies.sizing.terms import Supermarket, unsized

_GROUPS_OF_LOOPS = 32
_LOOPS_WORTH_PROCESSES, _STEPS_WORTH_PROCESSES = 4_000, 20_000_000


@dataclass(frozen=True)
class Group:
    """One work centre's parts, or some independent loops. It carries all that a worker needs."""

    markets: tuple[Supermarket, ...]
    name: str | None = None
    """For a work centre: the name, without a suffix, of its line file and its stored run."""
    steps: int = 0
    """The run of a simulated loop."""
    versions: dict[str, str] = field(default_factory=versions)
    """Of the process that planned it."""

    def size(self) -> int:
        """The number of its parts."""
        return len(self.markets)


def plan_groups(markets: Sequence[Supermarket], prefix: str = "") -> list[Group]:
    """The work centres, largest first so that no worker is left with a long one; then the loops.

    The `prefix` of their names tells a further sizing's stored runs from those of the result.
    """
    centres: dict[str, list[Supermarket]] = defaultdict(list)
    for market in markets:
        if market.centre:
            own = centres[market.centre]
            spelling = (own[0] if own else market).part.work_centre
            own.append(replace(market, part=replace(market.part, work_centre=spelling)))
    files: dict[str, list[Supermarket]] = {}
    for name, own in centres.items():
        stem = file = "centre-" + (re.sub(r"[\W_]+", "-", name)[:40].strip("-") or "unnamed")
        while file in files:
            file = f"{stem}-{len(files) + len(file)}"
        files[file] = own
    groups = [Group(tuple(own), prefix + file) for file, own in files.items()]
    groups.sort(key=lambda group: -len(group.markets))

    loops = [market for market in markets if not market.centre]
    steps = steps_for(sum(not market.loop.is_exact for market in loops))
    shares = (tuple(loops[first::_GROUPS_OF_LOOPS]) for first in range(_GROUPS_OF_LOOPS))
    return groups + [Group(own, steps=steps) for own in shares if own]


def worth_processes(groups: Sequence[Group]) -> bool:
    """Whether there is enough to do to repay the seconds that starting processes takes."""
    centres = sum(group.name is not None for group in groups)
    loops = [(m.loop, group.steps) for group in groups if not group.name for m in group.markets]
    steps = sum(own for loop, own in loops if not loop.is_exact)
    return centres > 1 or len(loops) > _LOOPS_WORTH_PROCESSES or steps > _STEPS_WORTH_PROCESSES


def failed(group: Group, error: str) -> SizedGroup:
    """What stands for a group whose worker could not finish."""
    parts = (unsized(market.part, f"its worker failed with {error}") for market in group.markets)
    return SizedGroup(parts=tuple(parts), failure=error)


def size_group(group: Group, jobs: int | None = 1) -> SizedGroup:
    """Size one group, with `jobs` threads."""
    require_versions(group.versions)
    if group.name is None:
        return size_loops(group.markets, group.steps)
    from studies.sizing.centres import size_centre  # the search is slow to load

    return size_centre(group.markets, f"{group.name}.toml", jobs)
