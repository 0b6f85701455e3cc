"""Figures of scenarios: what each buys, and a sweep as a curve."""

import re
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kanban_problem import Estimate
from studies.analysis.scenarios.variants import written
from studies.report.figures import style
from studies.report.figures.alternatives import _bars, _finish
from studies.report.figures.style import GREY, literal
from studies.report.scenarios import beside_the_goal, figure, goal_of, scale_in
from studies.results.scenarios import ScenarioResult, ScenarioStudy

_MOST_TICKS = 7
_NUMBER = re.compile(r"([-+]?\d+\.?\d*)\s*(\D*)")


def scenario_gains(study: ScenarioStudy) -> Figure:
    """The change in the objective from each scenario's best design, from the best scenario down."""
    goal = goal_of(study)
    shown = [own for own in study.scenarios[1:] if figure(study, own, own, goal.metric)]
    shown.sort(key=lambda own: (not own.feasible, goal.sign * own.difference[goal.metric].mean))
    scale = scale_in(study, goal.metric)
    drawn, (axes,) = style.canvas(1.3 + 0.32 * len(shown))
    _bars(axes, scale, [own.difference[goal.metric] for own in shown], shown, signed=True)
    axes.set_xlabel(literal(f"Change in {scale.name} ({scale.unit})", 60))
    return _finish(drawn, axes, [own.name for own in shown] or [""])


def sweep(study: ScenarioStudy) -> Figure:
    """Along the first key that was varied, with a curve for each value of the others."""
    swept = [own for own in study.scenarios if own.varied]
    key, *others = swept[0].changes
    curves: dict[str, list[ScenarioResult]] = {}
    for own in swept:
        name = ", ".join(f"{other} = {written(own.changes[other])}" for other in others)
        curves.setdefault(name, []).append(own)
    places = _places(list(dict.fromkeys(written(own.changes[key]) for own in swept)))
    ticks = list(places)[:: -(-len(places) // _MOST_TICKS)]
    drawn, panels = style.canvas(5.4, 2, 2, sharex=True)
    metrics = (goal_of(study).metric, beside_the_goal(study))
    for axes, metric, of_best in zip(panels, metrics * 2, (True, True, False, False), strict=True):
        scale, first = scale_in(study, metric), study.scenarios[0]
        for number, curve in enumerate(curves.values()):
            points = sorted(
                ((places[written(s.changes[key])], s) for s in curve), key=lambda p: p[0]
            )
            _curve(axes, study, points, metric, of_best, number)
        if today := figure(study, first, first if of_best else first.in_use, metric):
            axes.axhline(today.mean * scale.factor, color=GREY, lw=1)
        axes.set_title("The best design" if of_best else "The design in use", size=10, loc="left")
        axes.set_ylabel(literal(scale.title, 26))
        axes.set_xticks([places[text] for text in ticks], [literal(text, 12) for text in ticks])
        style.plain_numbers(axes, "y")
    for axes in panels[2:]:
        axes.set_xlabel(literal(key))
    names = list(curves) if others else []
    handles = [Line2D([], [], **style.series(number)) for number in range(len(names))]
    style.legend(drawn, [*handles, Line2D([], [], color=GREY, lw=1)], [*names, first.name])
    return drawn


def _places(values: Sequence[str]) -> dict[str, float]:
    """To scale if all are numbers in one unit, and else evenly."""
    numbers = [match for own in values if (match := _NUMBER.fullmatch(own))]
    if len(numbers) == len(values) and len({match[2] for match in numbers}) == 1:
        return {match[0]: float(match[1]) for match in numbers}
    return {own: float(place) for place, own in enumerate(values)}


def _curve(
    axes: Axes,
    study: ScenarioStudy,
    points: Sequence[tuple[float, ScenarioResult]],
    metric: str,
    of_best: bool,
    number: int,
) -> None:
    designs = [own if of_best else own.in_use for _, own in points]
    values = [
        figure(study, own, design, metric) or Estimate(float("nan"), 0)
        for (_, own), design in zip(points, designs, strict=True)
    ]
    x, look = [place for place, _ in points], style.series(number)
    mean, half_width = style.means(values, scale_in(study, metric))
    axes.errorbar(x, mean, half_width, elinewidth=1, **look)
    for place, y, own in zip(x, mean, designs, strict=True):
        is_sound = own is not None and own.feasible and own.keeps_up
        axes.plot(place, y, "o" if is_sound else "x", color=look["color"], ms=5 if is_sound else 8)
