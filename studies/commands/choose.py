"""`kanban choose`: pick from a measured front with other weights or limits."""

import os
from collections.abc import Mapping
from typing import Any

from kanban_problem import InputError
from kanban_problem.metrics import KEEPS_UP, Limit
from studies.analysis.fronts.weighing import Weights, pick, read_bounds, weights_for
from studies.report.publishing import publish
from studies.results.base import Settings, about
from studies.results.fronts import Choice, Front
from studies.storage.folder import Place, study_folder
from studies.storage.loading import load_result


def choose(
    front: Front | str | os.PathLike[str],
    weights: Weights | None = None,
    *,
    at_most: Mapping[str, float | str] | None = None,
    at_least: Mapping[str, float | str] | None = None,
    keeps_up: bool = False,
    out: Place = None,
) -> Choice:
    """The best member of a front that meets further limits with 95% confidence.

    Args:
        front: What `pareto` returned, or its folder.
        weights: By metric; those left out keep their weight. They weigh the terms of the line's
            utility; or, if it has none for some objective, the objectives scaled from 0 to 1.
        at_most: Upper limits by metric. A bare time is in hours.
        at_least: Lower limits by metric.
        keeps_up: Only designs that keep up with demand.
        out: A folder for the data and the report.
    """
    stored = front if isinstance(front, Front) else load_result(front)
    if not isinstance(stored, Front):
        raise InputError(f"{front}: holds no front; give a folder of `kanban pareto --out`")
    line, used = stored.line, weights_for(stored.line, stored.goals, weights or {})
    upper, lower = read_bounds(stored, at_most or {}), read_bounds(stored, at_least or {})
    limits = [*line.limits, *[KEEPS_UP] * keeps_up]
    limits += [Limit(metric, bound, is_max=True) for metric, bound in upper.items()]
    limits += [Limit(metric, bound, is_max=False) for metric, bound in lower.items()]
    settings: Settings = {"weights": used, "max": upper, "min": lower, "keeps-up": keeps_up}
    settings["front"] = stored.settings
    asked: dict[str, Any] = about(line, settings) | {"seed": stored.seed, "notes": stored.notes}
    picked = pick(stored, used, list(dict.fromkeys(limits)))
    picked |= {"current": stored.current, "formula": stored.formula}
    picked["longer_warmup"] = stored.longer_warmup
    result = Choice(**asked, **picked, goals=stored.goals, weights=used, front=stored.front)
    with study_folder(out, "choose", line, settings) as folder:
        return publish(result, folder)
