"""Classical kanban, with a loop of cards at each station."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from kanban_problem.arrays import Floats
from kanban_problem.plant import Plant
from kanban_problem.plant.loops import CardLoop
from kanban_problem.policies.base import Policy
from kanban_problem.theory.loads import Physics


class StageKanban(Policy):
    """A lot needs a station's card to join its queue, and keeps it until it has the next one's.

    The server goes on with other lots meanwhile. Lots get a station's cards in the order in which
    they began to wait; a lot of the backlog begins when it is the first there.
    """

    name = "stage"
    label = "stage kanban"
    floor_rules: ClassVar[Mapping[str, str]] = {
        "Cards": "Hang each station's cards on a board at that station.",
        "Start": "A lot may join a station's queue only with one of that station's cards. "
        "Without one it stays where it is, and the machine goes on with other lots.",
        "Return": "Hang a station's card back once the lot has the next station's card, or is "
        "finished.",
    }

    def cards_for(self, lots_by_station: Floats) -> Floats:
        return lots_by_station

    def start(self, physics: Physics, lots: Sequence[int]) -> Floats:
        # A finished lot keeps its card, so a server needs more than its share to go on.
        return super().start(physics, lots) + 1

    def loops(self, plant: Plant) -> list[CardLoop]:
        return [
            CardLoop(station, returned_after=own, taken_before=own, is_kept_while_waiting=True)
            for station, own in enumerate(plant.operations_at)
        ]
