"""The one error that bad input raises, and the wording its messages share."""

import difflib
import json
from collections.abc import Iterable


class InputError(ValueError):
    """Something the user gave is wrong. The message says where, what, and what would be right."""


class PlacedError(InputError):
    """An error at `path` below the value being validated, such as `("station", 2, "time")`."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def quoted(value: object) -> str:
    """A value as it would stand in a line file, cut short if it is long."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 70 else f"{text[:67]}..."


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def unknown(what: str, word: object, known: Iterable[str]) -> str:
    """Say that `word` is no known `what`, suggesting the nearest and listing the choices."""
    choices = list(known)
    match = nearest(str(word), choices)
    hint = f"; did you mean {quoted(match)}?" if match else "."
    return f"unknown {what} {quoted(word)}{hint} Choose from: {', '.join(choices[:30])}"
