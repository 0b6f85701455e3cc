"""Rows of a time study that are no measurements: totals, statistics and the footer."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError
from kanban_problem.io.cells.time_units import unit_word
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.tables.columns import Column, Mask
from kanban_problem.io.tables.sheets import cell_text

REASON = "a total, a statistic or a footer"

# A label is sure if it has one of these, and otherwise only words of the next two lists.
_SURE = re.compile(
    r"\b((sub|grand)?totals?|totale|sum|summe|zwischensumme|gesamt(summe|zeit|ergebnis)?|somme|"
    r"suma|mean|average|avg|mittel(wert)?|durchschnitt|moyenne|promedio|median|variance|"
    r"varianz|st(an)?d?(ard)? ?(dev\w*|abw\w*|err\w*)|stabw|écart type|rating|allowances?|"
    r"pf ?(and )?d|(normal|standard|std|basic|base|takt|target|allowed|rated|observed|selected) "
    r"(cycle )?time|"
    r"leistungsgrad|(verteil|grund|vorgabe|normal|soll|erhol|takt)zeit\w*|zuschlag|"
    r"performance|efficiency|observations|sample size|percentile|x ?bar)\b|^[σ∑øx̄]+$"
)
# These are also names of people, shifts and products, so the value must bear them out.
_PERHAPS = re.compile(
    r"\b(ave|min|max|minimum|maximum|count|n|sd|std|sigma|range|anzahl|spannweite|mode|cv|lowest|"
    r"highest|shortest|longest|fastest|slowest|low|high|best|worst)\b"
)
_CLOSING = re.compile("rating|allowance|(normal|standard) time|leistungsgrad|vorgabezeit")
_FILLERS = re.compile(
    r"\b(grand|sub|overall|all|of|the|in|per|for|and|incl|with|no|number|times?|zeit|cycles?|"
    r"observed|obs|element|value|factor|percent|personal|fatigue|delay|pace|piece|pcs?|units?|"
    r"readings?|sample|arithmetic|repeatable|ot|nt|st|ct|th|p)\b"
)
_STATISTICS: dict[str, Callable[[Floats], Sequence[float]]] = {
    "total": lambda values: [values.sum()],
    "mean": lambda values: [values.mean(), float(np.median(values))],
    "low": lambda values: [values.min()],
    "high": lambda values: [values.max()],
    "other": lambda values: [len(values), np.ptp(values), values.std(), values.std(ddof=1)],
}
_KINDS = {
    "total": "tot|sum|gesamt",
    "mean": "mean|av|mittel|median",
    "low": "min|low|short|fast|best",
    "high": "max|high|long|slow|worst",
}
_FOOTER_ROWS = 12


def _words(cell: object) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", cell_text(cell).lower()))


def _certainty(cell: object, known: set[str]) -> int:
    """2 if the cell can only label a statistic, 1 if it may, and 0 if not."""
    words = _words(cell) if isinstance(cell, str) else ""
    sure = _SURE.search(words)
    if not sure and not _PERHAPS.search(words):
        return 0
    if re.search(r"[^\W\d][-_/.]?\d", str(cell)) and not re.search(r"\d\s*%", str(cell)):
        return 0  # a code, such as STD-100
    rest = _FILLERS.sub("", _PERHAPS.sub("", _SURE.sub("", words))).split()
    return 2 if sure and all(word in known or unit_word(word) for word in rest) else 1


def _kind(cell: object) -> str | None:
    """The kind of statistic that the cell may name."""
    if not _certainty(cell, set()):
        return None
    return next((kind for kind, words in _KINDS.items() if re.search(words, _words(cell))), "other")


def _beside(table: DataTable, measured: Sequence[Column]) -> list[Column]:
    positions = {column.position for column in measured}
    columns = (column for at, column in sorted(table.columns.items()) if at not in positions)
    return [column for column in columns if not column.blank.all()]


def _with_digits(column: Column) -> Mask:
    """The cells that are numbers, dates or codes like 2a, and so no label."""
    return column.map(lambda cell: bool(re.match(r"\W*\d", str(cell))))


def _is_counter(column: Column) -> bool:
    """Whether the column numbers the rows, as "Cycle" does. A word in it is nobody's name."""
    texts = [cell_text(column[at]) for at in range(min(len(column), 1000))]
    numbers = np.array([float(text) for text in texts if text.isdecimal()])
    steps = np.diff(numbers)
    restarts = (numbers[1:][steps < 0] <= 1).all()
    return len(steps) > 0 and bool(restarts and (steps == 1).mean() >= 0.5 and steps.all())


