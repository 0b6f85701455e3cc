"""What all results share."""

import json
import platform
from functools import cache
from importlib import import_module, metadata
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, model_validator

from kanban_problem import Design, Estimate, Line
from kanban_problem.evaluation.verdicts import Verdict
from kanban_problem.io.line_files import line_table
from kanban_problem.metrics import Limit
from studies.results.causes import DesignWarnings, StudyWarnings

FORMAT = 1
Settings = dict[str, Any]
"""The options that decide a study's outcome, under the names that the command gives them."""


@cache
def versions() -> dict[str, str]:
    """Of Python, this project and the libraries on which figures depend."""
    found = {"python": platform.python_version()}
    for name in ("pymoo-kanban", "pymoo", "numpy", "scipy", "numba", "simpy"):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found


def optional(default: Any = None) -> Any:
    """A field that the JSON leaves out while it has its default."""
    return Field(default=default, exclude_if=lambda value: value == default)


class Frozen(BaseModel):
    """A part of a result. It cannot be changed, and its fields are its JSON keys."""

    model_config = ConfigDict(frozen=True, defer_build=True)  # a command uses few of them


class LimitCheck(Frozen):
    """A limit holds or fails if the metric's whole 95% interval lies on one side of it."""

    limit: Limit
    verdict: Verdict


class ProductResult(Frozen):
    """One product under a design. The stock figures are there if the line has any stock."""

    name: str
    lot_size: int
    stock_cards: int | None = optional()
    lead_time: Estimate | None = optional()
    """None for a component that has no customer orders."""
    fill_rate: Estimate | None = optional()
    stock: Estimate | None = optional()
    backorders: Estimate | None = optional()
    inventory_value: Estimate | None = optional()

    # So that a metric that is newly given by product needs no field here.
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Estimate]


class StationSetups(Frozen):
    """The changeovers of one station under a design."""

    station: str
    per_day: Estimate
    """Of all its servers, in a working day; without a calendar, in 24 hours."""
    share: Estimate
    """Of its servers' hours."""


class Judged(Frozen):
    """A design as measured on fresh replications."""

    design: Design
    metrics: dict[str, Estimate]
    keeps_up: bool
    """Whether it is confirmed stable."""
    stability_inconclusive: bool = optional(False)
    """Whether the stability test could neither confirm nor refute that."""
    unstable_products: tuple[str, ...] = optional(())
    """The products whose backlog did not settle, if other products' did."""
    long_run_hours: float | None = optional()
    """The length of the long runs that gave the backlog's metrics, if the warm-up was too short."""
    feasible: bool
    limits: tuple[LimitCheck, ...]
    warnings: DesignWarnings
    replications: int
    evaluations: int
    """Spent on the search that found it."""
    products: tuple[ProductResult, ...] = optional(())
    setups: tuple[StationSetups, ...] = optional(())
    locked: tuple[str, ...] = optional(())
    """The stations at which lots wait in a circle for each other's cards."""
    binding: dict[str, Judged] = optional({})
    """The design in each binding scenario, by name. `feasible` covers them too."""

    def __getitem__(self, key: str) -> Estimate:
        """A metric, as of a `Measurement`: "wip", or "fill_rate:Clip" for one product."""
        metric, _, name = key.partition(":")
        if not name:
            return self.metrics[metric]
        estimate: Estimate = getattr(next(p for p in self.products if p.name == name), metric)
        return estimate


class Findings(Frozen):
    """What every study returns: what was asked, and the warnings."""

    format: int = FORMAT
    defaults_revision: int = 2
    """Which defaults apply to its lines. Results of version 0.2 lack this key."""
    kind: str
    """The command that gives such a result."""
    seed: int | None
    settings: Settings
    warnings: StudyWarnings
    notes: tuple[str, ...]
    """What was read from data files."""
    interrupted: bool = False
    versions: dict[str, str] = Field(default_factory=versions)

    @property
    def subject(self) -> str:
        """The name of what was studied."""
        raise NotImplementedError

    def _lines(self) -> dict[str, Any]:
        """The fields that hold lines, as pydantic's `exclude` takes them."""
        return {"line": True}

    def to_frame(self, table: str | None = None) -> Any:
        """One of the result's tables as a pandas `DataFrame`, with the columns of its CSV file.

        `table` is that file's name, such as "stations"; by default it is the main one.
        """
        # Tables are laid out where they are stored, which is a layer above the records.
        return import_module("studies.storage.result_tables").frame(self, table)

    def to_json(self, *, with_line: bool = True) -> str:
        """The text of `result.json`; without the line, that of `--json`."""
        table = self.model_dump(mode="json", exclude=None if with_line else self._lines())
        return json.dumps(table, allow_nan=False)


class Result(Findings):
    """What a study of one line returns."""

    line: Annotated[Line, PlainSerializer(line_table)] = Field(repr=False)
    longer_warmup: float | None = optional()
    """In hours, if the line states none or a design needs more. All figures are with it."""

    @property
    def line_as_run(self) -> Line:
        """The line with that warm-up: `simulate` on it repeats the figures."""
        return self.line.with_warmup(self.longer_warmup) if self.longer_warmup else self.line

    @property
    def subject(self) -> str:
        """The line's name."""
        return self.line.name

    @model_validator(mode="before")
    @classmethod
    def _add_the_lines_warnings(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and isinstance(line := fields.get("line"), Line):
            return fields | {"warnings": (*line.cautions, *fields["warnings"], *line.warnings)}
        return fields


def about(line: Line, settings: Settings) -> dict[str, Any]:
    """The fields of a `Result` that say what was asked."""
    return {"line": line, "settings": settings, "seed": settings.get("seed"), "notes": line.notes}


def get_extended_warmup(line: Line, hours: float) -> float | None:
    """Return the `longer_warmup` of a result on `line` whose runs had a warm-up of `hours`."""
    return hours if hours > (line.warmup_hours or 0) * (1 + 1e-9) else None
