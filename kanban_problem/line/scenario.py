"""What a line file says beside the line itself: its scenarios, and the design in use."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, PlainSerializer, PlainValidator, StrictBool

from kanban_problem import maxima
from kanban_problem.errors import InputError, PlacedError, quoted, unknown
from kanban_problem.line.fields import FrozenDict, Name, TomlTable, at, places_of

MOST_SCENARIOS = 50


def _changes(value: object) -> FrozenDict[Any]:
    if not isinstance(value, Mapping) or not value:
        raise InputError(
            f'must be a table of changes, such as {{ "Saw.servers" = 2 }}, not {quoted(value)}'
        )
    return FrozenDict({str(key): at(key, _plain, own) for key, own in value.items()})


def _plain(value: Any) -> Any:
    """As it reads back from a stored result, which has no files beside it."""
    if isinstance(value, Mapping):
        if any(str(key).lower() == "file" and "." in str(own) for key, own in value.items()):
            raise InputError("a scenario cannot read a data file; write the values out")
        return {str(key): _plain(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if value is None:
        return False
    return value if isinstance(value, str | int | float) else str(value)


class Scenario(TomlTable):
    """The line with some of its values changed."""

    name: Name
    changes: Annotated[
        dict[str, Any], PlainValidator(_changes, dict[str, Any]), PlainSerializer(dict)
    ] = Field(alias="set")
    """New values by key, such as "Saw.servers" = 2. A signed percentage scales the old value."""
    binding: StrictBool = False
    """Whether a design must meet the limits in this scenario too."""


def _counts(most: int) -> PlainValidator:
    def read(value: object) -> int | FrozenDict[int]:
        if isinstance(value, Mapping):
            return FrozenDict({str(n): at(n, maxima.whole, v, 1, most) for n, v in value.items()})
        if isinstance(value, list | tuple):
            raise InputError(f"goes by name, as in {{ Saw = 4, Mill = 6 }}, not {quoted(value)}")
        return maxima.whole(value, 1, most)

    return PlainValidator(read, int | dict[str, int])


_WRITTEN = PlainSerializer(lambda counts: dict(counts) if isinstance(counts, dict) else counts)
_Cards = Annotated[int | dict[str, int], _counts(maxima.CARDS), _WRITTEN]


class Current(TomlTable):
    """The design in use. Each entry is a table by name, or one number for all."""

    policy: Name | None = None
    """The policy in use, if it is not the line's: "none" for a plant that pushes."""
    cards: _Cards | None = None
    """By station; under POLCA by pair, such as "Saw → Mill"."""
    lots: Annotated[int | dict[str, int], _counts(maxima.UNITS), _WRITTEN] | None = None
    """The lot size of each product that has several to choose from."""
    stock: _Cards | None = None
    """The stock cards of each product that has stock."""


def in_order(
    given: int | Mapping[str, int] | None,
    what: str,
    names: Sequence[str],
    usual: Mapping[str, int] = FrozenDict(),
) -> list[int]:
    """The count for each of `names`. One that is left out must have a `usual` count."""
    if given is not None and not names:
        raise InputError(f"there is no {what} to give it for; remove it")
    if isinstance(given, int):
        return [given] * len(names)
    found: dict[str, int] = {}
    for written, count in (given or {}).items():
        spellings = [written, written.replace("->", "→").replace("→", " → ")]
        place = next((own for own in places_of(spellings, names) if own is not None), None)
        if place is None or names[place] in found:
            twice = f"{quoted(written)} is given twice; keep one"
            raise PlacedError(unknown(what, written, names) if place is None else twice, written)
        found[names[place]] = count
    found = {**usual, **found}
    if missing := [name for name in names if name not in found]:
        name = quoted(missing[0])
        raise InputError(f"has no number for {name}; add it, as in {{ {name} = 10 }}")
    return [found[name] for name in names]
