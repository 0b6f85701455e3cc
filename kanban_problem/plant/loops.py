"""Card loops: all that the engines know of a policy."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from kanban_problem.errors import InputError
from kanban_problem.plant import Plant


class CardLoop(NamedTuple):
    """Where lots take a card of one kind, and where they give it back.

    Operations are given by their numbers in `Plant.operations`. A design says how many cards it
    has. A lot that is sent back for rework returns the cards that it took on that part of its way.
    """

    station: int
    """Where the cards belong. Time spent waiting for one is this station's `held_up`."""
    returned_after: Sequence[int]
    taken_before: Sequence[int] = ()
    """Lots queue for a card before these, for one card at a time. If there are none, every lot
    that will return a card takes it on release, and returns it once it cannot come back."""
    is_kept_while_waiting: bool = False
    """Whether a lot keeps the card until it has the one for its next operation."""


class Holding(NamedTuple):
    """A lot that is never sent back has a card of `loop` from one operation through another."""

    loop: int
    first: int
    last: int


def holdings(plant: Plant, loops: Sequence[CardLoop]) -> list[list[Holding]]:
    """By product. Raises `InputError` if a lot would queue for two cards at once."""
    found: list[list[Holding]] = [[] for _ in plant.routes]
    taken = [number for loop in loops for number in loop.taken_before]
    if len(set(taken)) < len(taken):
        raise InputError("before one operation a lot can take only one card")
    settled = _settled(plant)
    for number, loop in enumerate(loops):
        starts, ends = set(loop.taken_before), set(loop.returned_after)
        held: dict[
            int, int
        ] = {}  # by product: where it took the card, or the last place to return it
        for operation in sorted(starts | ends):
            product = plant.operations[operation].product
            if operation in starts or not starts:
                held[product] = operation
            if starts and operation in ends and product in held:
                found[product].append(Holding(number, held.pop(product), operation))
        for product, operation in held.items():
            route = plant.routes[product]
            ends_of = (operation, route[-1]) if starts else (route[0], settled[operation])
            found[product].append(Holding(number, *ends_of))
    return found


def _settled(plant: Plant) -> list[int]:
    """By operation: the one after which a lot can no longer be sent back to it."""
    settled = list(range(len(plant.operations)))
    for number in reversed(range(len(settled))):
        if back := plant.operations[number].back:
            for earlier in range(number - back, number):
                settled[earlier] = max(settled[earlier], settled[number])
    return settled


def form_a_circle(plant: Plant, loops: Sequence[CardLoop]) -> bool:
    """Whether lots that hold one card while they wait for another can wait for each other."""
    waits: dict[int, set[int]] = {}
    for own in holdings(plant, loops):
        stepwise = [held for held in own if loops[held.loop].taken_before]
        takes = {held.first: held.loop for held in stepwise}
        for loop, first, last in stepwise:
            is_kept = loops[loop].is_kept_while_waiting
            ahead = [*range(first + 1, last + 1 + is_kept)]
            if is_kept:
                ahead += [n - plant.operations[n].back for n in range(first, last + 1)]
            waits.setdefault(loop, set()).update({takes[n] for n in ahead if n in takes} - {loop})
    try:
        TopologicalSorter(waits).prepare()
    except CycleError:
        return True
    return False
