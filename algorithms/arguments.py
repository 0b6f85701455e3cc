"""Checks on constructor arguments, which pymoo itself would swallow."""

import difflib
from collections.abc import Iterable
from numbers import Integral, Real


def whole(name: str, value: object, least: int) -> int:
    """`value` as an int. Raises `ValueError` unless it is a whole number, `least` or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def optional_whole(name: str, value: object, least: int) -> int | None:
    """As `whole`, but None passes."""
    return None if value is None else whole(name, value, least)


def between(name: str, value: object, low: float, high: float) -> float:
    """`value` as a float. Raises `ValueError` unless it is strictly between the two ends."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        raise ValueError(f"{name} must be a number between {low:g} and {high:g}, not {value!r}")
    return float(value)


def refuse_unknown(owner: str, given: Iterable[str], known: Iterable[str]) -> None:
    """Raise `TypeError` for the first name in `given` that `owner` does not know."""
    names = sorted(set(known))
    for name in given:
        if name not in names:
            near = difflib.get_close_matches(name, names, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"it takes {', '.join(names)}"
            raise TypeError(f"{owner} got an unknown argument {name!r}; {hint}")
