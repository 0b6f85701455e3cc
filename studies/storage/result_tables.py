"""A result's tables as CSV."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np
from pydantic import BaseModel

from kanban_problem import Estimate, InputError, Line
from kanban_problem.errors import unknown
from kanban_problem.line.scenario import Scenario
from kanban_problem.policies import policy_of
from studies.results.base import Findings, Judged, ProductResult, Result
from studies.results.comparisons import Bench, Comparison, FrontRun, Reproduction
from studies.results.designs import Assessment, Inspection, Optimization, StationResult
from studies.results.fronts import Choice, Front
from studies.results.scenarios import ScenarioStudy
from studies.results.sizing import Sizing

Row = dict[str, Any]
SHEET_NAMES = tuple(
    f"{name}.csv"
    for name in (
        *("loads", "design", "stations", "crews", "products", "alternatives", "progress"),
        *("front", "runs", "summary", "tests", "tables", "ranking", "scenarios"),
    )
)
_MAIN = {"reproduce": "tables"}  # of any other result, the first
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def sheets(result: Findings) -> dict[str, str]:
    """Each file's name and text."""
    return {f"{name}.csv": _text(rows) for name, rows in tables_of(result).items() if rows}


def frame(result: Findings, name: str | None) -> Any:
    """As `Findings.to_frame`."""
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise ImportError(
            'to_frame() needs pandas; in the source folder, run pip install ".[pandas]"'
        ) from None
    tables = {title: rows for title, rows in tables_of(result).items() if rows}
    if isinstance(result, Sizing):  # its file is the user's own table, with more columns
        tables["parts"] = [part.model_dump(mode="json") for part in result.parts]
    name = _MAIN.get(result.kind, next(iter(tables), "")) if name is None else name
    if name not in tables:
        raise InputError(unknown("table", name, tables))
    return pandas.json_normalize(tables[name], sep="_")


def tables_of(result: Findings) -> dict[str, list[Row]]:
    """The rows of each table, by its name."""
    if isinstance(result, Bench):
        return {
            "ranking": [_flat(rank) for rank in result.ranking],
            "summary": [
                {"problem": problem.name} | _flat(standing)
                for problem in result.problems
                for standing in problem.summary.algorithms
            ],
            "runs": [_flat(run, "X", "F", "gaps") for run in result.runs],
            "tests": [_flat(test) for test in result.summary.tests],
        }
    return _tables(result) if isinstance(result, Result) else {}


def _tables(result: Result) -> dict[str, list[Row]]:
    line, tables = result.line, {}
    if isinstance(result, Inspection):
        tables["loads"] = [
            _flat(row, "loads", "crew_loads", "load_range")
            | _by_name(
                "highest load,", ("least", "most") if row.load_range else (), row.load_range or ()
            )
            | _by_name("load", result.stations, row.loads)
            | _by_name("crew load", result.crews, row.crew_loads)
            for row in result.loads
        ]
    if isinstance(result, Judged):
        tables["design"] = [_design(line, result)]
    if isinstance(result, Assessment):
        tables["stations"] = [_flat(station) for station in result.stations]
        tables["crews"] = [_flat(crew) for crew in result.crews]
        tables["products"] = [_flat(product) for product in result.products]
    if isinstance(result, Optimization):
        groups = {name: getattr(result, name) for name in ("baselines", "as_good", "sensitivity")}
        groups["offer"] = filter(None, [result.offer and result.offer.alternative])
        tables["alternatives"] = [
            {"group": group, "name": other.name}
            | _design(line, other)
            | _differences(other.difference)
            for group, others in groups.items()
            for other in others
        ]
        tables["progress"] = [_flat(s, "design") | {"design": s.design} for s in result.progress]
    if isinstance(result, Front | Choice):
        tables["front"] = [_design(line, m) | {"marks": "; ".join(m.marks)} for m in result.front]
    if isinstance(result, ScenarioStudy):
        tables["scenarios"] = list(_scenarios(result))
    if isinstance(result, Comparison):
        tables |= _comparison(result)
    if isinstance(result, Reproduction):
        tables["tables"] = [
            _flat(cell, "published")
            | {"published": "; ".join(f"{u} on ITE {ite}" for u, ite in cell.published)}
            for cell in result.cells
        ]
    return tables


