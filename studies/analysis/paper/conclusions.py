"""The paper's claims, each put to our runs by a fixed rule."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from kanban_problem import Estimate
from studies import wording
from studies.analysis.comparison.statistics import median, or_never
from studies.analysis.paper.published import STARTS, TABU_LENGTHS, label, tabu_with
from studies.results.comparisons import ClaimVerdict, Conclusion, Run

_VARIANTS = ("tabu-first", "tabu-distance", "tabu-distance-first")


class PaperRuns:
    """Runs by algorithm, start and seed."""

    def __init__(self, runs: Sequence[Run], tolerance: float) -> None:
        self.tolerance = tolerance
        self.runs: Mapping[tuple[str, int], Run] = {(run.algorithm, run.seed): run for run in runs}
        self.seeds = sorted({run.seed for run in runs})

    def of(self, algorithm: str, start: str) -> list[Run]:
        """The algorithm's runs from that start, by seed."""
        return [self.runs[label(algorithm, start), seed] for seed in self.seeds]

    def lead(self, first: str, second: str) -> Estimate:
        """In re-measured utility. A seed's two starts share random numbers, so count as one."""
        utility = [
            [[run.metrics["utility"].mean for run in self.of(name, start)] for start in STARTS]
            for name in (first, second)
        ]
        return Estimate.of(np.subtract(utility[0], utility[1]).mean(axis=0))

    def effort(self, algorithm: str, start: str) -> float:
        """The median evaluations to come within the tolerance."""
        return or_never(
            median([r.evaluations_to_tolerance for r in self.of(algorithm, start)]).value
        )

    def efforts(self, algorithm: str) -> str:
        """The effort from each start, in words."""
        efforts = [self.effort(algorithm, start) for start in STARTS]
        return " and ".join(f"{e:,.0f}" if np.isfinite(e) else "never" for e in efforts)


def _signed(estimate: Estimate) -> str:
    return wording.interval(estimate, signed=True)


def _verdict(by_start: list[bool]) -> ClaimVerdict:
    if all(by_start):
        return "holds"
    return "holds from one start only" if any(by_start) else "is not borne out"


def conclusions(runs: PaperRuns) -> Iterator[Conclusion]:
    """The verdict on each claim, with the figures behind it."""
    within = f"Median evaluations to come within {runs.tolerance:g}, from Seeds I and II"
    lead = runs.lead("tabu", "local")
    yield Conclusion(
        claim="Tabu search does better than local search.",
        verdict=_verdict([lead.low > 0]),
        evidence=f"Tabu minus local search, in utility: {_signed(lead)}. {within}: "
        f"{runs.efforts('tabu')} against {runs.efforts('local')}.",
    )
    lengths = {n: runs.lead(tabu_with(n), "tabu") for n in TABU_LENGTHS if n}
    widest = max(lengths, key=lambda n: abs(lengths[n].mean))
    yield Conclusion(
        claim="The length of the tabu list makes no difference.",
        verdict=_verdict([abs(lengths[widest].mean) <= runs.tolerance]),
        evidence=f"The largest difference from length 10 is {_signed(lengths[widest])} in utility, "
        f"at length {widest}.",
    )
    leads = {name: runs.lead("tabu", name) for name in _VARIANTS}
    ahead = "; ".join(f"{_signed(lead)} on {name}" for name, lead in leads.items())
    efforts = [(runs.effort("tabu", s), min(runs.effort(n, s) for n in leads)) for s in STARTS]
    fastest = all(ours < math.inf and ours <= theirs for ours, theirs in efforts)
    yield Conclusion(
        claim="RANDOM SAMPLING is the best variant: as good as any, and the quickest.",
        verdict=_verdict([fastest and all(lead.high >= 0 for lead in leads.values())]),
        evidence=f"Its lead in utility: {ahead}. "
        f"{within}: {'; '.join(f'{n} {runs.efforts(n)}' for n in ('tabu', *leads))}.",
    )
    efforts = [(runs.effort("modified-sa", s), runs.effort("tabu", s)) for s in STARTS]
    yield Conclusion(
        claim="Modified annealing gets as far as tabu search in a tenth of the evaluations.",
        verdict=_verdict([ours < math.inf and 10 * ours <= theirs for ours, theirs in efforts]),
        evidence=f"{within}: {runs.efforts('modified-sa')} for the reconstruction, "
        f"{runs.efforts('tabu')} for tabu search and {runs.efforts('sa')} for traditional "
        "annealing. Its lead on tabu search in utility: "
        f"{_signed(runs.lead('modified-sa', 'tabu'))}.",
    )
    efforts = [(runs.effort("ga", start), runs.effort("tabu", start)) for start in STARTS]
    yield Conclusion(
        claim="Left for future work: a genetic algorithm is quicker than tabu search.",
        verdict=_verdict([ours < theirs for ours, theirs in efforts]),
        evidence=f"{within}: {runs.efforts('ga')} for GA and {runs.efforts('tabu')} for "
        f"tabu search. GA's lead in utility: {_signed(runs.lead('ga', 'tabu'))}.",
    )
