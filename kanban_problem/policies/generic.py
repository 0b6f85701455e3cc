"""Generic kanban: the paper's policy."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from kanban_problem.arrays import Ints
from kanban_problem.line.description import Description
from kanban_problem.line.route import resolve
from kanban_problem.policies.base import Policy
from kanban_problem.policies.conwip import Conwip


class GenericKanban(Policy):
    """A lot takes a card of every station on release, and drops each on leaving that station."""

    name = "generic"
    label = "generic kanban"
    is_ordered = True
    special_cases: ClassVar[Mapping[str, Policy]] = {"Best CONWIP": Conwip()}
    floor_rules: ClassVar[Mapping[str, str]] = {
        "Cards": "Hang each station's cards on one board at the start of the line.",
        "Start": "Start the next lot only when every station has a card on the board. The lot "
        "takes one card of each station with it.",
        "Return": "When a lot leaves a station, or skips it, send that station's card back to "
        "the board.",
    }

    def on(self, line: Description) -> Policy:
        names = [station.name for station in line.stations]
        in_turn = [(number, None) for number in range(len(names))]
        is_one_way = all(resolve(own.route, names) == in_turn for own in line.products if own.route)
        return self if is_one_way or type(self) is not GenericKanban else _ON_ROUTES

    def canonical(self, counts: Ints) -> Ints:
        """A lot that holds a station's card holds all later ones, so fewer there is what binds."""
        if not self.is_ordered:  # a subclass has changed the rule
            return counts
        return np.minimum.accumulate(counts[:, ::-1], axis=1)[:, ::-1]


class _OnRoutes(Policy):
    """Where lots go different ways, no counts are equivalent, and equal ones are not CONWIP."""

    name, label = GenericKanban.name, GenericKanban.label
    floor_rules: ClassVar[Mapping[str, str]] = {
        "Cards": "Hang each station's cards on one board, where work is released.",
        "Start": "Start the first waiting lot for which every station on its route has a card on "
        "the board. The lot takes one card of each of those stations with it.",
        "Return": "Send a station's card back to the board once neither the lot's route nor "
        "rework can bring it back to that station.",
    }


_ON_ROUTES = _OnRoutes()