def _from_the_end(rows: Mask) -> Mask:
    """The run of `rows` with which the table ends."""
    return np.logical_and.accumulate(rows[::-1])[::-1]


def labelled_summaries(table: DataTable, measured: Sequence[Column]) -> Mask:
    """The rows whose label leaves no doubt, such as Total or Normal time, and their footer."""
    known = {word for column in measured for word in _words(column.header).split()}
    found, unnumbered = np.zeros((2, len(table)), bool)
    first = np.ones(len(table), bool)  # the rows with no filled cell so far
    for column in _beside(table, measured):
        certainty = column.map(lambda cell: _certainty(cell, known), int)
        digits = _with_digits(column)
        if digits.sum() >= max(2, (~digits & ~column.blank & (certainty == 0)).sum()):
            found |= certainty == 2
            if _is_counter(column):
                found |= (certainty == 1) & ~digits & ~column.blank
                unnumbered |= ~digits & ~column.blank
        else:
            uses = np.bincount(column.codes)[column.codes]
            rare = (uses < 3) | (3 * uses <= len(column))  # "Average" on most rows is a pace
            found |= (certainty == 2) & first & rare
            # The rating and the allowances close a study, so new labels below them are no parts.
            closes = found & column.map(lambda cell: bool(_CLOSING.search(_words(cell))))
            unnumbered |= first & (uses == 1) & np.logical_or.accumulate(closes)
        first &= column.blank
    footer = _from_the_end(found | unnumbered | first | measured[0].blank)
    return found | (footer & unnumbered & (found & footer).any())


@dataclass(frozen=True)
class _Values:
    """The rows' values, and how far rounding may have moved each."""

    values: Floats
    rounding: Floats

    def is_statistic(self, at: int, kinds: Collection[str], *samples: Floats) -> bool:
        return any(
            abs(self.values[at] - statistic) <= self.rounding[at] + 1e-9 * abs(statistic)
            for sample in samples
            if len(sample) > 1
            for kind in kinds
            for statistic in _STATISTICS[kind](sample)
        )


def unlabelled_summaries(
    table: DataTable, measured: Column, values: Floats, rounding: Floats
) -> Mask:
    """The rows that their `values` show to be statistics of the others.

    Such a row lacks the number or name that the others have, or has a label like Max, or closes
    the table with its total. `rounding` is half of each value's last written digit. Raises
    `InputError` at a row that could be either.
    """
    beside, cells = _beside(table, [measured]), _Values(values, rounding)
    bare, lonely, labels = _clues(beside, len(table))
    suspect = bare | lonely | labels.astype(bool)
    ordinary, found = values[~suspect], np.zeros(len(table), bool)
    labelled = set(table.left_out.get(REASON, np.empty(0)).tolist())
    previous = 0
    for first, end in _runs(suspect):
        run, last = range(first, end), end == len(table)
        outer = first == 0 or last
        samples = [values[previous:first], *([ordinary, values[:first]] if outer else [])]
        follows = table.rows[first] - 1 in labelled
        totals = [at for at in run if values[at] and cells.is_statistic(at, ["total"], *samples)]
        among = bool(totals) or follows or table.rows[end - 1] + 1 in labelled
        named = [at for at in run if labels[at] and cells.is_statistic(at, [labels[at]], *samples)]
        apart = first > 0 and table.rows[first] - table.rows[first - 1] > 1
        # With no other cell to go by, a Min and a Max that both fit are no operators.
        fitting = len(beside) == 1 and len(set(labels[named])) > 1
        found[totals] = [not labels[at] or labels[at] == "total" for at in totals]
        found[named] |= bare[named] | (among or (outer and (apart or fitting)))
        for at in (at for at in run if bare[at] and not labels[at]):
            kinds = list(_STATISTICS) if among else ["mean"] * outer
            in_footer = last and (follows or found[first:at].any())
            found[at] |= in_footer or cells.is_statistic(at, kinds, *samples)
        for at in (at for at in run if last and len(ordinary) > 2 and not found[at]):
            far = bare[at] and values[at] > 2 * ordinary.max()
            if far or (at in named and len(beside) == 1 and _once(beside[0], at)):
                raise _either(measured, at, "could be a measurement or a statistic of the others")
        previous = end
    return found | _closing_total(measured, beside, cells, found)


