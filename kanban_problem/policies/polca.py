"""POLCA: paired-cell overlapping loops of cards, after Suri (1998), without authorisation dates."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import ClassVar

from kanban_problem.arrays import Floats
from kanban_problem.line.description import Description
from kanban_problem.line.design import Design
from kanban_problem.plant import Plant
from kanban_problem.plant.loops import CardLoop
from kanban_problem.policies.base import Policy
from kanban_problem.theory.loads import Physics


class Polca(Policy):
    """A lot needs an A → B card to join A's queue, and returns it when it is done at B."""

    name = "polca"
    label = "POLCA"
    counts_by_station = False
    floor_rules: ClassVar[Mapping[str, str]] = {
        "Cards": "Hang the cards of each pair A → B on a board at A.",
        "Start": "A lot that will go from A to B may join A's queue only with an A → B card. "
        "Without one it stays where it is.",
        "Return": "When the lot is done at B, send the A → B card back to A.",
    }

    def variables(self, line: Description) -> list[str]:
        return _names(line)

    def cards_out(self, physics: Physics, lots: Sequence[int]) -> Floats:
        return self._out_by_loop(physics, lots)

    def loops(self, plant: Plant) -> list[CardLoop]:
        return [CardLoop(a, *places) for (a, _), places in _pairs(plant).items()]

    def loop_cards(
        self, line: Description, design: Design, loops: Sequence[CardLoop]
    ) -> Sequence[int]:
        return design.cards


@lru_cache(maxsize=8)  # every design is checked against them
def _names(line: Description) -> list[str]:
    names = [station.name for station in line.stations]
    return [f"{names[a]} → {names[b]}" for a, b in _pairs(Plant.of(line))]


def _pairs(plant: Plant) -> dict[tuple[int, int], tuple[list[int], list[int]]]:
    """By stations that follow each other: where their card is returned, and where it is taken."""
    pairs: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
    for route in plant.routes:
        worked = (number for number in route if plant.operations[number].time)
        stays = [
            (at, list(own)) for at, own in groupby(worked, lambda n: plant.operations[n].station)
        ]
        for (a, first), (b, second) in pairwise(stays):
            returned, taken = pairs.setdefault((a, b), ([], []))
            returned.append(second[-1])
            taken.append(first[0])
    return dict(sorted(pairs.items()))
