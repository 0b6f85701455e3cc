"""A generic kanban line: its description, its simulation, and its pymoo Problem."""

from importlib import metadata as _metadata

from kanban_problem.errors import InputError
from kanban_problem.evaluation.evaluator import simulate
from kanban_problem.evaluation.measurement import Measurement
from kanban_problem.io.line_files import load_line
from kanban_problem.line.design import Design
from kanban_problem.line.product import Product
from kanban_problem.line.station import Crew, Station
from kanban_problem.model import Line
from kanban_problem.plant.loops import CardLoop
from kanban_problem.policies import Policy
from kanban_problem.problem import KanbanProblem
from kanban_problem.simulation.engines.reference.line import KanbanLine, SimpyEngine
from kanban_problem.simulation.measuring.estimates import Estimate
from kanban_problem.simulation.measuring.timeline import trace

__version__ = next((d.version for d in _metadata.distributions(name="pymoo-kanban")), "unknown")
__all__ = [
    "CardLoop",
    "Crew",
    "Design",
    "Estimate",
    "InputError",
    "KanbanLine",
    "KanbanProblem",
    "Line",
    "Measurement",
    "Policy",
    "Product",
    "SimpyEngine",
    "Station",
    "load_line",
    "simulate",
    "trace",
]
