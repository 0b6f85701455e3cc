"""What algorithms are compared on: lines, lines of the suite, and any pymoo Problems."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from kanban_problem import InputError, Line, load_line
from kanban_problem.errors import quoted
from kanban_problem.io.line_files import example_names
from kanban_problem.suite import NAMES, Case, load_case
from studies.execution.catalog import imported
from studies.execution.entrants import free_label

type Subject = Line | Case | Problem
type Subjects = Subject | str | Sequence[Subject | str] | Mapping[str, Subject | str]
GROUPS = ("suite", "noisy-problems", "noisy-fronts")


def by_name(given: Subjects) -> dict[str, Subject]:
    """Each under the name given, or its own, which is numbered if it comes twice."""
    if isinstance(given, Mapping):
        found = {str(name): _subject(entry) for name, entry in given.items()}
    else:
        found = {}
        for entry in (own for group in _listed(given) for own in _members(group)):
            subject = _subject(entry)
            name = entry if isinstance(entry, str) else _name(subject)
            found[free_label(name, found)] = subject
    if not found:
        raise InputError("there is nothing to compare on; give a line, a pymoo Problem, or several")
    return found


def is_one_line(text: str) -> bool:
    """Whether the command's argument can only mean a line file or an example."""
    from algorithms.problems import PROBLEMS

    of_the_suite = set(NAMES) - set(example_names())
    is_other = text in (*GROUPS, *PROBLEMS, *of_the_suite) or "," in text or ":" in text
    return Path(text).is_file() or not is_other


def _listed(given: Any) -> Sequence[Any]:
    if isinstance(given, str) and not Path(given).is_file():
        return [word.strip() for word in given.split(",") if word.strip()]
    return given if isinstance(given, list | tuple) and not isinstance(given, Case) else [given]


def _members(entry: Any) -> Sequence[Any]:
    from algorithms.problems import PROBLEMS

    if not isinstance(entry, str) or entry not in GROUPS or Path(entry).is_file():
        return [entry]
    if entry == "suite":
        return NAMES
    wants_fronts = entry == "noisy-fronts"
    return [name for name, kind in PROBLEMS.items() if (kind.objectives > 1) == wants_fronts]


def _subject(entry: Any) -> Subject:
    from algorithms.problems import PROBLEMS

    if isinstance(entry, Line | Case | Problem):
        return entry
    if not isinstance(entry, str):
        raise TypeError(f"compare takes a Line, a pymoo Problem or several, not {quoted(entry)}")
    if not Path(entry).is_file():
        if entry in NAMES:
            return load_case(entry)
        if entry in PROBLEMS:
            return PROBLEMS[entry]()
        if ":" in entry:
            return imported(entry, Problem)
    return load_line(entry)


def _name(subject: Subject) -> str:
    if isinstance(subject, Line | Case):
        return (subject if isinstance(subject, Line) else subject.line).name
    return type(subject).__name__