def _clues(beside: Sequence[Column], rows: int) -> tuple[Mask, Mask, NDArray[np.object_]]:
    """The rows with no number or name, those with no usual cell at all, and each row's `_kind`.

    A row of the second sort may only stand where another column of measurements has run out.
    """
    usual = [column for column in beside if column.blank.mean() < 0.5]
    names = [c for c in usual if 2 * c.map(_is_number).sum() < len(c) - c.blank.sum()]
    labels = np.full(rows, None, object)
    for column in beside:
        labels = np.where(labels.astype(bool), labels, column.map(_kind, object))
    if counter := next(filter(_is_counter, usual), None):
        bare = ~_with_digits(counter)
        labels[~bare] = None
    else:
        bare = _all_blank(names, rows)
    return bare, _all_blank(usual, rows), labels


def _all_blank(columns: Sequence[Column], rows: int) -> Mask:
    if not columns:
        return np.zeros(rows, bool)
    blank: Mask = np.logical_and.reduce([column.blank for column in columns])
    return blank


def _is_number(cell: object) -> bool:
    return bool(re.fullmatch(r"[\d.,:]+", cell_text(cell))) and cell_text(cell).count(".") < 2


def _once(column: Column, at: int) -> bool:
    return int((column.codes == column.codes[at]).sum()) == 1


def _runs(rows: Mask) -> Iterator[tuple[int, int]]:
    edges = [0, *(np.flatnonzero(np.diff(rows)) + 1).tolist(), len(rows)]
    return ((first, end) for first, end in pairwise(edges) if rows[first])


def _closing_total(measured: Column, beside: Sequence[Column], cells: _Values, found: Mask) -> Mask:
    """A total at the end that looks like any other row, with the statistics around it."""
    rows, closing = np.flatnonzero(~found), np.zeros(len(found), bool)
    for count in range(max(3, len(rows) - _FOOTER_ROWS), len(rows)):
        above, rest = cells.values[rows[:count]], rows[count:].tolist()
        fits = [cells.is_statistic(at, _STATISTICS, above) for at in rest]
        large = (at for at in rest if cells.values[at] > above.max())
        total = next((at for at in large if cells.is_statistic(at, ["total"], above)), None)
        if total is None or not all(fits[: rest.index(total)]):
            continue
        numbered = any(_is_counter(c) and _with_digits(c)[total] for c in beside)
        if numbered and count < 5:
            break  # among so few, chance explains it
        if numbered or not all(fits) or cells.values[total] < 2.5 * above.max():
            raise _either(measured, total, "is the total of the rows above it")
        closing[rest] = True
        break
    return closing


def _either(column: Column, at: int, complaint: str) -> InputError:
    return column.error(
        at,
        f"{complaint}; set summary_rows = [{column.rows[at]}] to leave it out, "
        "or summary_rows = [] if it is a measurement",
    )
