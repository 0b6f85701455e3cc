"""The kinds of value in a line file: how each is read, written back and described to editors."""

import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NoReturn

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from kanban_problem import maxima
from kanban_problem.errors import InputError, PlacedError, quoted, unknown
from kanban_problem.line.units import Amount, number, share, unit_name
from kanban_problem.metrics import METRICS, PAPER_NAMES, metric_name


class FrozenDict[V](dict[str, V]):
    """A dictionary that cannot be changed, for the tables inside a frozen line."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a Line cannot be changed; make a new one from line.model_dump()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


class TomlTable(BaseModel):
    """A frozen table of a line file. Keys may be in any letter case; unknown ones are refused."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        keys = {name: field.alias or name for name, field in cls.model_fields.items()}
        keys |= {key: key for key in keys.values()}
        known = {}
        for written, value in table.items():
            key = keys.get(str(written).strip().lower().replace("-", "_").replace(" ", "_"))
            if key is None:
                raise PlacedError(unknown("key", written, dict.fromkeys(keys.values())), written)
            if key in known:
                raise PlacedError(f"{quoted(key)} is given twice; keep one", written)
            known[key] = value
        return known


def at(key: str | int, read: Callable[..., Any], *arguments: Any) -> Any:
    """Call `read`, and place any error that it raises below `key`."""
    try:
        return read(*arguments)
    except InputError as error:
        raise PlacedError(str(error), key, *getattr(error, "path", ())) from None


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def places_of(written: Collection[str], names: Sequence[str]) -> list[int | None]:
    """Which of `names` each means: the exact one, or the only one but for case and spacing."""
    exact = {name: index for index, name in enumerate(names)}
    alike: dict[str, int | None] = {}
    if not exact.keys() >= set(written):
        for index, name in enumerate(map(_folded, names)):
            alike[name] = None if name in alike else index
    return [exact[name] if name in exact else alike.get(_folded(name)) for name in written]


def folder_of(info: ValidationInfo) -> Path:
    """Where relative paths start: beside the line file, or the working folder in Python."""
    return Path((info.context or {}).get("folder", "."))


def one_of(what: str, *choices: str) -> PlainValidator:
    """A validator for a keyword among `choices`, in any letter case."""

    def read(value: object) -> str:
        word = str(value).strip().lower()
        if word not in choices:
            raise InputError(unknown(what, value, choices))
        return word

    return PlainValidator(read, json_schema_input_type=Annotated[str, _enum(choices)])


def _enum(choices: tuple[str, ...]) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "enum": list(choices)})


def whole(low: int, high: int) -> PlainValidator:
    """A validator for a whole number from `low` to `high`."""
    schema = WithJsonSchema({"type": "integer", "minimum": low, "maximum": high})
    return PlainValidator(
        lambda value: maxima.whole(value, low, high), json_schema_input_type=Annotated[int, schema]
    )


def _name(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or len(value) > 200:
        raise InputError(f"must be text in quotes, of 1 to 200 characters, not {quoted(value)}")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in value):
        raise InputError(f"must be one line without control characters, not {value!a}")
    return unicodedata.normalize("NFC", value.strip())


def _not_negative(value: object) -> float:
    if number(value) < 0:
        raise InputError(f"must be 0 or more, not {quoted(value)}")
    return number(value)


def _positive(value: object) -> float:
    if number(value) < 1 / maxima.NUMBER:
        raise InputError(f"must be above 0, not {quoted(value)}")
    return number(value)


def _share(value: object) -> float:
    if not 0 < share(value) <= 1:
        raise InputError(f'must be above 0 and at most 1, as in 0.85 or "85%", not {quoted(value)}')
    return share(value)


def bound(value: object) -> Amount:
    """A limit's value: a number, a time, or a share such as "95%"."""
    is_share = isinstance(value, str) and "%" in value
    return Amount(share(value)) if is_share else Amount.parse(value)


def _span(value: object) -> Amount:
    amount = Amount.parse(value)
    if amount.value < 0:
        raise InputError(f"must be 0 or more, not {quoted(value)}")
    return amount


def _positive_span(value: object) -> Amount:
    amount = Amount.parse(value)
    if amount.value < 1e-6:
        raise InputError(f"must be above 0 (at least 0.000001), not {quoted(value)}")
    return amount


_WRITTEN = PlainSerializer(Amount.written, return_type=Any)

Name = Annotated[str, PlainValidator(_name, json_schema_input_type=str)]
Unit = Annotated[str, PlainValidator(unit_name, json_schema_input_type=str)]
MetricName = Annotated[
    str, PlainValidator(metric_name, Annotated[str, _enum((*METRICS, *PAPER_NAMES))])
]
Share = Annotated[float, PlainValidator(_share, float | str)]
NotNegative = Annotated[float, PlainValidator(_not_negative, json_schema_input_type=float)]
Positive = Annotated[float, PlainValidator(_positive, json_schema_input_type=float)]
Bound = Annotated[Amount, PlainValidator(bound, float | str), _WRITTEN]
Span = Annotated[Amount, PlainValidator(_span, float | str), _WRITTEN]
PositiveSpan = Annotated[Amount, PlainValidator(_positive_span, float | str), _WRITTEN]
