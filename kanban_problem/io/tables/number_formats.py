"""What a cell's number format adds to its meaning: leading zeros, or a unit."""

import re
from typing import Self

_PADDING = re.compile(r'("[^"]*"|\\.)*00+((\\.|-|"[^"]*")0+)*')
# A comma after the digits would show thousands of the value, so that its "k" is no unit.
_WITH_WORDS = re.compile(r'(?:General|[#0?,. ]*[#0?])((?:"[^"]*"|\\.|[ /])+)', re.IGNORECASE)


class NumberWithUnit(float):
    """A number that the spreadsheet shows with words after it, such as 2 in "2 weeks"."""

    unit: str

    def __new__(cls, value: float, unit: str = "") -> Self:
        """It differs from the same number in another unit."""
        number = super().__new__(cls, value)
        number.unit = unit
        return number

    def __eq__(self, other: object) -> bool:
        return getattr(other, "unit", "") == self.unit and super().__eq__(other)

    def __hash__(self) -> int:
        return hash((float(self), self.unit))


def _unit_in(code: str) -> str:
    found = _WITH_WORDS.fullmatch(re.sub(r"\[[^]]*]|[_*].", "", code.partition(";")[0]))
    unit = re.sub(r'["\\]', "", found[1]).strip() if found else ""
    return unit if any(map(str.isalpha, unit)) else ""


def says_something(code: str) -> bool:
    """Whether a format is like 00000, 000-000 or 0 "weeks"."""
    return bool(_PADDING.fullmatch(code) or _unit_in(code))


def as_shown(value: float, code: str) -> str | float:
    """A number in a format that `says_something`."""
    if unit := _unit_in(code):
        return NumberWithUnit(value, unit)
    if value < 0 or value % 1:
        return value
    pieces = re.findall(r'"[^"]*"|\\.|.', code)
    digits = list(str(int(value)).zfill(pieces.count("0")))
    for at in reversed(range(len(pieces))):
        if pieces[at] == "0":
            pieces[at] = digits.pop() if "0" in pieces[:at] else "".join(digits)
    return "".join(piece.strip('"\\') for piece in pieces)
