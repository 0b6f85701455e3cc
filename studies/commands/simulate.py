"""`kanban simulate`: measure one design in detail."""

from kanban_problem import Design, InputError, Line, maxima
from kanban_problem.evaluation.evaluator import Evaluator
from studies.analysis.assessment import describe
from studies.analysis.data_range import data_ranges
from studies.analysis.stock.comparison import compare_stock
from studies.analysis.what_if import what_if
from studies.execution.measuring import measure_in_detail
from studies.execution.progress import Progress, silent
from studies.report.publishing import publish
from studies.results.base import Settings, about, get_extended_warmup
from studies.results.designs import Assessment
from studies.storage.folder import Place, study_folder
from studies.wording.design_warnings import input_warnings


def assess(
    line: Line,
    design: Design | None = None,
    replications: int = 100,
    *,
    seed: int = 1,
    engine: str = "numba",
    jobs: int | None = None,
    out: Place = None,
    progress: Progress = silent,
) -> Assessment:
    """Measure `design`, with its stations, its course over time and any warning.

    This is `kanban simulate`. For the bare figures, `kanban_problem.simulate` is enough.
    Without a design it measures that of [current], under the policy in use.
    """
    if design is None:
        if (in_use := line.in_use()) is None:
            raise InputError(
                "there is no design to measure; give one, or add [current] to the line"
            )
        line, design = in_use
    evaluator = Evaluator(line, seed, engine, jobs)
    design = evaluator.simulator.policy.complete(line, design)
    settings: Settings = {
        "cards": list(design.cards),
        "lots": list(design.lots),
        **({"stock": list(design.stock)} if design.stock else {}),
        "replications": maxima.whole(replications, 1, maxima.REPLICATIONS, "replications"),
        "engine": engine.lower(),
        "seed": evaluator.seed,
    }
    with study_folder(out, "simulate", line, settings) as folder:
        evaluator = evaluator.adapt_warmup(design)
        measured = measure_in_detail(evaluator, design, replications, progress)
        fields = describe(evaluator, measured, confident=False)
        fields["warnings"] += input_warnings(evaluator.simulator, measured)
        # The engines agree, so the further designs need not wait for SimPy.
        fast = evaluator.with_engine("numba")
        fields["stock_comparison"] = compare_stock(fast, measured)
        fields["what_if"] = what_if(fast, measured)
        fields["longer_warmup"] = get_extended_warmup(line, evaluator.warmup)
        fields["data_ranges"] = data_ranges(fast.simulator, measured, seed)
        return publish(Assessment(**about(line, settings), **fields), folder)
