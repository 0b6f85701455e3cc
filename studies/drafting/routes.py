"""The routes that a log's orders took, with rework, and with the rare ones pooled."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Flags, Ints
from studies.drafting.draft import MOST_ITEMS, MOST_POOLS
from studies.drafting.visits import Visits, firsts

Route = tuple[int, ...]
_FEWEST_ORDERS = 5  # for a product of its own,
_LARGE = 0.02  # unless it has this share of the work
_NEGLIGIBLE = 0.01  # of the work
_ROUTES_TRIED = 20  # of one item


@dataclass
class Family:
    """The orders that become one product."""

    route: Route
    """The work centres."""
    items: set[int] = field(default_factory=set)
    paths: list[tuple[Route, list[int]]] = field(default_factory=list)
    """Each way through the route, as its steps' numbers, with the first visits of its orders."""
    work: float = 0.0
    strays: list[int] = field(default_factory=list)
    """The first visits of orders that went a rare way, and count only as demand."""
    is_pool: bool = False

    @property
    def orders(self) -> int:
        """How many took the route."""
        return sum(len(heads) for _, heads in self.paths)

    def visits(self) -> tuple[Ints, Ints]:
        """The places of its visits, order by order, and the step of each."""
        places = [np.add.outer(heads, np.arange(len(path))).ravel() for path, heads in self.paths]
        steps = [np.tile(path, len(heads)) for path, heads in self.paths]
        return np.concatenate(places), np.concatenate(steps)


@dataclass
class Routes:
    """The products, and the shares of the work that are not in them as they were."""

    families: list[Family]
    strayed: float
    """Of rare routes, whose orders count as taking their item's usual one."""
    left_out: float


def follow(route: Route, centres: Route, *, in_part: bool) -> Route | None:
    """The step of each visit, if going back for rework explains them all.

    If the order may be `in_part` missing from the log, steps may be skipped too.
    """
    path, at = [], -1
    for centre in centres:
        steps = [step for step, own in enumerate(route) if own == centre]
        back = [step for step in steps if step <= at]
        ahead = [step for step in steps if step > at and (in_part or step == at + 1)]
        if not back and not ahead:
            return None
        at = back[-1] if back and at + 1 not in ahead else ahead[0]
        path.append(at)
    return tuple(path) if in_part or at == len(route) - 1 else None


def routes_of(visits: Visits, is_whole: Flags) -> Routes:
    """`is_whole` says of each visit's order whether the log surely has all of it."""
    heads, total = firsts(visits.order), visits.hours.sum()
    centres, work = visits.centre.tolist(), np.zeros(len(visits.order))
    work[heads] = np.add.reduceat(visits.hours, heads) / total
    ways: dict[tuple[int, Route], list[int]] = defaultdict(list)
    ends = [*heads[1:].tolist(), len(centres)]
    for item, head, end in zip(visits.item[heads].tolist(), heads.tolist(), ends, strict=True):
        ways[item, tuple(centres[head:end])].append(head)

    whole = {way: int(is_whole[own].sum()) for way, own in ways.items()}
    by_item: dict[int, list[Family]] = defaultdict(list)
    # The commonest way is the route. Between equals, the shorter has less rework if it is whole.
    for way in sorted(
        ways, key=lambda w: (-whole[w], len(w[1]) * (1 if whole[w] else -1), -len(ways[w]), w)
    ):
        item, route = way
        known = by_item[item][:_ROUTES_TRIED]
        in_part = 2 * whole[way] < len(ways[way])
        paths = ((own, follow(own.route, route, in_part=in_part)) for own in known)
        family, path = next(((own, path) for own, path in paths if path), (None, None))
        if family is None or path is None:
            family, path = Family(route, {item}), tuple(range(len(route)))
            by_item[item].append(family)
        family.paths.append((path, ways[way]))
        family.work += work[ways[way]].sum()
    return _with_pools(family for own in by_item.values() for family in own)


def _with_pools(families: Iterable[Family]) -> Routes:
    """Rare items that share a route are pooled. What is still rare strays, or is left out."""
    kept: list[Family] = []
    rare: dict[Route, list[Family]] = defaultdict(list)
    for own in sorted(families, key=lambda own: -own.work):
        is_common = own.orders >= _FEWEST_ORDERS or own.work >= _LARGE
        fits = len(kept) < MOST_ITEMS and len(own.route) <= maxima.STEPS
        (kept if is_common and fits else rare[own.route]).append(own)
    usual = {min(own.items): own for own in sorted(kept, key=lambda own: own.orders)}
    found, pools, rest = Routes(kept, 0.0, 0.0), 0, 1 - sum(own.work for own in kept)
    for members in sorted(rare.values(), key=lambda members: -sum(own.work for own in members)):
        work, route = sum(own.work for own in members), members[0].route
        if rest > _NEGLIGIBLE and pools < MOST_POOLS and len(route) <= maxima.STEPS:
            items = {item for own in members for item in own.items}
            paths = [path for own in members for path in own.paths]
            kept.append(Family(route, items, paths, work, is_pool=True))
            pools, rest = pools + 1, rest - work
            continue
        for own in members:
            if home := usual.get(min(own.items)):
                home.strays += [head for _, heads in own.paths for head in heads]
                found.strayed += own.work
            else:
                found.left_out += own.work
    return found
