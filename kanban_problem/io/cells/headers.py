"""Finding the header row, and in it the columns that a reader wants."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.io.tables.sheets import Row, Sheet, cell_text, filled_width
from kanban_problem.io.tables.table_files import TableFile

_HEADER_ROWS = 50

Setting = Callable[[str], str]
"""What a user types before the value of a setting: a key of a line file, or an option."""


def as_key(key: str) -> str:
    """The `Setting` of a line file."""
    return f"{key} = "


class MissingColumn(InputError):
    """No header is one of those usual for a column that is needed."""


@lru_cache(maxsize=4096)
def header_key(header: object) -> str:
    """A header without letter case, spaces and punctuation: Order_Date is ORDERDATE."""
    text = unicodedata.normalize("NFKC", cell_text(header)).casefold()
    return re.sub(r"""[\s_.:'"’-]+""", "", text.replace("#", "no"))


def header_stem(header: str) -> str:
    """What "Start date" and "Start time" have in common."""
    return re.sub(
        "date|datum|fecha|time|(uhr)?zeit|heure|hora|on$|at$",
        "",
        header_key(without_remark(header)),
    )


def without_remark(header: str) -> str:
    """A header without the brackets at its end: "Qty (pcs)" is "Qty"."""
    return re.sub(r"[(\[（].*[)\]）]\W*$", "", header)


def ranked(*groups: str) -> list[list[str]]:
    """The `ranks` of a `Wanted` column, from groups of headers with commas between them."""
    return [group.split(", ") for group in groups]


@dataclass(frozen=True)
class Wanted:
    """How to find one column by its header."""

    ranks: Sequence[Sequence[str]]
    """The headers it may have, in groups. A header in an earlier group is preferred."""
    required: bool = True
    several: bool = False
    """Whether to take every column that fits, for the reader to choose among."""
    adds_up: bool = False
    """Whether its cells are amounts, so that a merged cell must count only once."""
    shorten: Callable[[str], str] = without_remark
    """What to try in place of a header that does not fit as it stands."""
    pattern: str | None = None
    """A regular expression that a header's key may match, as the last resort."""
    given: str | None = None
    """The header by which the user named it."""

    def named(self, header: str | None) -> Wanted:
        """The column that the user named by its `header`, or this usual one if they did not."""
        if header is None:
            return self
        return Wanted([[header]], adds_up=self.adds_up, shorten=self.shorten, given=header)

    @cached_property
    def _rank_of(self) -> dict[str, int]:
        worst_first = reversed(list(enumerate(self.ranks)))
        return {header_key(name): rank for rank, names in worst_first for name in names}

    def rank(self, header: str) -> int | None:
        """How well `header` fits, with 0 for best, or None if it does not."""
        key = header_key(header)
        if header == self.given:
            return 0
        if key in self._rank_of:
            return 2 * self._rank_of[key] + 1
        if key and (short := header_key(self.shorten(header))) in self._rank_of:
            return 2 * self._rank_of[short] + 2
        return 2 * len(self.ranks) + 1 if self.pattern and re.fullmatch(self.pattern, key) else None

    def matches(self, row: Row) -> list[tuple[int, int]]:
        """The cells of `row` that fit, best first: each one's rank and position."""
        ranks = ((self.rank(cell_text(cell)), at) for at, cell in enumerate(row))
        return sorted((rank, at) for rank, at in ranks if rank is not None)


class Header(NamedTuple):
    """A header row, with the sheet in which it stands and the titles above it."""

    file: TableFile
    sheet: Sheet
    number: int
    cells: Row
    above: list[Row]
    setting: Setting

    @property
    def place(self) -> str:
        """The file and the row, for an error."""
        return f"{self.file.path}, row {self.number}"

    def positions(self, key: str, wanted: Wanted, taken: Collection[int] = ()) -> list[int]:
        """Where the columns wanted under `key` are, among those not `taken`."""
        found = [(rank, at) for rank, at in wanted.matches(self.cells) if at not in taken]
        if wanted.required and not found:
            raise self._missing(key, wanted)
        best = [at for rank, at in found if wanted.several or rank == found[0][0]]
        if len(best) > 1 and not wanted.several:
            raise self.either(key, best)
        return best

    def either(self, key: str, positions: Sequence[int]) -> InputError:
        """The error for headers that fit equally well."""
        headers = [cell_text(self.cells[at]) for at in positions]
        remedy = f"name one, as in {self.setting(key)}{quoted(headers[0])}"
        return InputError(
            f"{self.place}: {quoted(headers)} could each be the {key.replace('_', ' ')}; "
            + (remedy if len(set(headers)) > 1 else "give them different headers")
        )

    def _missing(self, key: str, wanted: Wanted) -> InputError:
        present, setting = [*filter(None, map(cell_text, self.cells))], self.setting(key)
        if wanted.given is not None:
            complaint = unknown("column", wanted.given, present)
            return InputError(f"{self.place}: in {setting.rstrip(' =')}: {complaint}")
        return MissingColumn(
            f"{self.place}: found no column for the {key.replace('_', ' ')}; name it with "
            f'{setting}"HEADER". The headers are: {", ".join(present[:40])}'
        )


def find_header(file: TableFile, wanted: Mapping[str, Wanted], setting: Setting) -> Header:
    """The row near the top of one of the file's sheets that has most of the wanted headers."""
    required = [column for column in wanted.values() if column.required]

    def fit(header: Header) -> tuple[int, int, int]:
        filled = sum(bool(cell_text(cell)) for cell in header.cells)
        found = sum(bool(column.matches(header.cells)) for column in required)
        return found, filled, len(header.cells)

    best, problems = [], []
    for sheet in file.sheets:
        try:
            top = list(islice((r for r in sheet.rows() if filled_width(r[1])), _HEADER_ROWS))
        except InputError as problem:  # under another delimiter the quotes may pair up
            problems.append(problem)
            continue
        cells = [row for _, row in top]
        if headers := [
            Header(file, sheet, *top[at], cells[:at], setting) for at in range(len(top))
        ]:
            best.append(max(headers, key=fit))
    fits = [header for header in best if fit(header)[0] == len(required)]
    if problems and not fits:
        raise problems[0]
    if not best:
        raise InputError(f"{file.path}: is empty; it needs a header row and data")
    # A sheet in which one column would have to serve twice is no rival.
    apart = [len({own.matches(h.cells)[0][1] for own in required}) for h in fits]
    fits = [header for header, count in zip(fits, apart, strict=True) if count == max(apart)]
    if len(rivals := [header.sheet.name for header in fits if header.sheet.name]) > 1:
        raise InputError(
            f"{file.path}: the sheets {quoted(rivals)} all have these columns; "
            f"say which, as in {setting('sheet')}{quoted(rivals[0])}"
        )
    return max(fits or best, key=fit)