def _differences(difference: Mapping[str, Estimate]) -> Row:
    return _flat({f"{name}_difference": value for name, value in difference.items()})


def _scenarios(study: ScenarioStudy) -> Iterator[Row]:
    keys = dict.fromkeys(key for own in study.scenarios for key in own.changes)
    for own in study.scenarios:
        line = (
            study.line.under(Scenario(name=own.name, set=own.changes))
            if own.changes
            else study.line
        )
        values = {f"set {key}": own.changes.get(key) for key in keys}
        values = {k: str(v) if isinstance(v, dict | list) else v for k, v in values.items()}
        for which, judged in (("in use", own.in_use), ("best", own)):
            if judged is not None:
                yield (
                    {"scenario": own.name, "design": which, **values}
                    | _design(line, judged)
                    | {"hours_per_day": own.hours_per_day}
                    | _differences(judged.difference)
                )


def _comparison(result: Comparison) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {"runs": [], "front": [], "progress": []}
    for run in result.runs:
        key = {"algorithm": run.algorithm, "seed": run.seed}
        scalars = {n: v for n, v in run if v is None or isinstance(v, int | float)}
        if isinstance(run, FrontRun):
            tables["runs"].append(key | scalars | {"designs": len(run.front)})
            tables["front"] += [key | _design(result.line, member) for member in run.front]
        else:
            tables["runs"].append(key | scalars | _design(result.line, run))
        tables["progress"] += [key | {"evaluations": n, "gap": gap} for n, gap in run.gaps]
    tables["summary"] = [_flat(standing) for standing in result.summary.algorithms]
    tables["tests"] = [_flat(test) for test in result.summary.tests]
    return tables


def _by_name(prefix: str, names: Sequence[str], values: Sequence[object]) -> Row:
    return {f"{prefix} {name}": value for name, value in zip(names, values, strict=True)}


def _card_owners(line: Line, judged: Judged) -> list[str]:
    count = len(judged.design.cards)
    policy = policy_of(line, to_run=False)
    names = policy.variables(line)
    if policy.counts_by_station and count == len(line.stations):
        names = [station.name for station in line.stations]
    return names if count == len(names) else [str(number + 1) for number in range(count)]


def _design(line: Line, judged: Judged) -> Row:
    return (
        _by_name("cards", _card_owners(line, judged), judged.design.cards)
        | _by_name("lot", [product.name for product in line.products], judged.design.lots)
        | _by_name("stock", [line.products[n].name for n in line.stocked], judged.design.stock)
        | _flat(judged.metrics)
        | {key: getattr(judged, key) for key in ("keeps_up", "feasible", "replications")}
    )


def _flat(record: BaseModel | Mapping[str, Any], *without: str) -> Row:
    """An estimate or a range becomes a column for its value and others for its interval."""
    row: Row = {}
    for name, value in dict(record).items():
        is_absent = value is None and isinstance(record, StationResult | ProductResult)
        if name in without or is_absent:
            continue
        if isinstance(value, Estimate | BaseModel):
            (_, middle), *rest = vars(value).items()
            row |= {name: middle} | {f"{name}_{key}": entry for key, entry in rest}
        else:
            row[name] = value
    return row


def as_text(text: str) -> str:
    """A spreadsheet would run a name like =1+1 as a formula; the apostrophe keeps it text."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def normalize_cell(value: Any) -> Any:
    """Return `value` with NumPy types as built-in types, and NaN or infinity as None.

    None is written as an empty cell: spreadsheets have no non-finite numbers.
    """
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list):
        return list(map(normalize_cell, value))
    if isinstance(value, tuple):
        return tuple(map(normalize_cell, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cell(value: object) -> object:
    value = normalize_cell(value)
    return as_text(value) if isinstance(value, str) else value


def _text(rows: list[Row]) -> str:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    buffer = io.StringIO()
    # All text is quoted, for spreadsheets that would split a name at its semicolon.
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(buffer, quoting=csv.QUOTE_ALL if ";" in "".join(columns) else 0).writerow(columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # Excel needs the mark to read UTF-8
