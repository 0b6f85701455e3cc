"""The report's figures as Matplotlib `Figure`s. They take results, and leave pyplot alone."""

from studies.report.figures.alternatives import baselines, search_progress, sensitivity
from studies.report.figures.comparison import final_spread, progress_curves, solvability
from studies.report.figures.design import lead_times, line_diagram, loads, wip_and_backlog
from studies.report.figures.fill_rates import backtest, inventory_curve, parts_served
from studies.report.figures.front import pareto_front
from studies.report.figures.paper import (
    loss_function,
    tabu_lengths,
    utility_functions,
    utility_shapes,
)
from studies.report.figures.scenarios import scenario_gains, sweep
from studies.report.figures.shop import value_stream

__all__ = [
    "backtest",
    "baselines",
    "final_spread",
    "inventory_curve",
    "lead_times",
    "line_diagram",
    "loads",
    "loss_function",
    "pareto_front",
    "parts_served",
    "progress_curves",
    "scenario_gains",
    "search_progress",
    "sensitivity",
    "solvability",
    "sweep",
    "tabu_lengths",
    "utility_functions",
    "utility_shapes",
    "value_stream",
    "wip_and_backlog",
]
