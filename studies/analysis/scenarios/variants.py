"""The lines that `whatif` runs: the file as it is, its scenarios, and those of a sweep."""

import json
import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from pydantic import ValidationError

from kanban_problem import InputError, Line
from kanban_problem.choosing.experiment import goals_of
from kanban_problem.errors import quoted
from kanban_problem.line.complaints import complaint
from kanban_problem.line.scenario import MOST_SCENARIOS, Scenario

AS_IT_IS = "As it is"
Vary = Mapping[str, str | Sequence[Any]]
_VALUE = re.compile(r"""(?:"[^"]*"|\([^)]*\)|\[[^]]*\]|\{[^}]*\}|[^,])+""")


class Variant(NamedTuple):
    """A line, with the name and the changes that made it."""

    name: str
    changes: dict[str, Any]
    varied: bool
    line: Line


def values_of(given: str | Sequence[Any]) -> list[Any]:
    """Text such as "5, 10, uniform(2, 4)" is read as a line file would, but needs no quotes."""
    if not isinstance(given, str):
        return [own.item() if hasattr(own, "item") else own for own in given]
    return [_value(word.strip()) for word in _VALUE.findall(given) if word.strip()]


def _value(text: str) -> Any:
    with suppress(ValueError):
        return tomllib.loads(f"value = {text}")["value"]
    with suppress(ValueError):
        return json.loads(text)
    return text


def written(value: Any) -> str:
    """As `values_of` reads it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def variants(line: Line, vary: Mapping[str, Sequence[Any]]) -> list[Variant]:
    """Each is the file with its changes, so the binding scenarios bind in all but their own."""
    total = len(line.scenarios) + math.prod(map(len, vary.values())) * bool(vary)
    for key, values in vary.items():
        if not values:
            raise InputError(f"vary: {quoted(key)} has no values; list some, as in 5,10,20")
    if not total:
        raise InputError(
            f"{quoted(line.name)} has no scenarios; add a [[scenario]] with a name and a set, or "
            'vary a value, as in --vary "demand=+10%,+20%"'
        )
    if total > MOST_SCENARIOS:
        raise InputError(f"that makes {total:,} scenarios, and the limit is {MOST_SCENARIOS}")
    goals_of(line, None)
    binding = tuple(own for own in line.scenarios if own.binding)
    found = [Variant(AS_IT_IS, {}, False, line.model_copy(update={"current": None}))]
    grid = [dict(zip(vary, own, strict=True)) for own in product(*vary.values()) if vary]
    for scenario in (*line.scenarios, *map(_of_a_sweep, grid)):
        name = scenario.name
        try:
            if name in [own.name for own in found]:
                raise InputError("is there twice; give each scenario its own name")
            own = line.under(scenario)
            own = own if scenario.binding else own.changed({"scenario": binding})
            goals_of(own, None)
        except InputError as error:
            raise InputError(f"scenario {quoted(name)}: {error}") from None
        found.append(Variant(name, dict(scenario.changes), scenario not in line.scenarios, own))
    return found


def _of_a_sweep(changes: dict[str, Any]) -> Scenario:
    name = ", ".join(f"{key} = {written(value)}" for key, value in changes.items())
    try:
        return Scenario(name=name[:200], set=changes)
    except ValidationError as error:
        raise InputError(f"vary: {quoted(name)}: {complaint(error.errors()[0])}") from None
