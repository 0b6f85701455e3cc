"""The unit of time that a header, a title or a cell states."""

import re
import unicodedata

from kanban_problem.io.cells.headers import without_remark
from kanban_problem.io.cells.numbers import split_amount
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.units import UNITS

# In a header that the user chose, these say when something was measured, or are other words.
_NO_LENGTHS = {"tag", "jour", "dia", "giorno", "hora", "heure"}
_UNITS = {word: unit for word, unit in UNITS.items() if word not in _NO_LENGTHS}
# Outside brackets, these are a standard time and a length.
_BRACKETED = {"std": "h", "m": "min", "hm": "cmin"}
_ADJECTIVES = {"second", "sec", "min", "hour", "minute", "ms"}
_PER = {"/", "per", "pro", "je", "par", "por"}
_CLOCK = re.compile(r"(?i)(?<![a-z])(h+:mm?:ss?|h+:mm?|m+:ss?|min:se[ck]|h:min)(?![a-z])")


def unit_word(text: str) -> str | None:
    """The unit that a cell such as "Sek." or "(s/pc)" names, and nothing besides."""
    word = re.sub(r"^[(\[]?\s*(in )?|\.?\s*(/.*)?[)\]]?$", "", text.strip().lower())
    return _UNITS.get(word) or _BRACKETED.get(word)


def split_unit(cell: object) -> tuple[object, str | None]:
    """A cell such as "1,5 Std." as its number and its unit. Any other is left whole."""
    number, words = split_amount(cell)
    unit = unit_word(words) if words.rstrip(".").isalpha() else None
    follows = not isinstance(cell, str) or cell_text(cell).endswith(words)
    return (number, unit) if unit and follows else (cell, None)


def _words(header: str) -> list[re.Match[str]]:
    header = unicodedata.normalize("NFKC", header)
    header = re.sub(r"(?i)1/100\s*min\w*", "cmin", re.sub(r"['’]s\b", "", header))
    return list(re.finditer(r"[A-Z]+s?(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*|/|\d+", header))


def _stated(header: str) -> list[tuple[re.Match[str], str, bool]]:
    """Each word that is a unit, the unit, and whether it stands below a fraction's line."""
    words = _words(header)
    lower = ["", *(match[0].lower() for match in words), ""]
    return [
        (match, unit, before in _PER)
        for match, before, after in zip(words, lower, lower[2:], strict=False)
        if (unit := _unit_in_context(match, before, after))
    ]


def _unit_in_context(match: re.Match[str], before: str, after: str) -> str | None:
    word, header, lead = match[0].lower(), match.string, match.string[: match.start()].rstrip()
    if before in ("in", "en", *_PER) or after in _PER:
        return _UNITS.get(word) or _BRACKETED.get(word)
    if re.match(r"[(\[]\s*\w+\.?\s*[)\],;]", header[max(len(lead) - 1, 0) :]):
        return None if match[0] == "std" else _UNITS.get(word) or _BRACKETED.get(word)
    if len(word) == 1:
        # "Press H" and "Line_D" are names; "Saw_s" and "CYCLE_TIME_S" have a unit.
        timed = before in ("time", "zeit", "dauer", "duration")
        capital = word != "d" and (timed or (header.isupper() and lead.endswith("_")))
        return _UNITS.get(word) if not after and (match[0].islower() or capital) else None
    # "Second cut", "Min time" and "Day shift" have no unit.
    qualifies = after and word in _ADJECTIVES and not (before and word in ("sec", "ms"))
    return None if qualifies or word == "day" else _UNITS.get(word)


def header_unit(header: str) -> str | None:
    """The unit in a header such as "Saw (s/pc)", "Saw_sec" or "Saw time in seconds"."""
    stated = _stated(_CLOCK.sub("", header))
    if len(stated) == 1 and re.search(r"(?i)(time|zeit|dauer|duration)\s*/", header):
        return stated[0][1]  # a physicist's "time / s"
    units = [unit for _, unit, below in stated if not below]
    return units[-1] if units else None


def title_unit(title: str) -> str | None:
    """The unit in a title such as "All times in seconds" or "Unit: s"."""
    match = re.search(r"(?i)\b(?:in|units?\W+|einheit\W+)\s*([^\W\d]+)\W*$", title)
    return _UNITS.get(match[1].lower()) if match else None


def is_rate(header: str) -> bool:
    """Whether a header such as "pcs/h" counts something in a time."""
    return header_unit(header) is None and any(below for _, _, below in _stated(header))


def header_clock(header: str) -> str | None:
    """How a header such as "Saw (mm:ss)" says to read 1:30: as "m:ss" or as "h:mm"."""
    match = _CLOCK.search(header)
    if match is None or match[0].count(":") > 1:
        return None
    return "h:mm" if match[0][0] in "hH" else "m:ss"


def without_unit(header: str) -> str:
    """A header without its remark or its unit: "Saw_sec" and "Saw in seconds" are "Saw"."""
    header = _CLOCK.sub("", without_remark(header))
    if stated := _stated(header):
        header = stated[-1][0].string[: stated[-1][0].start()]
    return re.sub(r"(?i)([\s_,/]+(in|en))?[\s_,/]*$", "", header)
