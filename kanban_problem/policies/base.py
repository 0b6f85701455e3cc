"""What a policy decides: its variables, their equivalence, its starts, baselines and rule."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Floats, Ints
from kanban_problem.errors import InputError
from kanban_problem.line.description import Description, check_count
from kanban_problem.line.design import Design
from kanban_problem.plant import Plant
from kanban_problem.plant.loops import CardLoop, holdings
from kanban_problem.theory.loads import Physics
from kanban_problem.theory.stock import SAFETY

# These belong to the SimPy engine, which is built on this module.
RunningLine = Any  # a `KanbanLine`
RunningStation = Any  # one of its `stations`

_RULE = ("may_release", "take_cards", "route", "leave", "holds_up")


class Policy:
    """A way of controlling a line with cards. Subclass it, and run `line.with_policy(Yours())`.

    As it stands it has a count of cards for each station. A lot takes one of each on release, and
    returns each on leaving that station. Override what differs. A policy with a rule of its own
    runs on the SimPy engine, and gets its card counts exactly as they were given.
    """

    name: str = "own"
    """In results."""
    label: str = "a policy of your own"
    """In a sentence."""
    is_ordered: bool = False
    """Whether `canonical` makes the counts non-decreasing, so that searches may keep them so."""
    counts_by_station: ClassVar[bool] = True
    """Whether a design with as many counts as there are stations has one for each."""
    special_cases: ClassVar[Mapping[str, Policy]] = {}
    """Simpler policies whose designs are this one's too. The best of each is a baseline."""
    compiled: ClassVar[bool] = True
    """Whether `loops` is all of its rule, so that the compiled engines can run it."""
    floor_rules: ClassVar[Mapping[str, str]] = {}
    """How people work it, as a few sentences under their headings."""

    def __init_subclass__(cls) -> None:
        own = vars(cls)
        if any(name in own for name in _RULE) and "compiled" not in own:
            cls.compiled, cls.special_cases = False, own.get("special_cases", {})
            cls.is_ordered, cls.floor_rules = (
                own.get("is_ordered", False),
                own.get("floor_rules", {}),
            )

    def on(self, line: Description) -> Policy:
        """The policy as it works on that line."""
        return self

    # The variables.

    def variables(self, line: Description) -> list[str]:
        """The names of the card counts that a search chooses."""
        return [station.name for station in line.stations]

    def cards(self, line: Description, counts: Sequence[int]) -> tuple[int, ...]:
        """`Design.cards` for values of the variables."""
        return tuple(counts)

    def counts(self, cards: Sequence[int]) -> tuple[int, ...]:
        """The values of the variables in `Design.cards`."""
        return tuple(cards)

    def complete(self, line: Description, design: Design) -> Design:
        """`design` as results show it. Raises `InputError` unless it fits the line and policy."""
        line.check(design)
        names = self.variables(line)
        if len(design.cards) != len(names):
            raise InputError(
                f"{len(design.cards)} card count(s) given, but {self.label} needs {len(names)}"
                + (f": {', '.join(names)}" if names else "; leave the cards out")
            )
        return design

    def check_cards(self, line: Description, design: Design) -> None:
        """The part of `Line.check` that is the policy's. Other variables are left to `complete`."""
        own = type(self)
        if own.variables is Policy.variables and own.complete is Policy.complete:
            check_count("card count", design.cards, "station", line.stations)

    def canonical(self, counts: Ints) -> Ints:
        """For each row of variables, the one that stands for all that behave the same."""
        return counts

    # Where to start, and what to beat.

    def cards_for(self, lots_by_station: Floats) -> Floats:
        """The variables that allow so many lots to be at each station."""
        return lots_by_station.cumsum()

    def cards_out(self, physics: Physics, lots: Sequence[int]) -> Floats:
        """For each variable, the mean number of its cards that are out if no lot ever queues."""
        by_station = self.cards_for(physics.lots_in_process(lots).sum(axis=0))
        if not physics.plant.has_routes or len(by_station) != len(self.loops(physics.plant)):
            return by_station
        return self._out_by_loop(physics, lots)

    def _out_by_loop(self, physics: Physics, lots: Sequence[int]) -> Floats:
        loops, busy = self.loops(physics.plant), physics.lots_at_operations(lots)
        out = np.zeros(len(loops))
        for loop, first, last in chain(*holdings(physics.plant, loops)):
            out[loop] += busy[first : last + 1].sum()
        return out

    def start(self, physics: Physics, lots: Sequence[int]) -> Floats:
        """The variables with which a line without variability would just reach its capacity."""
        return self.cards_out(physics, lots) / float(physics.load(lots).max(initial=0) or 1)

    def baselines(self, line: Description, physics: Physics, design: Design) -> dict[str, Design]:
        """What a recommended design is held against, by name.

        The textbook formula is demand × lead time × (1 + safety) / lot size, rounded up. The lead
        time is that for which a card is out if no lot queues.
        """
        needed = self.cards_out(physics, design.lots) * (1 + SAFETY)
        textbook = np.clip(np.ceil(needed - 1e-9), 1, maxima.CARDS).astype(int).tolist()
        named = {"Push": [maxima.CARDS] * len(textbook), "Textbook formula": textbook}
        return {n: replace(design, cards=self.cards(line, c)) for n, c in named.items() if c}

    # The cards.

    def loops(self, plant: Plant) -> list[CardLoop]:
        """Where lots take cards and where they return them."""
        return [CardLoop(station, own) for station, own in enumerate(plant.operations_at)]

    def station_cards(self, line: Description, design: Design) -> Sequence[int]:
        """The cards with which each station begins a run."""
        return design.cards

    def loop_cards(
        self, line: Description, design: Design, loops: Sequence[CardLoop]
    ) -> Sequence[int]:
        """The cards of each of the `loops`: by default, those of its station."""
        cards = self.station_cards(line, design)
        return [cards[loop.station] for loop in loops]

    # The rule, which by default follows the loops. `run` is the line as it runs, and a lot is its
    # number in `run.workload`.

    def may_release(self, run: RunningLine, lot: int) -> bool:
        """Whether a lot may enter the line now. It is the first of those that need its cards."""
        return bool(run.cards.allow_release(lot, run.first_operation(lot)))

    def take_cards(self, run: RunningLine, lot: int) -> None:
        """What a lot takes when it is released."""
        run.cards.take_on_release(lot, run.first_operation(lot))

    def route(self, run: RunningLine, lot: int) -> list[RunningStation]:
        """The stations that a lot passes. It passes at once those where it has no time."""
        return list(run.stations_of(lot))

    def leave(self, run: RunningLine, lot: int, station: RunningStation) -> Iterable[Any]:
        """What a lot does when it is done at a station. It waits for any SimPy events returned."""
        events: Iterable[Any] = run.cards.exchange(lot, run.ahead[lot])
        return events

    def holds_up(self, run: RunningLine, station: RunningStation) -> bool:
        """Whether work is now waiting for one of the station's cards."""
        return bool(run.cards.are_awaited_at(station.number))
