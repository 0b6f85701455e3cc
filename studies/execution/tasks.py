"""A comparison's runs, as they are sent to workers. Each carries all that it needs."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from pymoo.core.algorithm import Algorithm

from studies.execution.starts import SharedStarts
from studies.results.base import Settings, versions

MOST_RUNS = 10_000


@dataclass(frozen=True)
class Task:
    """One run: a search with `seed`, judged on `replications` runs with `judging_seed`."""

    name: str
    """Of its file in the study's folder."""
    label: str
    algorithm: Algorithm
    line: Any
    """Or, on a bench, any pymoo Problem."""
    study: str
    """Tells a worker which of the results that it remembers belong to this study."""
    objectives: tuple[str, ...]
    budget: int
    seed: int
    judging_seed: int
    replications: int
    versions: dict[str, str] = field(default_factory=versions)
    """Of the process that planned it."""
    starts: SharedStarts | None = None
    """None leaves the algorithm as it was set up."""
    shares_simulations: bool = False
    """With earlier runs of the same seed. It saves time, and so makes wall times unfair."""


def require_versions(planned: Mapping[str, str]) -> None:
    """In a worker: refuse work that was `planned` with other versions, whose figures may differ."""
    for name, version in versions().items():
        if name != "python" and version != planned.get(name):
            raise RuntimeError(
                f"a worker has {name} {version}, and the study {planned.get(name)}; "
                "install the same versions on every machine"
            )


def plan(
    line: Any,
    methods: Mapping[str, Algorithm],
    settings: Settings,
    objectives: tuple[str, ...],
    *,
    starts: Callable[[int], SharedStarts] | None = None,
    shares_simulations: bool = False,
) -> list[Task]:
    """Seed by seed, so that an unfinished study is still paired. `starts` takes a seed."""
    study, first = uuid4().hex, settings["seed"]
    return [
        Task(
            name=f"{number}-{re.sub('[^a-z0-9]+', '-', label.lower())[:40].strip('-')}-seed{seed}",
            label=label,
            algorithm=method,
            line=line,
            study=study,
            objectives=objectives,
            budget=settings["budget"],
            seed=seed,
            judging_seed=first,
            replications=settings["replications"],
            starts=starts(seed) if starts else None,
            shares_simulations=shares_simulations,
        )
        for seed in range(first, first + settings["runs"])
        for number, (label, method) in enumerate(methods.items(), 1)
    ]
