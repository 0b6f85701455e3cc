"""`kanban check`: what can be said of a line before any search."""

import math

from kanban_problem import Line
from kanban_problem.plant import Plant
from kanban_problem.simulation.measuring.simulator import physics_of
from kanban_problem.theory.run_length import run_length_needed
from studies.analysis.loads import loads_by_lot_size
from studies.report.publishing import publish
from studies.results.base import about
from studies.results.designs import Inspection
from studies.storage.folder import Place, study_folder
from studies.wording.line_warnings import (
    hopeless_lot_sizes,
    lightest_lots,
    likely_lots,
    likely_mistakes,
    overload,
    resource_names,
    short_run,
)


def check(line: Line, *, out: Place = None) -> Inspection:
    """Each station's and crew's load at each lot size, and whether the run is long enough.

    The loads are calculated. Only where they leave open whether the line can keep up is it
    simulated, briefly.
    """
    with study_folder(out, "check", line, {}) as folder:
        physics = physics_of(Plant.of(line))
        lots = lightest_lots(line, physics)
        likely = likely_lots(line, physics)
        loads, needed = physics.load(lots), run_length_needed(physics, likely)
        rows = tuple(loads_by_lot_size(line, physics, lots))
        warnings = [
            *overload(line, physics),
            *short_run(physics, likely, checks_warmup=line.warmup_hours is not None),
            *likely_mistakes(line, physics),
        ]
        result = Inspection(
            **about(line, {}),
            warnings=(*warnings, *hopeless_lot_sizes(rows)),
            stations=tuple(station.name for station in line.stations),
            crews=tuple(crew.name for crew in line.crews),
            loads=rows,
            bottleneck=resource_names(line)[int(loads.argmax())] if loads.any() else "",
            bottleneck_load=float(loads.max(initial=0)),
            warmup_needed=needed.warmup if math.isfinite(needed.warmup) else None,
            horizon_needed=needed.horizon if math.isfinite(needed.horizon) else None,
        )
        return publish(result, folder)
