"""The algorithms that enter a comparison, by label."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain, count
from typing import Any

from pymoo.core.algorithm import Algorithm

from algorithms.base import IntegerSearch
from algorithms.space import Space
from kanban_problem import InputError, Line
from kanban_problem.choosing.experiment import Objectives
from kanban_problem.errors import quoted
from studies.execution import catalog

Entrants = Sequence[str | Algorithm] | Mapping[str, str | Algorithm]
USUAL = ("racing", "tabu", "sa", "modified-sa", "ga", "random")


def labelled(algorithms: Entrants) -> dict[str, str | Algorithm]:
    """Each under its own label: the one given, or its name, numbered if it comes twice."""
    if isinstance(algorithms, Mapping):
        return {str(label): entry for label, entry in algorithms.items()}
    if isinstance(algorithms, Algorithm):
        algorithms = [algorithms]
    found: dict[str, str | Algorithm] = {}
    for entry in algorithms.split(",") if isinstance(algorithms, str) else algorithms:
        name = catalog.name_of(entry)
        if isinstance(entry, str) and name in found:
            raise InputError(f"algorithms: {quoted(name)} is given twice; keep one")
        found[free_label(name, found)] = entry
    return found


def free_label(name: str, taken: Collection[str]) -> str:
    """The name, numbered if it is `taken`."""
    first = sum(known.startswith(name) for known in taken) + 1
    labels = chain([name], (f"{name} {number}" for number in count(first)))
    return next(label for label in labels if label not in taken)


def objectives_for(
    line: Line, given: Objectives | None, entrants: Mapping[str, str | Algorithm]
) -> Objectives | None:
    """Those `given`; else the usual ones if an entrant is for fronts; else None."""
    names = {catalog.known_name(entry) for entry in entrants.values() if isinstance(entry, str)}
    for_fronts = given is None and names & (catalog.MULTI.keys() - catalog.SINGLE.keys())
    return catalog.usual_objectives(line) if for_fronts else given


def is_unstated(problem: Any) -> bool:
    """Whether it does not say if its variables are integers."""
    return problem.vtype is None and not getattr(problem, "vars", None)


def is_of_integers(problem: Any, entrants: Mapping[str, str | Algorithm]) -> bool:
    """Whether it is searched on integers. Unless it says, that is so if an entrant needs them."""
    try:
        Space.of(problem)
    except ValueError:
        return False
    return not is_unstated(problem) or any(
        isinstance(catalog.build(entry, problem.n_obj), IntegerSearch)
        for entry in entrants.values()
    )


def methods_for(problem: Any, entrants: Mapping[str, str | Algorithm]) -> dict[str, Algorithm]:
    """The entrants set up for `problem`; if there are none, the usual ones for its kind."""
    from studies.execution import genetic  # slow to load

    n_obj, fitting = problem.n_obj, dict[str, str | Algorithm]()
    if is_of_integers(problem, entrants):
        fitting |= labelled(USUAL if n_obj == 1 else list(catalog.MULTI))
        if not getattr(problem, "vars", None):
            return {name: catalog.build(own, n_obj) for name, own in (entrants or fitting).items()}
        built = {name: catalog.build(name, n_obj) for name in fitting}
        fitting = {name: own for name, own in built.items() if isinstance(own, IntegerSearch)}
    has_names = getattr(problem, "vars", None)
    fitting |= (genetic.for_named_variables if has_names else genetic.for_real_numbers)(n_obj)
    methods = {}
    for label, entry in (entrants or labelled(list(fitting))).items():
        if isinstance(entry, str) and ":" not in (name := catalog.known_name(entry)):
            if name not in fitting:
                raise InputError(
                    f"{quoted(name)} does not suit the variables of {type(problem).__name__}; "
                    f"choose from {', '.join(fitting)}, or give an instance"
                )
            entry = fitting[name]
        methods[label] = catalog.build(entry, n_obj)
    return methods


def in_common(problems: Sequence[Any], entrants: Mapping[str, str | Algorithm]) -> Entrants:
    """Those given, or else the usual ones that suit all problems, so that all meet each other."""
    if entrants:
        return entrants
    usual = [methods_for(problem, {}) for problem in problems]
    return [name for name in usual[0] if all(name in own for own in usual)]
