"""Matching the cells of a column to known names, such as a line's products."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from kanban_problem.io.tables.columns import Column, Indices


def find_names(column: Column, names: Sequence[str]) -> Indices:
    """For each row, the index in `names` of the one that its cell means, or -1.

    Letter case and spacing are ignored where that leaves one name. So are a number's leading
    zeros, which spreadsheets drop, unless the column has the name with them as well.
    """
    texts = column.texts()
    exact, folded = _index(names, str), _index(names, folded_name)
    found = [exact.get(text, folded.get(folded_name(text), -1)) for text in texts]
    unpadded, as_written = _index(names, _unpadded), set(found)
    for at, (text, value) in enumerate(zip(texts, column.values, strict=True)):
        if found[at] < 0:
            index = unpadded.get(_unpadded(text), -1)
            if index not in as_written or isinstance(value, int | float):
                found[at] = index
    return np.array(found, np.int64)[column.codes]


def folded_name(name: str) -> str:
    """A name without its letter case and its spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removeprefix("'")


def _unpadded(name: str) -> str:
    number = re.fullmatch(r"'?0*(\d+)(\.0)?", name)
    return number[1] if number else name


def _index(names: Sequence[str], key: Callable[[str], str]) -> dict[str, int]:
    """The index of the name with each key, and -1 for a key that several names have."""
    index: dict[str, int] = {}
    for at, name in enumerate(names):
        index[key(name)] = -1 if key(name) in index else at
    return index
