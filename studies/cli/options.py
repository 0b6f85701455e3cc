"""Every argument and option, declared once. `app.py` says which commands take it."""

from dataclasses import dataclass, replace
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any, cast

import typer


@dataclass(frozen=True)
class Option:
    """An option, or an argument if it is `positional`.

    Its value goes to the Python call's keyword `name`, by way of `parsing.py` if it is text that
    needs reading. The flag is `--name` unless `flag` gives another.
    """

    name: str
    type: Any
    help: str
    metavar: str | None = None
    default: Any = None
    flag: str | None = None
    positional: bool = False
    choices: tuple[str, ...] = ()
    """What the shell completes. The call itself checks the value."""
    ignored: bool = False
    """Hidden, and accepted only so that a script can pass the common options to any command."""

    def parameter(self) -> Parameter:
        """The option as Typer reads it from a function's signature."""
        details: dict[str, Any] = {"help": self.help, "metavar": self.metavar}
        if self.choices:
            details["autocompletion"] = lambda: self.choices
        flag = self.flag or f"--{self.name.replace('_', '-')}"
        declared = (
            typer.Argument(**details)
            if self.positional
            else typer.Option(flag, hidden=self.ignored, **details)
        )
        annotation = cast(Any, Annotated)[self.type, declared]
        return Parameter(
            self.name, Parameter.KEYWORD_ONLY, default=self.default, annotation=annotation
        )


def _named(name: str, *choices: str, more: str = "") -> Option:
    """The first is the default. A test holds them to the registry, which is too slow for --help."""
    text = f"{', '.join(choices[:-1])} or {choices[-1]}.{more}"
    return Option(name, str, text, "NAME", choices[0], choices=choices)


REQUIRED = Parameter.empty

LINE = Option(
    "line",
    str,
    "A line file, or an example: bracket-cell, gear-cell, job-shop, press-shop, assembly or paper.",
    "LINE",
    REQUIRED,
    positional=True,
)
SUBJECTS = replace(
    LINE,
    help="A line; suite, noisy-problems or noisy-fronts; module:Problem; or several, with commas.",
)
FOLDER = Option(
    "front", Path, "What a command wrote with --out.", "FOLDER", REQUIRED, positional=True
)

SEED = Option("seed", int, "Fixes every random number.", "N", 1)
JOBS = Option("jobs", int | None, "Cores to use; by default all.", "N")
JSON = Option("as_json", bool, "Print one JSON object and nothing else.", None, False, "--json")
DETAILS = Option("details", bool, "Also print the tables behind the answer.", default=False)
OUT = Option("out", Path | None, "Keep the data and an HTML report there.", "FOLDER")
REPLICATIONS = Option("replications", int, "Fresh replications behind each figure.", "N", 100)
FRONT_REPLICATIONS = replace(REPLICATIONS, default=50)

POLICY = replace(
    _named(
        "policy", "generic", "conwip", "stage", "polca", "none", more=" By default the line file's."
    ),
    type=str | None,
    default=None,
)
CARDS = Option(
    "cards", str | None, "The policy's card counts, such as each station's.", "1,2,4,5,10"
)
STOCK = Option("stock", str | None, "The stock cards of each product that has stock.", "12,8")
LOTS = Option("lots", str | None, "The lot size of each product.", "40,40")
ENGINE = Option(
    "engine",
    str,
    "Both give the same; simpy is far slower.",
    "numba|simpy",
    "numba",
    choices=("numba", "simpy"),
)

ALGORITHM = _named(
    "algorithm",
    *("racing", "tabu", "tabu-first", "tabu-distance", "tabu-distance-first", "local", "sa"),
    *("modified-sa", "ga", "random"),
    more=" modified-sa is a reconstruction.",
)
FRONT_ALGORITHM = _named(
    "algorithm", "racing", "pareto-tabu", "nsga2", "nsga3", "sms-emoa", "random"
)
BUDGET = Option("budget", int | None, "By default it grows with the line.", "EVALUATIONS")
START = Option(
    "start",
    str | None,
    "In place of [current]: cards, lot sizes, then any stock cards.",
    "5,5,5,5,5,60,60",
)
KEEPS_UP = Option("keeps_up", bool, "Allow only designs that keep up with demand.", default=False)
OBJECTIVES = Option(
    "objectives",
    str | None,
    "Fronts are by default of cycle_time,operating_cost,capital_loss.",
    "METRIC,METRIC",
)
VARY = Option(
    "vary",
    list[str] | None,
    'A scenario for each value, as in "Saw.setup=5,10,20". Two make a grid.',
    "KEY=VALUE,...",
)

WEIGHTS = Option("weights", list[str] | None, "Such as cycle_time=2.", "METRIC=WEIGHT,...")
MAX = Option("at_most", list[str] | None, "Such as lead_time=7h.", "METRIC=VALUE,...", flag="--max")
MIN = replace(MAX, name="at_least", help="Such as demand_met=0.9.", flag="--min")

ALGORITHMS = Option(
    "algorithms", str | None, "As for optimize or pareto, or module:Class.", "NAME,NAME"
)
RUNS = Option("runs", int, "Independent runs of each algorithm.", "N", 10)
STARTS = Option(
    "starts",
    bool,
    "Give every algorithm the same promising starting designs, or give them to none.",
    default=True,
    flag="--starts/--no-starts",
)
TOLERANCE = Option("tolerance", float | None, "The gap that counts as success.", "GAP")
RESERVED = Option("replications", int | None, "Reserved for judging: 100, or 20 for fronts.", "N")
SCHEDULER = Option("scheduler", str | None, "Run on the Dask cluster there.", "ADDRESS")

QUICK = Option("quick", bool, "A preview: fewer and shorter runs.", default=False)
PAPER_RUNS = Option("runs", int | None, "Runs from each start: 6, or 2 if quick.", "N")
PAPER_BUDGET = replace(BUDGET, help="5000, or 300 if quick.")

SEARCH = (POLICY, BUDGET, START, KEEPS_UP)
"""For the commands that search."""
COMMON = (SEED, JOBS, DETAILS, JSON, OUT)
"""For the commands that simulate."""
COMMON_UNSIMULATED = (DETAILS, JSON, OUT, replace(SEED, ignored=True), replace(JOBS, ignored=True))
"""For the other studies."""
