"""Which products go into which."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Ints
from kanban_problem.errors import PlacedError, quoted, unknown
from kanban_problem.line.fields import places_of
from kanban_problem.line.product import Product


class Link(NamedTuple):
    """So many of a component go into one unit of a product. Both are given by number."""

    product: int
    component: int
    count_in_one: float

    def needed_for(self, units: Ints) -> Ints:
        """The whole units of the component that so many of the product take."""
        return np.ceil(units * self.count_in_one * (1 - 1e-12)).astype(np.int64)


def links_of(products: Sequence[Product]) -> list[Link]:
    """In the order of the file. Raises `InputError` unless each component can be drawn on."""
    names, links = [product.name for product in products], list[Link]()
    for index, product in enumerate(products):
        uses, seen = product.uses or {}, set()
        for name, number in zip(uses, places_of(uses, names) if uses else (), strict=True):
            stock = None if number is None else products[number].stock
            if number is None or number in seen:
                twice = f"{quoted(name)} is given twice; keep one"
                fault = unknown("product", name, names) if number is None else twice
            elif stock is None:
                fault = f"{quoted(name)} has no supermarket; give it stock = {{ container = 1 }}"
            elif stock.shortage == "lost":
                fault = f'{quoted(name)} has shortage = "lost", but a lot waits for its components'
            else:
                links.append(Link(index, number, uses[name]))
                seen.add(number)
                continue
            raise PlacedError(fault, "product", index, "uses", name)
    return links


def levels_of(products: Sequence[Product], links: Sequence[Link]) -> list[int]:
    """By product: 0 if it goes into no other, and else one more than the deepest that uses it.

    Raises `InputError` for a circle, or for too many levels.
    """
    users: dict[int, list[int]] = {}
    for link in links:
        users.setdefault(link.component, []).append(link.product)
    try:
        order = list(TopologicalSorter(users).static_order())
    except CycleError as error:
        circle = " uses ".join(quoted(products[index].name) for index in error.args[1])
        raise PlacedError(
            f"goes round in a circle: {circle}; take one of these out",
            *("product", error.args[1][0], "uses"),
        ) from None
    levels = [0] * len(products)
    for index in order:
        levels[index] = max((levels[user] + 1 for user in users.get(index, ())), default=0)
        if levels[index] >= maxima.LEVELS:
            raise PlacedError(
                f"is on level {levels[index] + 1} of a bill of materials; the limit is "
                f"{maxima.LEVELS}, so join some levels",
                *("product", index),
            )
    return levels
