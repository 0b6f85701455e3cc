"""The ways in which a line file gives a random time: one for all, by product, or by pair."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import BaseModel, PlainSerializer, PlainValidator, ValidationError, ValidationInfo

from kanban_problem.errors import InputError, quoted
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.fields import FrozenDict, Unit, at, folder_of, places_of
from kanban_problem.line.sources import DataFile, MeasurementFile, Use, read_source

ByProduct = Distribution | dict[str, Distribution]
ByPair = dict[str, dict[str, Distribution]]
_LINE: ContextVar[object] = ContextVar("line", default=None)


class MatrixFile(DataFile):
    """Changeover times, with a row for each product changed from and a column for each to."""

    unit: Unit | None = None
    """The times' unit, if it is not the line's."""


def with_line_at_hand(table: Any, validate: Callable[[Any], Any]) -> Any:
    """Validate a line's `table`, so that the readers of its data files can look things up in it."""
    token = _LINE.set(table)
    try:
        return validate(table)
    finally:
        _LINE.reset(token)


def _looked_up(table: object, *keys: str) -> Any:
    """A key's value in a table that is not validated yet."""
    entries = dict(table).items() if isinstance(table, Mapping | BaseModel) else ()
    return next((own for key, own in entries if str(key).lower() in keys), None)


def _listed(kind: str) -> dict[str, object]:
    """The line's tables of a kind, by name."""
    tables = _looked_up(_LINE.get(), kind, f"{kind}s")
    tables = tables if isinstance(tables, list | tuple) else ()
    return {str(_looked_up(own, "name")): own for own in tables}


def _use(info: ValidationInfo) -> Use:
    """What the line says of the measurements that are being read."""
    stations, own = _listed("station"), dict(info.data)
    if "station" in own and own.get("per") is None:  # a step takes its station's
        (number,) = places_of([own["station"]], list(stations))
        station = None if number is None else list(stations.values())[number]
        own = {"batch": _looked_up(station, "batch"), "per": _looked_up(station, "per") or 1}
    calendar = None
    with suppress(ValidationError):  # the line says so in its place
        written = _looked_up(_LINE.get(), "calendar")
        calendar = written and Calendar.model_validate(written)
    names = (*stations, *_listed("product"), *_listed("crew"))
    return Use(info.field_name, "lot" if own.get("batch") else own.get("per"), calendar, names)


def _names_a_file(value: object) -> bool:
    """Tell a data source from a table by product, even if a product is called "File"."""
    if isinstance(value, str) or not isinstance(value, Mapping):  # the first test is quicker
        return False
    table = {str(key).lower(): entry for key, entry in value.items()}
    if "file" not in table:
        return False
    try:
        Distribution.parse(table["file"])
    except InputError:
        return True
    return "column" in table


def _random(value: Any, info: ValidationInfo) -> Distribution:
    if _names_a_file(value):
        source = MeasurementFile.model_validate(value)
        measured: Distribution = read_source(source, folder_of(info), _use(info))
        return measured
    return Distribution.parse(value)


def _by_product(value: Any, info: ValidationInfo) -> ByProduct:
    if isinstance(value, Mapping) and not _names_a_file(value):
        if not value:
            raise InputError('names no product; write it like { A = 3, B = "uniform(2, 4)" }')
        return FrozenDict({str(n): at(n, _random, entry, info) for n, entry in value.items()})
    return _random(value, info)


def _by_pair(value: Any, info: ValidationInfo) -> ByPair:
    example = 'a table by product, from and then to, as in { A = { B = 5 } }, or { file = "..." }'
    if not isinstance(value, Mapping) or not value:
        raise InputError(f"must be {example}, not {quoted(value)}")
    if any(str(key).lower() == "file" and isinstance(entry, str) for key, entry in value.items()):
        value = read_source(MatrixFile.model_validate(value), folder_of(info))

    def row(entries: Any) -> ByProduct:
        if not isinstance(entries, Mapping) or _names_a_file(entries):
            raise InputError(f"must be {example}, not {quoted(entries)}")
        return _by_product(entries, info)

    return FrozenDict({str(name): at(name, row, entries) for name, entries in value.items()})


def _written(value: ByProduct | ByPair) -> Any:
    if isinstance(value, Distribution):
        return value.written()
    return {name: _written(entry) for name, entry in value.items()}


_Source = float | str | MeasurementFile
Random = Annotated[Distribution, PlainValidator(_random, _Source), PlainSerializer(_written)]
RandomByProduct = Annotated[
    ByProduct, PlainValidator(_by_product, _Source | dict[str, _Source]), PlainSerializer(_written)
]
RandomByPair = Annotated[
    ByPair,
    PlainValidator(_by_pair, MatrixFile | dict[str, dict[str, _Source]]),
    PlainSerializer(_written),
]
