"""The way that a product goes: its steps, and where rework sends a lot back to."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from kanban_problem import maxima
from kanban_problem.errors import InputError, PlacedError, quoted, unknown
from kanban_problem.line.fields import Name, TomlTable, at, places_of
from kanban_problem.line.station import Per, Station, share_below_all
from kanban_problem.line.times import Random


class Rework(TomlTable):
    """After a step, the whole lot may be sent back, and then goes on from there."""

    share: Annotated[float, PlainValidator(share_below_all, float | str)]
    """Of the lots that finish the step."""
    to: Name | None = None
    """The station of an earlier step; by default the lot repeats this one."""

    @model_validator(mode="before")
    @classmethod
    def _only_a_share(cls, value: Any) -> Any:
        return {"share": value} if isinstance(value, str | float | int) else value


class Step(TomlTable):
    """One step of a route. What it leaves out is the station's."""

    station: Name
    per: Per | None = None  # before the times, whose files are read for it
    time: Random | None = None
    setup: Random | None = None
    rework: Rework | None = None

    @model_serializer(mode="wrap")
    def _only_a_name(self, serialize: SerializerFunctionWrapHandler) -> Any:
        table = serialize(self)
        return self.station if list(table) == ["station"] else table


def _steps(value: Any) -> Any:
    if isinstance(value, str | Mapping) or not value:
        raise InputError(f'must list one or more steps, as in ["Saw", "Mill"], not {quoted(value)}')
    if isinstance(value, list | tuple):
        return [{"station": step} if isinstance(step, str) else step for step in value]
    return value


Route = Annotated[
    tuple[Step, ...],
    Field(max_length=maxima.STEPS),
    BeforeValidator(_steps, json_schema_input_type=list[str | Step]),
]


def resolve(route: Sequence[Step], names: Sequence[str]) -> list[tuple[int, int | None]]:
    """For each step, its station's number and the step to which rework goes back, if any.

    Raises `InputError` for an unknown station, or for one that the lot has not yet visited.
    """
    found: list[tuple[int, int | None]] = []
    for index, number in enumerate(places_of([step.station for step in route], names)):
        step = route[index]
        if number is None:
            raise PlacedError(unknown("station", step.station, names), index, "station")
        visited, back = [*(station for station, _ in found), number], None
        if step.rework is not None:
            (target,) = places_of([step.rework.to or step.station], names)
            if target not in visited:
                earlier = ", ".join(dict.fromkeys(names[station] for station in visited))
                raise PlacedError(
                    f"no lot has been to {quoted(step.rework.to)} by then; choose from: {earlier}",
                    *(index, "rework", "to"),
                )
            back = index - visited[::-1].index(target) if step.rework.share else None
        found.append((number, back))
    return found


def check_route(product: str, route: Sequence[Step], stations: Sequence[Station]) -> None:
    """Raise `InputError` unless each step is at a station that can do it."""
    numbers = resolve(route, [station.name for station in stations])
    for index, (step, (number, _)) in enumerate(zip(route, numbers, strict=True)):
        at(index, _check_step, product, step, stations[number])


def _check_step(product: str, step: Step, station: Station) -> None:
    name, times = quoted(station.name), station.time
    has_time = 0 in places_of(times, [product]) if isinstance(times, dict) else times is not None
    if step.time is None and not has_time:
        raise PlacedError(
            f"is missing, and {name} has none for this product; write the step like "
            f"{{ station = {name}, time = 5 }}",
            "time",
        )
    if step.per is not None and station.batch is not None:
        raise PlacedError(f"cannot be given at {name}, where one time covers a whole run", "per")
    if step.setup is not None and station.servers == "unlimited" and station.setup_when != "lot":
        raise PlacedError(f"means nothing at {name}, which is a pure delay; remove it", "setup")
