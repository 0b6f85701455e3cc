"""Numbers, with their decimal mark worked out from whole columns."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Floats
from kanban_problem.errors import quoted
from kanban_problem.io.cells.headers import Setting, as_key
from kanban_problem.io.tables.columns import Column, Mask
from kanban_problem.io.tables.number_formats import NumberWithUnit
from kanban_problem.io.tables.sheets import cell_text

_AMOUNT = re.compile(r"(?P<before>[^\d(+.,-]*)(?P<number>[-+(]?[\d.,].*?)(?P<after>[^\d)-]*)")
# A delimiter shows the convention: semicolons are used because the comma is taken.
_USUAL_MARKS: dict[str | None, str] = {",": ".", ";": ","}
_OTHER_MARK = {".": ",", ",": "."}
_EITHER_MARK = ".,"
_PLAIN_SIGNS = str.maketrans("−．，", "-.,")


def read_number(value: object, decimal: str) -> float | None:
    """A cell as a number with the `decimal` mark "." or ",", or None if it is not one."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) <= maxima.NUMBER else None
    text = cell_text(value).lstrip("'").translate(_PLAIN_SIGNS)
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text)  # accountants' negatives
    group = r"[\s'’" + ("," if decimal == "." else ".") + "]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}"
    if not re.fullmatch(rf"[-+]?(?=.?\d)(?:{whole})?(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?", text):
        return None
    if "e" in text.lower() and re.search(group, text):
        return None  # nobody groups the thousands of 1.500E+03
    try:
        number = float(re.sub(group, "", text).replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) <= maxima.NUMBER else None


def split_amount(cell: object) -> tuple[object, str]:
    """A cell's number and the words or signs around it: "$1.50 each" is "1.50" and "$ each"."""
    if isinstance(cell, NumberWithUnit):
        return float(cell), cell.unit
    text = cell_text(cell).lstrip("'").translate(_PLAIN_SIGNS) if isinstance(cell, str) else ""
    if (match := _AMOUNT.fullmatch(text)) is None:
        return cell, ""
    return match["number"], f"{match['before']} {match['after']}".strip()


def not_a_number(decimal: str) -> str:
    """The complaint about a cell that `read_number` refuses."""
    return f"is not a number written like 1234{decimal}5"


def read_numbers(column: Column, decimal: str) -> Floats:
    """Each row's number. Raises `InputError` at a cell that is none."""
    values: Floats = column.map(partial(read_number, decimal=decimal), float)
    if np.isnan(values).any():
        raise column.error(np.isnan(values), not_a_number(decimal))
    return values


def decimal_marks(
    columns: Sequence[Column],
    counts: Collection[Column] = (),
    delimiter: str | None = None,
    setting: Setting = as_key,
    *,
    guess: bool = True,
) -> tuple[list[str], str | None]:
    """The decimal mark of each column, and a note if it had to be guessed.

    Cells with only one reading decide, by their majority. If all are like 1,200, a `guess` goes by
    the columns that are `counts`, and so whole, and then by the file's `delimiter`. Raises
    `InputError` if that leaves it open.
    """
    shown = [column.map(_possible_marks, "U2") for column in columns]
    votes = [Counter({mark: int((own == mark).sum()) for mark in ".,"}) for own in shown]
    together, note = sum(votes, Counter[str]()), None
    doubts = [(c, own == _EITHER_MARK) for c, own in zip(columns, shown, strict=True)]
    doubts = sorted(((c, r) for c, r in doubts if r.any()), key=lambda d: d[0].rows[d[1]][0])
    if together["."] != together[","]:
        mark = together.most_common(1)[0][0]
    elif not doubts:
        mark = _USUAL_MARKS.get(delimiter, ".")
    else:
        guesses = [_by_wholeness(column, rows) for column, rows in doubts if column in counts]
        column, rows = doubts[0]
        if len(columns) == 1:
            guesses.append(_by_neighbours(column, rows, delimiter, is_count=bool(counts)))
        elif delimiter == "," or _written_mark(column, rows) == _USUAL_MARKS.get(delimiter):
            guesses.append(_USUAL_MARKS[delimiter])
        if not (mark := next(filter(None, guesses), "") if guess else ""):
            choice = f'say which mark is decimal, with {setting("decimal")}"." or ","'
            raise column.error(
                rows, f"could have a decimal mark or a thousands separator; {choice}"
            )
        text, key = _first(column, rows), setting("decimal").rstrip(" =")
        key = key if key.startswith("--") else f"`{key}`"
        note = f"{quoted(text)} was read as {read_number(text, mark):g} (see {key})."
    # A column that was pasted in from elsewhere may have the other mark throughout.
    other = _OTHER_MARK[mark]
    return [other if own[other] > 1 and not own[mark] else mark for own in votes], note


def _possible_marks(cell: object) -> str:
    """Those with which a cell that has a point or a comma is a number."""
    number = split_amount(cell)[0]
    if not isinstance(number, str) or not re.search("[.,]", number):
        return ""
    return "".join(mark for mark in ".," if read_number(number, mark) is not None)


def _first(column: Column, rows: Mask) -> str:
    return str(split_amount(column[int(rows.argmax())])[0])


def _written_mark(column: Column, rows: Mask) -> str:
    return "." if "." in _first(column, rows) else ","


def _values(column: Column, decimal: str) -> Floats:
    return column.map(lambda cell: read_number(split_amount(cell)[0], decimal) or 0, float)


def _by_wholeness(column: Column, doubtful: Mask) -> str:
    """The mark or "", for a column of counts: 1.250 is whole only if the comma is decimal."""
    with_point, with_comma = (_values(column, mark)[doubtful] % 1 == 0 for mark in ".,")
    telling = with_point[with_point != with_comma]
    return "" if not len(telling) else "." if telling[0] else ","


def _by_neighbours(column: Column, doubtful: Mask, delimiter: str | None, *, is_count: bool) -> str:
    """The mark or "", for a lone column. Beside a plain 40, 1.000 may well be a thousand."""
    written = _written_mark(column, doubtful)
    is_usual = written == _USUAL_MARKS.get(delimiter)
    # A 0 is often written bare among numbers with decimals, so it shows nothing.
    some_plain = _values(column, written)[~doubtful].any()
    if is_count:
        return _OTHER_MARK[written] if some_plain and not is_usual else ""
    return written if is_usual or (written == "." and delimiter != ";" and not some_plain) else ""
