"""A result as plain text, tables and figures, before any markup."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

MOST_PRODUCTS = 12
"""That one figure can tell apart."""
_NOTHING = re.compile(r"(0(\.0+)?%?)?")


@dataclass(frozen=True)
class Table:
    """Rows of text under their headers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """So many columns hold words and stand to the left; the rest hold figures."""

    @classmethod
    def of(
        cls, columns: Mapping[str, Sequence[str]], text_columns: int = 1, keep: Sequence[str] = ()
    ) -> Self:
        """Without the columns of blanks, nor those of zeros that are not named in `keep`."""

        def tells(title: str, cells: Sequence[str]) -> bool:
            if title in keep or title in words:
                return any(cells)
            return not all(map(_NOTHING.fullmatch, cells))

        words = list(columns)[:text_columns]
        kept = {title: cells for title, cells in columns.items() if tells(title, cells)}
        rows = list(zip(*kept.values(), strict=True))
        return cls(list(kept), rows, sum(title in kept for title in words))

    def in_pieces(self, height: int) -> list[Table]:
        """As the fewest tables of at most so many rows, of about equal length."""
        pieces = -(-len(self.rows) // height)
        step = -(-len(self.rows) // max(pieces, 1)) or 1
        return [
            Table(self.headers, self.rows[first : first + step], self.text_columns)
            for first in range(0, len(self.rows), step)
        ]


@dataclass(frozen=True)
class Points:
    """Short statements under their headings. A heading without any is left out."""

    statements: Mapping[str, Sequence[str]]

    def told(self) -> list[tuple[str, Sequence[str]]]:
        """The headings that have statements, with them."""
        return [(heading, texts) for heading, texts in self.statements.items() if texts]


@dataclass(frozen=True)
class Lists:
    """Narrow tables that stand side by side, and are folded into columns if they are long."""

    tables: Sequence[Table]
    brief: Points | None = None
    """What a screen shows if they do not fit. Without it, it shows their first rows."""


@dataclass(frozen=True)
class Picture:
    """A function of `studies.figures`, by name so that the terminal need not load Matplotlib."""

    function: str
    arguments: tuple[object, ...]
    caption: str


@dataclass(frozen=True)
class Stop:
    """A box in the drawing of a line. `cards` says how many come free there, if any do."""

    name: str
    note: str
    kind: str
    """A station's kind, or "board", "supermarket" or "place"."""
    cards: str = ""


@dataclass(frozen=True)
class Loops:
    """A drawing of the way that lots go, and of the ways that cards come back."""

    stops: Sequence[Stop]
    is_by_stage: bool
    """Whether a card stays at its station, and does not go back to one board."""
    caption: str


def sentences(texts: Iterable[str]) -> str:
    """As one paragraph, without those that are empty."""
    return " ".join(filter(None, texts))


Block = str | Table | Points | Lists | Picture | Loops


@dataclass(frozen=True)
class Section:
    """Blocks under a title. The terminal shows those that are text, under `--details`."""

    title: str
    blocks: Sequence[Block]
    in_terminal: bool = True


@dataclass(frozen=True)
class Document:
    """A whole result. Its answer and its summary fit one screen; the sections back them."""

    title: str
    answer: str
    summary: Sequence[Block]
    sections: Sequence[Section]
    notes_first: bool = False
    """Whether what was read from data files belongs on the first screen."""
