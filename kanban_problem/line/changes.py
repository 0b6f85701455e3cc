"""One line from another and a set of changes. Scenarios, sweeps and higher demand all use it."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel, ValidationError

from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.complaints import complaint, place_name, place_of
from kanban_problem.line.description import Description
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.fields import TomlTable, places_of
from kanban_problem.line.history import History
from kanban_problem.line.rescaling import Rates, times, with_calendar, with_demand
from kanban_problem.line.settings import Constraint, UtilityTerm
from kanban_problem.line.units import Amount
from kanban_problem.metrics import metric_name

_Path = tuple[Any, ...]
_PERCENTAGE = re.compile(r"\s*([-+−])\s*(\d{1,6}\.?\d*|\.\d+)\s*%\s*")
_OWNERS = ("stations", "products", "crews")
_BY_PRODUCT = ("time", "setup", "scrap")
_STEP_KEYS = ("time", "setup", "per")
"""The keys of a station that a route step can override."""
_RIVALS = ({"interarrival", "demand"}, {"between", "uptime"}, {"minimize", "maximize"})
"""Keys of which a table has only one, so that setting one removes the other."""


class _Change(NamedTuple):
    key: str
    path: _Path
    value: Any

    @property
    def factor(self) -> float | None:
        return factor_of(self.value)


def factor_of(value: object) -> float | None:
    """If the value is a signed percentage."""
    match = _PERCENTAGE.fullmatch(value) if isinstance(value, str) else None
    return None if match is None else 1 + float(match[2]) / (100 if match[1] == "+" else -100)


def changed[LineT: Description](line: LineT, changes: Mapping[str, Any], rates: Rates) -> LineT:
    """The calendar goes first, then the new values together, and then the percentages."""
    if not isinstance(changes, Mapping):
        raise TypeError(f'changes must be like {{"Saw.servers": 2}}, not {changes!r}')
    wanted = [own for key, value in changes.items() for own in _read(line, str(key), value)]
    for own, other in permutations(wanted, 2):
        is_part = other.path[0] in _OWNERS and other.path == own.path[:1]
        if is_part or own.path == other.path:
            keys = f"{quoted(own.key)} and {quoted(other.key)}"
            raise InputError(f"{keys} change the same value; keep one")
    if of_calendar := [own for own in wanted if own.path[0] == "calendar"]:
        table = _table(_applied(line, of_calendar, rates).calendar)
        calendar = None if table is None else _validated(Calendar, table, "calendar")
        line = with_calendar(line, calendar)
    rest = [own for own in wanted if own not in of_calendar]
    replacements = [change for change in rest if change.factor is None]
    # Overrides are removed first, so that those set by `changes` itself remain.
    for change in replacements:
        line = _remove_overrides(line, change)
    replacements.sort(key=lambda change: len(change.path))  # the more specific key wins
    line = _applied(line, replacements, rates)
    for change in replacements:
        line = _remove_empty_tables(line, change.path)
    line = _checked(line)
    scalings = [own for own in rest if own.factor is not None]
    return _checked(_applied(line, scalings, rates)) if scalings else line


def _read(line: Description, key: str, value: Any) -> Iterator[_Change]:
    """A name may have dots itself, and a station may share its name with a product or a key."""
    parts, errors = key.split("."), list[InputError]()
    owners = [(kind, [own.name for own in getattr(line, kind)]) for kind in _OWNERS]
    starts: list[tuple[_Path, type[BaseModel], list[str]]] = [
        ((kind, place), type(getattr(line, kind)[place]), parts[cut:])
        for cut in range(len(parts), 0, -1)
        for kind, names in owners
        if (place := places_of([".".join(parts[:cut])], names)[0]) is not None
    ]
    if _field(type(line), parts[0]):
        starts.append(((), type(line), parts))
    if not starts:
        known = [name for _, names in owners for name in names] + _keys(type(line))
        raise InputError(f"{quoted(key)}: {unknown('name or key', parts[0], known)}")
    found = []
    for start, model, rest in starts:
        try:
            found += [(*start, *_path(line, model, rest))] if rest else []
        except InputError as error:
            errors.append(error)
    if found[1:] and found[0][0] != found[1][0]:
        raise InputError(f"{quoted(key)} could mean two things of one name; rename one of them")
    if found:
        yield _Change(key, found[0], value)
    elif errors:
        raise InputError(f"{quoted(key)}: {errors[0]}")
    elif isinstance(value, Mapping):  # TOML reads Saw.time without quotes as a table
        for inner, own in value.items():
            yield from _read(line, f"{key}.{inner}", own)
    else:
        keys = ", ".join(_keys(starts[0][1]))
        raise InputError(f"{quoted(key)} needs a dot and one of its keys: {keys}")


def _keys(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _field(model: type[BaseModel], written: str) -> str | None:
    names = dict(zip(_keys(model), model.model_fields, strict=True))
    return names.get(re.sub("[- ]", "_", written.strip().lower()))


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """The table that a field holds, if it holds one with fixed keys."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    if get_origin(annotation) in (dict, tuple):
        return None
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _path(line: Description, model: type[BaseModel], parts: Sequence[str]) -> _Path:
    """The fields that `parts` name, and below them any products or metrics."""
    if (name := _field(model, parts[0])) is None:
        raise InputError(unknown("key", parts[0], _keys(model)))
    if not (rest := parts[1:]):
        return (name,)
    if inner := _model_in(model.model_fields[name].annotation):
        return name, *_path(line, inner, rest)
    if name in ("constraints", "utility"):
        metric = rest[0] if rest[0] == "keeps_up" else metric_name(rest[0])
        entry = Constraint if name == "constraints" else UtilityTerm
        return name, metric, *(_path(line, entry, rest[1:]) if rest[1:] else ())
    if name not in (*_BY_PRODUCT, "changeover", "uses"):
        raise InputError(f"{quoted(parts[0])} has no keys of its own; give it a whole value")
    products = [own.name for own in line.products]
    written = rest if name == "changeover" else [".".join(rest)]
    for own, place in zip(written, places := places_of(written, products), strict=True):
        if place is None:
            raise InputError(unknown("product", own, products))
    return name, *(products[place] for place in places if place is not None)


