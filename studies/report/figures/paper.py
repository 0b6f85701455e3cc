"""The paper's Figures 2 to 5, drawn from our model and our runs."""

import numpy as np
from matplotlib.figure import Figure

from kanban_problem.line.settings import UtilityTerm
from studies.analysis.paper.published import STARTS
from studies.report.figures import style
from studies.report.figures.style import BLUE, VERMILION
from studies.results.base import Result
from studies.results.comparisons import Reproduction
from studies.wording.scales import Scale

_SHARES = np.linspace(0, 1, 100)
_UTILITY = "Utility (points)"


def utility_shapes() -> Figure:
    """Figure 2: the linear, concave and convex models."""
    figure, panels = style.canvas(2.5, 3, sharey=True)
    for axes, shape in zip(panels, ("linear", "concave", "convex"), strict=True):
        term = UtilityTerm.model_validate({"shape": shape, "worst": 1})
        axes.plot(_SHARES, term.curve(1.0, _SHARES), color=BLUE)
        axes.set(title=shape.capitalize(), xlabel="Metric (share of its worst)")
    panels[0].set_ylabel(_UTILITY)
    return figure


def loss_function(result: Reproduction) -> Figure:
    """Figure 3: the loss from capital in WIP, whose mirror image is its utility."""
    line = result.line
    term = line.utility["capital_loss"]
    capital = _SHARES * term.worst.value
    figure, (axes,) = style.canvas(2.6)
    axes.plot(capital, 10 - term.curve(term.worst.value, capital), color=BLUE)
    axes.set(xlabel="Capital in WIP (money)", ylabel="Loss (points)")
    style.plain_numbers(axes, "x")
    return figure


def utility_functions(result: Result) -> Figure:
    """Figure 4: each term of the line's utility."""
    line = result.line
    values = {name: _SHARES * line.value_of(name, t.worst) for name, t in line.utility.items()}
    figure, panels = style.canvas(2.5, len(values), sharey=True)
    for axes, (name, term) in zip(panels, line.utility.items(), strict=True):
        scale, worst = Scale.of(line, name, values[name][-1]), values[name][-1]
        axes.plot(values[name] * scale.factor, term.curve(worst, values[name]), color=BLUE)
        axes.set_xlabel(style.literal(scale.title, 26))
        axes.locator_params("x", nbins=3)
        style.plain_numbers(axes, "x")
    panels[0].set_ylabel(_UTILITY)
    return figure


def tabu_lengths(result: Reproduction) -> Figure:
    """Figure 5: the evaluations to the final solution, by the length of the tabu list."""
    figure, panels = style.canvas(3.4, 2, sharey=True)
    handles = []
    for axes, start in zip(panels, STARTS, strict=True):
        cells = [cell for cell in result.cells if cell.table == "Table 3" and cell.start == start]
        places = np.arange(len(cells))
        median, low, high = np.array([list(dict(c.found_at).values()) for c in cells], float).T
        theirs = [cell.published[0][1] if cell.published else np.nan for cell in cells]
        handles = [
            axes.errorbar(places, median, [median - low, high - median], fmt="o", color=BLUE),
            axes.scatter(places, theirs, marker="x", color=VERMILION, zorder=3),
        ]
        axes.set_xticks(places, [cell.method.split()[-1] for cell in cells])
        axes.set(
            title=start, xlabel="Tabu list length (solutions)", ylim=(0, max(result.budget, 3500))
        )
        style.plain_numbers(axes, "y")
    panels[0].set_ylabel("Final solution found at (evaluations)")
    style.legend(figure, handles, ["ours: median, 95% interval", "published"])
    return figure
