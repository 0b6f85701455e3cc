"""A draft as commented TOML. Text from the plant's files is quoted, or kept within a comment."""

import json
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from kanban_problem.io.operation_log.working_hours import weekdays
from studies.drafting.draft import Draft, Entry, Table, assumed

_WIDTH = 100
_INTRODUCTION = (
    "Drafted by `kanban init`. It runs as it is: try `kanban check` and `kanban optimize` on it. "
    "Then look at each value that is marked ASSUMED, since no file gave it."
)


def line_text(draft: Draft, name: str) -> str:
    """The line file."""
    return "\n".join(_lines(draft, name)) + "\n"


def _lines(draft: Draft, name: str) -> Iterator[str]:
    yield from _comment(_INTRODUCTION)
    yield "#"
    for note in (*draft.notes, *draft.warnings):
        yield from _comment(note, "#   ")
    yield ""
    policy = assumed("conwip", 'one loop of cards; or "generic", "stage" or "polca"')
    unit = Entry("min", 'of every bare time below; "8 h" carries its own unit')
    yield from _pairs({"format": 1, "name": _one_line(name), "time_unit": unit, "policy": policy})
    if draft.cautions:
        yield "\n# Every command repeats these as warnings. Delete each once it is dealt with."
        yield from _pairs({"cautions": [Entry(text) for text in draft.cautions]})
    yield "\n[calendar]"
    yield from _comment(draft.calendar_comment)
    days, hours = weekdays(draft.calendar.days), draft.calendar.hours_per_day
    hours = int(hours) if hours.is_integer() else hours
    yield from _pairs({"days": days, "hours_per_day": hours, "start": draft.calendar.opens})
    for kind, tables in (("station", draft.stations), ("product", draft.products)):
        if kind == "product":
            yield "\n# A step's time is for one unit. A spread is written as gamma(mean, sd)."
        for own, table in tables.items():
            yield f"\n[[{kind}]]"
            yield from _pairs({"name": own} | table)
    for key, table in draft.tables.items():
        yield f"\n[{key}]"
        yield from _pairs(table)


def _pairs(table: Table) -> Iterator[str]:
    for key, entry in table.items():
        value, comment = entry if isinstance(entry, Entry) else (entry, "")
        if isinstance(value, list) and isinstance(value[0], Entry):
            yield _commented(f"{key} = [", comment)
            yield from (_commented(f"  {_value(own.value)},", own.comment) for own in value)
            yield "]"
        else:
            yield _commented(f"{key} = {_value(value)}", comment)


def _value(value: Any) -> str:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)  # TOML has nan and inf where JSON has NaN and Infinity
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_value(own)}' for key, own in value.items())} }}"
    return json.dumps(value, ensure_ascii=False, default=str)  # these are TOML's too


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _commented(text: str, comment: str) -> str:
    return f"{text}  # {_one_line(comment)}" if comment else text


def _comment(text: str, indent: str = "# ") -> list[str]:
    return textwrap.wrap(
        _one_line(text),
        _WIDTH,
        initial_indent="# ",
        subsequent_indent=indent,
        break_on_hyphens=False,
    )
