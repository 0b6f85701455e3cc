"""No station cards: push, or stock cards alone."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from kanban_problem import maxima
from kanban_problem.arrays import Floats
from kanban_problem.line.description import Description
from kanban_problem.line.design import Design
from kanban_problem.plant import Plant
from kanban_problem.plant.loops import CardLoop
from kanban_problem.policies.base import Policy


class NoCards(Policy):
    """Every lot is released as soon as it joins the backlog. `Design.cards` is empty."""

    name = "none"
    label = 'the policy "none"'
    floor_rules: ClassVar[Mapping[str, str]] = {
        "Start": "Start every lot at once. The stations have no cards."
    }

    def variables(self, line: Description) -> list[str]:
        return []

    def cards_for(self, lots_by_station: Floats) -> Floats:
        return lots_by_station[:0]

    def loops(self, plant: Plant) -> list[CardLoop]:
        if type(self) is not NoCards:  # a subclass may count each station's cards
            return super().loops(plant)
        return []

    def station_cards(self, line: Description, design: Design) -> Sequence[int]:
        return [maxima.LOT_VISITS * 2] * len(line.stations)  # more than any run has lots
