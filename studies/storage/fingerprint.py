"""What tells one study from another, and the runs of edited code from those that can be reused."""

import copy
import dis
import hashlib
import json
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from functools import cache, cached_property, partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from kanban_problem import Design, Line
from kanban_problem.io.line_files import line_table
from kanban_problem.policies import policy_of
from studies.results.base import versions

if TYPE_CHECKING:
    from pymoo.core.algorithm import Algorithm

_Definition = type | FunctionType | ModuleType
_ROOT = Path(__file__).parents[2]
_PACKAGES = ("kanban_problem", "algorithms", "studies")
_RUN_BY_SEARCHES = ("kanban_problem", "algorithms", "studies/execution", "studies/analysis")
_DEPTH = 10  # of values within values, which may refer to each other in a circle
_WRAPPERS = {
    partial: ("func", "args", "keywords"),
    MethodType: ("__func__", "__self__"),
    property: ("fget", "fset"),
    cached_property: ("func",),
}


def line_fingerprint(line: Line) -> str:
    """It covers the data read from other files, and ignores comments and paths.

    It also covers the code and the attributes of a policy that is the user's own.
    """
    table, policy = line_table(line), policy_of(line, to_run=False)
    is_named = policy.name == table.get("policy", policy.name)  # so the table says all of it
    return _digest(table if is_named else [table, code_digest(policy)])


def subjects_fingerprint(subjects: Mapping[str, Any], objectives: object) -> str:
    """Of the lines and the pymoo Problems of a bench, and of any functions that it minimises."""
    digests = [code_digest(objectives)]
    for subject in subjects.values():
        if isinstance(line := getattr(subject, "line", subject), Line):
            digests.append(line_fingerprint(line))
        if hasattr(subject, "n_obj"):  # a copy has no caches
            own = {name: v for name, v in vars(copy.copy(subject)).items() if name != "line"}
            digests.append(code_digest([type(subject), own]))
    return _digest(digests)


def algorithm_setting(algorithm: str | Algorithm) -> str:
    """The name; or for an instance, its class and a digest of how it is set up."""
    if isinstance(algorithm, str):
        from studies.execution.catalog import known_name  # only a search needs pymoo

        return known_name(algorithm)
    return f"{type(algorithm).__name__}#{_digest(_outline(algorithm, set()))}"


def start_setting(start: Design | None) -> list[int] | None:
    """As `--start` takes it."""
    return None if start is None else [*start.cards, *start.lots, *start.stock]


@cache
def project_digest() -> str:
    """Of this project's source, which can change while its version number does not."""
    files = sorted(file for folder in _RUN_BY_SEARCHES for file in (_ROOT / folder).rglob("*.py"))
    return _digest([file.read_text("utf-8") for file in files])


def code_digest(value: object) -> str:
    """Of `value`, the classes and functions that it reaches, and the values that they name.

    It is taken from the code as loaded, so it works in a notebook, and ignores comments.
    """
    met: set[_Definition] = set()
    own, outlines = _outline(value, met), dict[_Definition, str]()
    while waiting := met - outlines.keys():
        for definition in waiting:
            outlines[definition] = _digest(_outline(_contents(definition), met))
    return _digest([own, sorted(outlines.values())])


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def _outline(value: object, met: set[_Definition], depth: int = _DEPTH) -> object:
    """Plain data that is the same in every process, which a pickle or a repr need not be.

    Classes, functions and modules are added to `met` instead of being looked into.
    """
    inner = partial(_outline, met=met, depth=depth - 1)
    if value is None or isinstance(value, str | bytes | int | float | range):
        return repr(value)
    if isinstance(value, _Definition):
        met.add(value)
        return [value.__name__, _outline(getattr(value, "__code__", None), met)]
    if isinstance(value, CodeType):
        return _outline([value.co_code, value.co_names, value.co_consts], met)
    if depth == 0:
        return type(value).__name__
    if isinstance(value, np.ndarray | np.generic):
        return inner(value.tolist()) if value.dtype == object else str(value.tolist())
    if isinstance(value, Mapping):
        return [[inner(key), inner(entry)] for key, entry in value.items()]
    if isinstance(value, set | frozenset):
        return sorted(str(inner(entry)) for entry in value)
    if isinstance(value, list | tuple | deque):
        return [getattr(value, "maxlen", None), *map(inner, value)]
    return [inner(type(value)), inner(_state(value))]


def _state(value: object) -> object:
    """An object's attributes, but for those that belong to this process, as a logger's do."""
    if names := _WRAPPERS.get(type(value)):
        return [getattr(value, name) for name in names]
    if wrapped := getattr(value, "__wrapped__", None):  # compiled, cached, or a static method
        return wrapped
    is_standard = type(value).__module__.partition(".")[0] in sys.stdlib_module_names
    if is_standard and not isinstance(value, SimpleNamespace):
        return None
    return getattr(value, "__dict__", None)


def _contents(definition: _Definition) -> object:
    """What decides how it behaves. For a library's, that is the library's version."""
    module = definition.__name__ if isinstance(definition, ModuleType) else definition.__module__
    wrapped = vars(definition).get("__wrapped__")
    if library := _library(module or ""):
        return [library, wrapped]
    if isinstance(definition, FunctionType):
        code, scope = definition.__code__, definition.__globals__
        named = {name: scope[name] for name in _global_names(code) if name in scope}
        cells = [cell.cell_contents for cell in definition.__closure__ or () if cell != CellType()]
        return [code, definition.__defaults__, definition.__kwdefaults__, named, cells, wrapped]
    members = {
        name: member
        for name, member in vars(definition).items()
        if not name.startswith("__") or isinstance(member, FunctionType)  # not paths or lines
    }
    return [definition.__name__, getattr(definition, "__bases__", ()), members]


def _library(module: str) -> str | None:
    """The name and version of the module's package; None if it is the user's own."""
    package = module.partition(".")[0]
    if package in (*_PACKAGES, *versions()) or package in sys.stdlib_module_names:
        return package  # the manifest has its version
    loaded = sys.modules.get(package)
    is_installed = "-packages" in (getattr(loaded, "__file__", None) or "")
    version = getattr(loaded, "__version__", None)
    return f"{package} {version}" if is_installed and version else None


def _global_names(code: CodeType) -> Iterator[str]:
    """Those that the code reads, its inner functions included."""
    yield from (i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
