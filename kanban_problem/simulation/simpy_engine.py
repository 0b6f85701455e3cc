"""What a model of your own subclasses and uses. The code is in `engines/reference/`."""

from kanban_problem.simulation.engines.reference.clock import Level, Turn
from kanban_problem.simulation.engines.reference.line import KanbanLine, SimpyEngine
from kanban_problem.simulation.engines.reference.run import Event

__all__ = ["Event", "KanbanLine", "Level", "SimpyEngine", "Turn"]