def _applied[LineT: Description](line: LineT, changes: Sequence[_Change], rates: Rates) -> LineT:
    """With the values as they were written. Only `_checked` makes a true line of it."""
    for change in changes:
        try:
            if change.factor is None:
                if change.path == ("demand",) and isinstance(change.value, str | float | int):
                    raise InputError('must be a percentage with its sign, such as "+10%" or "-5%"')
                is_flag = change.path == ("constraints", "keeps_up")
                line = _with(line, line, change.path, partial(_replaced, change.value, is_flag))
            else:
                line = _scaled_at(line, change.path, change.factor, rates)
        except InputError as error:
            raise InputError(f"{quoted(change.key)} = {quoted(change.value)}: {error}") from None
    return line


def _with(line: Description, table: Any, path: _Path, new: Callable[[Any], Any]) -> Any:
    """`table` with `new` of the old value at `path`."""
    if not path:
        return new(table)
    key, rest = path[0], path[1:]
    if isinstance(table, BaseModel):
        old = getattr(table, key)
        if key in _BY_PRODUCT and rest and old is not None and not isinstance(old, Mapping):
            old = dict.fromkeys((own.name for own in line.products), old)
        update = {other: None for keys in _RIVALS if key in keys for other in keys}
        if isinstance(table, Description):
            update = {}
        return table.model_copy(update=update | {key: _with(line, old, rest, new)})
    if isinstance(key, int):
        return (*table[:key], _with(line, table[key], rest, new), *table[key + 1 :])
    entries = dict(table) if isinstance(table, Mapping) else {}
    key = next((own for own in entries if places_of([own], [key]) == [0]), key)
    return entries | {key: _with(line, entries.get(key), rest, new)}


def _replaced(value: Any, is_flag: bool, old: Any) -> Any:
    """False removes a value. A table that could not stand alone changes just its own keys."""
    if value is False and not (is_flag or isinstance(old, bool)):
        return None
    if isinstance(value, Mapping) and isinstance(old, TomlTable) and not isinstance(old, History):
        given = {_field(type(old), str(key)) or key: own for key, own in value.items()}
        needed = {name for name, field in type(old).model_fields.items() if field.is_required()}
        return value if needed <= given.keys() else _table(old) | given
    return value


def _scaled_at[LineT: Description](line: LineT, path: _Path, factor: float, rates: Rates) -> LineT:
    if factor < 0:
        raise InputError("nothing can fall by more than 100%")
    if path == ("demand",):
        return with_demand(line, factor, [own.name for own in line.products], rates)
    if path[0] == "products" and path[2:] == ("demand",):
        product = line.products[path[1]]
        recorded = line.demand and product.name in line.demand.orders.ordered_names()
        if not (product.demand or product.interarrival or recorded):
            raise InputError("it has no demand of its own to scale")
        return with_demand(line, factor, [product.name], rates)
    places = [own for own in _alike(line, path) if _value_at(line, own) is not None]
    if not places:
        raise InputError("there is no value to scale; give a value instead")
    for place in places:
        line = _with(line, line, place, partial(_scaled, factor, place[-1] == "quantity"))
    return line


