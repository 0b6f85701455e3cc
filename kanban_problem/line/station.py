"""A station and the crews that it may need."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    PlainSerializer,
    PlainValidator,
    PositiveInt,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from kanban_problem import maxima
from kanban_problem.errors import InputError, PlacedError, quoted
from kanban_problem.line.calendar import TimeOfDay
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.fields import (
    FrozenDict,
    Name,
    Positive,
    Share,
    TomlTable,
    at,
    one_of,
    whole,
)
from kanban_problem.line.times import Random, RandomByPair, RandomByProduct
from kanban_problem.line.units import share

SETUP_WHEN = ("change", "order", "lot")
QUEUE_RULES = ("fifo", "shortest", "due", "priority", "same product")
QueueRule = Annotated[str, one_of("queue rule", *QUEUE_RULES)]


def _count_or(word: str, what: str, most: int) -> Callable[[object], int | str]:
    def read(value: object) -> int | str:
        if isinstance(value, str) and value.strip().lower() == word:
            return word
        try:
            return maxima.whole(value, 1, most)
        except InputError:
            raise InputError(
                f'must be "{word}" or a whole number of {what} from 1 to {most:,}, '
                f"not {quoted(value)}"
            ) from None

    return read


def _scrap(value: object) -> float | dict[str, float]:
    if isinstance(value, Mapping):
        return FrozenDict(
            {str(name): at(name, share_below_all, own) for name, own in value.items()}
        )
    return share_below_all(value)


def share_below_all(value: object) -> float:
    """Of scrap or of rework."""
    if not 0 <= share(value) < 1:
        raise InputError(
            f'must be 0 or more and below 100%, as in 0.02 or "2%", not {quoted(value)}'
        )
    return share(value)


_per, _servers = (
    _count_or("lot", "units", maxima.UNITS),
    _count_or("unlimited", "servers", maxima.SERVERS),
)
Per = Annotated[
    int | Literal["lot"], PlainValidator(_per, PositiveInt | Literal["lot"]), PlainSerializer(_per)
]
Servers = Annotated[
    int | Literal["unlimited"],
    PlainValidator(_servers, PositiveInt | Literal["unlimited"]),
    PlainSerializer(_servers),
]
Scrap = Annotated[
    float | dict[str, float],
    PlainValidator(_scrap, float | str | dict[str, float | str]),
    PlainSerializer(lambda scrap: dict(scrap) if isinstance(scrap, dict) else scrap),
]


class Crew(TomlTable):
    """People whom stations share, such as two operators or one setter."""

    name: Name
    size: Annotated[int, whole(1, maxima.SERVERS)] = 1
    """How many there are at any time."""


class Staffing(TomlTable):
    """The crew, by name, of which a server needs one member for each kind of task."""

    work: Name | None = None
    setup: Name | None = None
    repair: Name | None = None


class Breakdowns(TomlTable):
    """Each server fails on its own clock of processing time, is repaired, and resumes its lot."""

    between: Random | None = None
    """Processing time between two failures of one server."""
    uptime: Share | None = None
    """Instead of `between`: the share of processing and repair time that is processing."""
    repair: Random
    """Time to repair."""

    @model_validator(mode="after")
    def _one_frequency(self) -> Self:
        if (self.between is None) == (self.uptime is None):
            raise InputError(
                'needs one of between and uptime, as in between = "exponential(40 h)" or '
                'uptime = "85%"'
            )
        if self.uptime is not None and self.uptime < 1 and self.repair.mean == 0:
            raise PlacedError("must be above 0, or no uptime could be lost", "repair")
        return self


class Station(TomlTable):
    """Identical servers behind one queue."""

    name: Name
    kind: Annotated[str, one_of("kind", "work", "transport")] = "work"
    """Each lot that a transport station moves is charged the transport cost."""
    servers: Servers = 1
    """How many, or "unlimited" for a pure delay such as drying."""
    per: Per = 1
    """How many units one draw of `time` covers, or "lot"."""
    batch: Annotated[int, whole(1, maxima.UNITS)] | None = None
    """Makes it an oven, which runs waiting lots of up to so many units together for one `time`."""
    time: RandomByProduct | None = None
    """Processing time, for all products or by product. A product left out skips the station."""
    setup: RandomByProduct | None = None
    """Changeover time, for all products or by the product changed to."""
    changeover: RandomByPair | None = None
    """Changeover time by pair of products, from and then to. Other pairs use `setup`."""
    setup_when: Annotated[str, one_of("setup_when", *SETUP_WHEN)] = "change"
    """A server sets up on a change of product, for each order, or for each lot."""
    breakdowns: Breakdowns | None = None
    hours_per_day: Positive | None = None
    """The hours that it works, if fewer than the calendar's."""
    start: TimeOfDay | None = None
    """When its hours start, if later than the calendar's."""
    scrap: Scrap = 0.0
    """The share of units that it spoils, for all products or by product."""
    crew: Staffing | None = None
    queue: QueueRule | None = None
    """Which waiting lot a free server takes, if not by the line's rule."""

    def tables(self) -> Iterator[tuple[tuple[str, ...], Mapping[str, Any]]]:
        """Each table whose keys are products, with its place in the station."""
        for key in ("time", "setup", "scrap", "changeover"):
            if isinstance(table := getattr(self, key), dict):
                yield (key,), table
        yield from ((("changeover", name), row) for name, row in (self.changeover or {}).items())

    def distributions(self) -> Iterator[tuple[tuple[str, ...], Distribution]]:
        """Each random time, with its place in the station."""
        found: list[tuple[tuple[str, ...], object]] = [((key,), value) for key, value in self]
        found += [(("breakdowns", key), value) for key, value in self.breakdowns or ()]
        found += [
            ((*path, n), value) for path, table in self.tables() for n, value in table.items()
        ]
        return ((path, value) for path, value in found if isinstance(value, Distribution))

    @field_validator("crew", mode="before")
    @classmethod
    def _names_the_tasks(cls, value: Any) -> Any:
        if isinstance(value, str):
            name = quoted(value)
            raise InputError(
                f"must say what {name} is needed for, as in {{ work = {name}, setup = {name} }}"
            )
        return value

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.batch is not None and "per" in self.model_fields_set:
            raise PlacedError(
                f"cannot be {quoted(self.per)} beside batch = {self.batch}, since one time covers "
                "a whole run of the oven; remove one of the two",
                "per",
            )
        if self.servers == "unlimited":
            setup = self.setup if self.setup_when != "lot" else None
            used = {"breakdowns": self.breakdowns, "changeover": self.changeover, "setup": setup}
            for key in (key for key, value in used.items() if value is not None):
                also = ', or set setup_when = "lot"' * (key == "setup")
                raise PlacedError(
                    f'means nothing with servers = "unlimited", which is a pure delay; remove '
                    f"it, or give a number of servers{also}",
                    key,
                )
        return self

    @model_serializer(mode="wrap")
    def _without_per_at_an_oven(self, serialize: SerializerFunctionWrapHandler) -> Any:
        table = serialize(self)
        return table if self.batch is None else {k: v for k, v in table.items() if k != "per"}
