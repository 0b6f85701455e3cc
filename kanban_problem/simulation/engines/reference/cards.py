"""Cards in the SimPy engine: lots take and return them as the policy's loops say."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from kanban_problem import maxima
from kanban_problem.arrays import NONE, Ints
from kanban_problem.simulation.engines.reference.clock import Process, Signal
from kanban_problem.simulation.engines.reference.run import Run


@dataclass
class RunningLoop:
    """The cards of one loop. By default there are more than any run has lots."""

    free: int = 2 * maxima.LOT_VISITS
    is_stepwise: bool = False
    """Whether its cards are taken before an operation, and not on release."""
    is_kept: bool = False
    queue: dict[int, None] = field(default_factory=dict)
    """The lots that wait for a card, in order."""

    def has_card_for(self, lot: int) -> bool:
        """Whether a card is free and `lot` is next for it. Asking puts the lot in the queue."""
        self.queue.setdefault(lot)
        return self.free > 0 and next(iter(self.queue)) == lot

    def take(self, lot: int) -> None:
        """Give a card to a lot."""
        self.queue.pop(lot, None)
        self.free -= 1


class RunningCards:
    """All the loops of a run. `move_lots` is called when a lot begins to wait for a card."""

    def __init__(self, line: Run, counts: Ints, move_lots: Callable[[], None]) -> None:
        self.line, self.layout, self._move_lots = line, line.workload.layout, move_lots
        self.loops: list[RunningLoop] = []
        self.at_station: list[list[RunningLoop]] = [[] for _ in self.layout.stations]
        for own, count in zip(self.layout.loops, counts.tolist(), strict=True):
            self.loops.append(RunningLoop(count, bool(own.is_stepwise), bool(own.is_kept)))
            self.at_station[own.station].append(self.loops[-1])
        self.held: dict[int, list[int]] = {}
        """By lot: the operations before which it took the cards that it has."""
        self._waiting: dict[int, tuple[Signal, int, list[int]]] = {}
        self._asking: dict[int, int] = {}  # by lane of the backlog: its lot in a queue for a card

    def allow_release(self, lot: int, first: int) -> bool:
        """Whether there are the cards for a lot to begin with the operation `first`."""
        if not all(loop.free > 0 for loop in self._on_release(lot)):
            return False
        if (loop := self._taken_before(first)) is None:
            return True
        lane = self.line.lane_of(lot)
        if (overtaken := self._asking.get(lane, lot)) != lot and overtaken in loop.queue:
            queue = [lot if other == overtaken else other for other in loop.queue]
            loop.queue.clear()
            loop.queue.update(dict.fromkeys(queue))
        self._asking[lane] = lot
        return loop.has_card_for(lot)

    def take_on_release(self, lot: int, first: int) -> None:
        """Take those cards."""
        for loop in self._on_release(lot):
            loop.take(lot)
        self._asking.pop(self.line.lane_of(lot), None)
        if own := self._taken_before(first):
            own.take(lot)
            self.held[lot] = [first]

    def exchange(self, lot: int, ahead: list[int]) -> Iterable[Any]:
        """Return the cards that are due, and get that of the first of the operations `ahead`."""
        done, following = self.line.operation_of[lot], ahead[0] if ahead else NONE
        for number in self._freed_by(
            done
        ):  # a card from the release goes back after the last visit
            self.loops[number].free += not any(number in self._freed_by(n) for n in ahead)
        wanted, held, kept = self._taken_before(following), self.held.setdefault(lot, []), []
        is_back = NONE < following <= done
        for taken in list(held):
            loop, through = self._taken_before(taken), self.layout.operations[taken].held_through
            if loop is None or not (taken >= following if is_back else through == done):
                continue
            if wanted is None or not loop.is_kept:
                self._give_back(lot, taken)
            elif loop is wanted:
                held[held.index(taken)] = following
            else:
                kept.append(taken)
        return self._wait_for(lot, following, kept) if wanted and following not in held else ()

    def pass_one_on(self) -> bool:
        """Give a card to a lot in the line that waits for one, if that can be done."""
        for loop in self.loops if self._waiting else ():
            if loop.free > 0 and (lot := next(iter(loop.queue), NONE)) in self._waiting:
                signal, following, kept = self._waiting.pop(lot)
                loop.take(lot)
                for taken in kept:
                    self._give_back(lot, taken)
                self.held[lot].append(following)
                signal.give()
                return True
        return False

    def are_awaited_at(self, station: int) -> bool:
        """Whether work is waiting for a card of one of the station's loops."""
        return any(
            loop.queue if loop.is_stepwise else any(self.line.lanes) and not loop.free
            for loop in self.at_station[station]
        )

    def _wait_for(self, lot: int, following: int, kept: list[int]) -> Process:
        self._waiting[lot] = (signal := Signal(self.line.env)), following, kept
        self.loops[self.layout.operations[following].takes].queue[lot] = None
        self._move_lots()
        yield signal

    def _give_back(self, lot: int, taken: int) -> None:
        self.held[lot].remove(taken)
        self.loops[self.layout.operations[taken].takes].free += 1

    def _freed_by(self, operation: int) -> list[int]:
        own = self.layout.operations[operation]
        freed: list[int] = self.layout.freed[own.first_freed : own.last_freed].tolist()
        return freed

    def _on_release(self, lot: int) -> list[RunningLoop]:
        numbers = self.layout.on_release[self.line.workload.product[lot]].tolist()
        return [self.loops[number] for number in numbers if number != NONE]

    def _taken_before(self, operation: int) -> RunningLoop | None:
        number = NONE if operation == NONE else int(self.layout.operations["takes"][operation])
        return None if number == NONE else self.loops[number]