def _alike(line: Description, path: _Path) -> Iterator[_Path]:
    """Yield `path`, and the paths of the changeover rows and route steps that override it."""
    yield path
    if not _is_overridable(path):
        return
    station, key, only = line.stations[path[1]], path[2], path[3:]
    for origin in station.changeover or () if key == "setup" else ():
        yield *path[:2], "changeover", origin, *only
    yield from _find_step_paths(line, path, only or [product.name for product in line.products])


def _is_overridable(path: _Path) -> bool:
    """Return whether `path` is a station's key that a route step can override."""
    return path[0] == "stations" and len(path) > 2 and path[2] in _STEP_KEYS


def _find_step_paths(line: Description, path: _Path, products: Sequence[str]) -> Iterator[_Path]:
    """Yield the path of the station key `path` in each step of `products` at that station."""
    station_names = [station.name for station in line.stations]
    for product_index, product in enumerate(line.products):
        for step_index, step in enumerate(product.route or () if product.name in products else ()):
            if places_of([step.station], station_names) == [path[1]]:
                yield "products", product_index, "route", step_index, path[2]


def _remove_overrides[LineT: Description](line: LineT, change: _Change) -> LineT:
    """Return `line` without the step values and changeover times that would mask `change`."""
    # A step needs a time, so removing a station's time leaves those of its steps.
    if not _is_overridable(change.path) or (change.path[2] == "time" and change.value is False):
        return line
    names = [product.name for product in line.products]
    products = list(change.path[3:])
    if not products and isinstance(change.value, Mapping):
        indices = places_of(list(map(str, change.value)), names)
        products = [names[index] for index in indices if index is not None]
    products = products or names
    for path in _find_step_paths(line, change.path, products):
        line = _with(line, line, path, lambda _: None)
    matrix = line.stations[change.path[1]].changeover
    if change.path[2] != "setup" or matrix is None:
        return line

    def is_retained(target: str, time: Distribution) -> bool:
        # A time of 0 means that the pair needs no changeover, whatever the setup time is.
        is_affected = any(names[i] in products for i in places_of([target], names) if i is not None)
        return not is_affected or (time.mean == 0 and change.value is not False)

    retained = {
        origin: {target: time for target, time in row.items() if is_retained(target, time)}
        for origin, row in matrix.items()
    }
    updated: LineT = _with(line, line, (*change.path[:2], "changeover"), lambda _: retained)
    return updated


def _remove_empty_tables[LineT: Description](line: LineT, path: _Path) -> LineT:
    """Return `line` without the tables of the station at `path` that have no entry left."""
    if path[0] != "stations" or len(path) < 3:
        return line

    def prune_table(value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        entries = {key: prune_table(entry) for key, entry in value.items()}
        return {key: entry for key, entry in entries.items() if entry is not None} or None

    for key in (*_BY_PRODUCT, "changeover"):
        if isinstance(getattr(line.stations[path[1]], key), Mapping):
            line = _with(line, line, (*path[:2], key), prune_table)
    return line


def _value_at(line: Description, path: _Path) -> Any:
    found: list[Any] = []
    _with(line, line, path, found.append)
    return found[0]


def _scaled(factor: float, counts_units: bool, value: Any) -> Any:
    if isinstance(value, Distribution):
        if not factor:
            return 0
        digits = 0 if counts_units and value.family in ("constant", "choice") else 12
        arguments = value.scaled(factor).arguments
        return replace(
            value, arguments=tuple(Amount(round(a.value, digits), a.unit) for a in arguments)
        )
    if isinstance(value, Amount):
        return Amount(times(value.value, factor), value.unit)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return times(value, factor)
    if isinstance(value, Constraint):
        value = _table(value)
    if isinstance(value, Mapping):
        return {key: _scaled(factor, counts_units, own) for key, own in value.items()}
    if isinstance(value, tuple):
        return [_scaled(factor, counts_units, own) for own in value]
    raise InputError("that is no number or time, so it cannot be scaled; give a value instead")


def _table(value: Any) -> Any:
    """As a line file would give it, but with its data still knowing where they came from."""
    if isinstance(value, BaseModel) and not isinstance(value, History):
        fields = type(value).model_fields
        given = [name for name in fields if name in value.model_fields_set]
        value = {fields[name].alias or name: getattr(value, name) for name in given}
    if isinstance(value, Mapping):
        return {key: _table(own) for key, own in value.items() if own is not None}
    return list(map(_table, value)) if isinstance(value, list | tuple) else value


def _checked[LineT: Description](line: LineT) -> LineT:
    table = _table(line)
    if isinstance(line.demand, History):
        table["demand"] = dict(line.demand)
    return _validated(type(line), table)


def _validated[ModelT: BaseModel](model: type[ModelT], table: Any, *place: str) -> ModelT:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        where = place_name([*place, *place_of(first)], table)
        raise InputError(f"{where}: {complaint(first)}") from None
