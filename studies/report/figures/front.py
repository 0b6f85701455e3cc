"""The Pareto front."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from kanban_problem.arrays import Floats
from studies import wording
from studies.report.figures import style
from studies.report.figures.style import BLUE, GREEN, INK, VERMILION
from studies.results.fronts import Choice, Front, Member
from studies.wording.scales import Scale, scale_of

_MOST_PANELS = 6
_LOG_RANGE = 8


def pareto_front(result: Front | Choice) -> Figure:
    """Each pair of objectives. In the HTML report a point shows its design when hovered."""
    metrics = [goal.metric for goal in result.goals]
    middle = result.front[len(result.front) // 2]
    scales = {metric: scale_of(result.line, metric, middle) for metric in metrics}
    pairs = list(combinations(metrics, 2))[:_MOST_PANELS]
    columns, rows = min(len(pairs), 3), -(-len(pairs) // 3)
    figure, panels = style.canvas(4.4 if len(pairs) == 1 else 3.1 * rows + 0.4, columns, rows)
    ring = {"facecolors": "none", "linewidths": 1.8, "s": 150}
    groups: dict[str, tuple[list[Member], dict[str, Any]]] = {
        "keeps up": ([m for m in result.front if m.keeps_up], {"c": BLUE, "s": 20}),
        "does not keep up": (
            [m for m in result.front if not m.keeps_up],
            {"c": VERMILION, "s": 20, "marker": "^"},
        ),
    }
    if isinstance(result, Choice):
        picks = {"chosen": [m for m in result.front if m.design == result.design]}
    else:
        picks = {
            mark: [m for m in result.front if mark in m.marks] for mark in ("best utility", "knee")
        }
    for (name, members), colour, marker in zip(picks.items(), (INK, GREEN), "oD", strict=False):
        groups[name] = members, {"edgecolors": colour, "marker": marker, **ring}
    handles = {}
    for axes, pair in zip(panels, pairs, strict=False):
        for name, (members, look) in groups.items():
            if members:
                x, y = (_values(members, metric, scales[metric]) for metric in pair)
                handles[name] = axes.scatter(x, y, **{"linewidths": 0, **look})
                if name not in picks:
                    style.HOVER[handles[name]] = [_hover(member, scales) for member in members]
        _label(axes, pair, result.front, scales)
    style.legend(figure, list(handles.values()), list(handles))
    return figure


def _values(members: Sequence[Member], metric: str, scale: Scale) -> Floats:
    return style.means([member[metric] for member in members], scale)[0].clip(scale.floor)


def _label(
    axes: Axes, pair: tuple[str, str], front: Sequence[Member], scales: Mapping[str, Scale]
) -> None:
    for letter, metric in zip("xy", pair, strict=True):
        values, title = _values(front, metric, scales[metric]), scales[metric].title
        if values.max() > _LOG_RANGE * values.min() > 0:
            axes.set(**{f"{letter}scale": "log"})
            steps = (1, 3) if values.max() < 1000 * values.min() else (1,)
            getattr(axes, f"{letter}axis").set_major_locator(LogLocator(subs=steps))
            title += ", log scale"
        axes.set(**{f"{letter}label": style.literal(title, 60 if len(scales) == 2 else 30, 3)})
        style.plain_numbers(axes, letter)
    axes.tick_params(labelsize=8)


def _hover(member: Member, scales: Mapping[str, Scale]) -> str:
    lines = [wording.in_total(member.design) or str(member.design)]
    lines += [f"{scale.title}: {scale.cell(member[name])}" for name, scale in scales.items()]
    if not member.keeps_up:
        lines.append(f"Does not keep up: ships {wording.percent(member.metrics['demand_met'])}")
    return "\n".join(lines)
