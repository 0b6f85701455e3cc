"""CONWIP: constant work in process."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError
from kanban_problem.line.description import Description
from kanban_problem.line.design import Design
from kanban_problem.plant import Plant
from kanban_problem.plant.loops import CardLoop
from kanban_problem.policies.base import Policy


class Conwip(Policy):
    """A lot holds one card from release to finish. `Design.cards` repeats that count."""

    name = "conwip"
    label = "CONWIP"
    floor_rules: ClassVar[Mapping[str, str]] = {
        "Cards": "Hang the cards on one board at the start of the line.",
        "Start": "Start the next lot only when there is a card on the board. The lot takes that "
        "card through the whole line.",
        "Return": "When a lot is finished, send its card back to the board.",
    }

    def variables(self, line: Description) -> list[str]:
        return ["The line"]

    def cards(self, line: Description, counts: Sequence[int]) -> tuple[int, ...]:
        return tuple(counts) * len(line.stations)

    def counts(self, cards: Sequence[int]) -> tuple[int, ...]:
        return tuple(cards[:1])

    def complete(self, line: Description, design: Design) -> Design:
        line.check(design)
        if len(set(design.cards)) != 1 or len(design.cards) not in (1, len(line.stations)):
            raise InputError(
                f"CONWIP has one count of cards for the whole line, such as "
                f"{max(design.cards, default=5)}, not {','.join(map(str, design.cards)) or 'none'}"
            )
        return replace(design, cards=self.cards(line, design.cards[:1]))

    def cards_for(self, lots_by_station: Floats) -> Floats:
        total: Floats = lots_by_station.sum(keepdims=True)
        return total

    def loops(self, plant: Plant) -> list[CardLoop]:
        if type(self) is not Conwip:  # a subclass may count each station's cards
            return super().loops(plant)
        return [CardLoop(len(plant.stations) - 1, [route[-1] for route in plant.routes if route])]
