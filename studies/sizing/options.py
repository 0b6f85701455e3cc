"""The options of `size`, checked."""

import os
from collections.abc import Callable
from dataclasses import replace

from pydantic import ValidationError

from kanban_problem import InputError, maxima
from kanban_problem.errors import quoted, unknown
from kanban_problem.line.calendar import WEEKDAYS, Calendar
from kanban_problem.line.sources import DataFile
from kanban_problem.line.units import share
from studies.sizing.terms import Terms

_SIGNALS = ("card", "demand")


def terms_of(
    days: int | str,
    hours_per_day: float,
    fill_rate: float | str,
    signal: str,
    safety: float | str,
    seed: int,
    forecast: bool,
    max_value: float | None,
) -> Terms:
    """The arguments of `studies.size` as values. Raises `InputError` for one that is wrong."""
    if str(days).strip().isdecimal():
        days = ",".join(WEEKDAYS[: maxima.whole(int(days), 1, 7, "--days")])
    calendar = validated(Calendar.model_validate, {"days": days, "hours_per_day": hours_per_day})
    target, margin = _share("--fill-rate", fill_rate), _share("--safety", safety)
    if target >= 10 and "%" not in str(fill_rate):
        target = round(target / 100, 12)
    if not 0.1 <= target <= 0.99999:
        raise InputError(
            f"--fill-rate must be from 10% to 99.999%, as in 0.95 or 95%, not {quoted(fill_rate)}"
        )
    if not 0 <= margin <= 3:
        raise InputError(f"--safety must be from 0 to 3, as in 0.1 or 10%, not {quoted(safety)}")
    if (word := str(signal).strip().lower()) not in _SIGNALS:
        raise InputError(f"--signal: {unknown('signal', signal, _SIGNALS)}")
    if max_value is not None and not (isinstance(max_value, int | float) and 0 < max_value < 1e18):
        raise InputError(f"--max-value must be a sum above 0, as in 50000, not {quoted(max_value)}")
    seed = maxima.whole(seed, 0, maxima.SEED, "seed")
    return Terms(calendar, target, word, margin, seed, bool(forecast), max_value)


def with_setup_terms(
    terms: Terms, max_setup: float | str | None, cost: float | None, holding_rate: float | str
) -> Terms:
    """With the arguments that limit changeovers. Raises `InputError` for one that is wrong."""

    def positive_share(option: str, value: float | str) -> float:
        if not 0.001 <= (found := _share(option, value)) <= 1:
            raise InputError(
                f"{option} must be from 0.1% to 100%, as in 0.15 or 15%, not {quoted(value)}"
            )
        return found

    if cost is not None and not (isinstance(cost, int | float) and 0 <= cost <= maxima.NUMBER):
        raise InputError(f"--setup-cost must be a sum of 0 or more, as in 80, not {quoted(cost)}")
    return replace(
        terms,
        max_setup=None if max_setup is None else positive_share("--max-setup", max_setup),
        setup_cost=cost,
        holding_rate=positive_share("--holding-rate", holding_rate),
    )


def table_source(
    path: str | os.PathLike[str], sheet: str | None, decimal: str | None, encoding: str | None
) -> DataFile:
    """The table's file, with what the user said on how to read it."""
    given = {"file": os.fspath(path), "sheet": sheet, "decimal": decimal, "encoding": encoding}
    return validated(DataFile.model_validate, given)


def validated[T](validate: Callable[[object], T], given: object, option: str | None = None) -> T:
    """What `validate` makes of `given`. An error names the `option`, or the field as an option."""
    try:
        return validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        field = "".join(map(str, first["loc"][:1]))
        place = f"{option} {field}".strip() if option else f"--{field.replace('_', '-')}"
        raise InputError(f"{place}: {first['msg'].removeprefix('Value error, ')}") from None


def _share(option: str, value: float | str) -> float:
    try:
        return share(value)
    except InputError as error:
        raise InputError(f"{option} {error}") from None
