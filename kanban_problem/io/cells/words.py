"""What the words of a header say, in any order: its subject, its period, its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from kanban_problem.io.cells.time_units import header_unit
from kanban_problem.line.units import FULL_NAMES, SECONDS, SMALL_UNITS, TIME_WORDS, Clock, Rate

# These stand for other things too, so `header_unit` judges them by their place.
_SHORT_CODES = {"ms", "mn", "seg"}
SPANS = {word: unit for word, unit in TIME_WORDS.items() if word not in _SHORT_CODES}
# Of further languages, and short forms. Only a table has them.
SPANS |= {
    word: unit
    for unit, words in {
        "h": "uur uren ore godz godziny timmar",
        "d": "dag dagen dagar dage dni gg tg",
        "week": "wch sem settimana settimane weken vecka veckor uge uger tyg tygodnie",
        "month": "mese mesi maand maanden",
        "year": "jahre jahren ans annees anos anni jaar",
    }.items()
    for word in words.split()
}
# Whole words, or the starts of German compounds, and the plain words that they stand for.
_REWRITES = [
    (re.compile(rf"\b(?:{pattern})"), f" {plain} ")
    for pattern, plain in (
        (r"(st(an)?d?(ard)? ?(dev|abw)\w*|stabw|sigma|σ|s d|ecart type|deviation)\b", "sd"),
        (r"(?<=demand )std\b|(?<=usage )std\b|(?<=time )std$|(?<=time )std(?= [dw])", "sd"),
        (r"std(?= (of )?(daily|demand|usage))", "sd"),
        (r"hourly\b", "/ hour"),
        (r"(daily|taglich\w*|journali\w+|diari[oa])\b|tages", "/ day"),
        (r"(weekly|wochentlich\w*|hebdo\w*|semanal)\b|wochen(?=\w)", "/ week"),
        (r"(monthly|monatlich\w*|mensuel\w*|mensual)\b|monats", "/ month"),
        (r"quarterly\b", "/ quarter"),
        (r"(annual(ly|i[sz]ed)?|yearly|jahrlich\w*|annuel\w*|anual|p a)\b|jahres", "/ year"),
        (r"((?<=\b[36] )|(?<=\b(12|24) ))m\b", "month"),
        (r"adu\b", "usage / day"),
        (r"amu\b", "usage / month"),
        (r"eau\b", "usage / year"),
        (r"(per|pro|je|par|por)\b", "/"),
        (r"(work(ing)?|business|bus) ?days?\b|wd\b|(arbeits|werk)tag(en?)?\b", "working day"),
        (r"cal(endar)? ?days?\b|cd\b|kalendertag(en?)?\b", "calendar day"),
        (
            r"(calendaires?|naturales|naturels?|corridos|calendario|elapsed|cal)\b|kalender",
            "calendar",
        ),
        (
            r"(ouvres?|ouvrables?|habiles|laborables|lavorativi|uteis)\b|arbeits(?=stunde)",
            "working",
        ),
        (r"(tausend|mille|(?<=/ )mil|tsd)\b", "thousand"),
        (r"hundert\b", "hundred"),
        (r"(lt|leadtime)\b", "lead time"),
        (r"(rlt|replen\w*|repl)\b", "replenishment"),
        (r"(qty|quantite|cantidad|menge)\b", "quantity"),
        (r"(no|nr|num|nbr|nummer)\b", "number"),
        (r"(center|ctr|cntr)\b", "centre"),
        (r"set up\b", "setup"),
        (r"(cont|cntnr)\b", "container"),
        (r"(mat|matl)\b", "material"),
    )
]
_GERMAN = {"AT": "Arbeitstage", "KT": "Kalendertage", "Wo": "Wochen"}  # only so, and in brackets
_AVERAGES = {"avg", "ave", "average", "mean", "durchschnitt", "durchschnittlicher", "moyenne", "ø"}
_FILLERS = {
    *_AVERAGES,
    *("/", "of", "the", "in", "a", "de", "du", "en", "last", "past", "working", "calendar"),
    *("hundred", "thousand", "est", "estimated", "pct", "percent", "eur", "usd", "gbp", "chf"),
}
_PIECES = {"pcs", "pc", "piece", "pieces", "units", "ea", "each", "stk", "stuck", "st"}
_MULTIPLES = {"hundred": 100, "thousand": 1000, "k": 1000}
_OF_A_LEAD_TIME = {
    *("total", "planned", "actual", "current", "supplier", "vendor", "sd", "std", "standard"),
    *("plifz", "wzeit", "dzeit", "wbz", "erp", "sap", "mrp"),
}
_OTHER_STATISTICS = {"max", "maximum", "minimum", "peak", "cv", "var", "variance", "safety"}
_A_DAY = 24 * 3600
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Plain lower-case words: "AvgDailyQty" is avg, /, day, quantity."""
    text = re.sub(r"(?<=[(\[])(AT|KT|Wo)(?=\.?[)\]])", lambda code: _GERMAN[code[0]], text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("#", " number ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = " ".join(re.findall(r"[^\W\d_]+|\d+|/", re.sub(r"(?<=\d)[,.'\s](?=000\b)", "", text)))
    text = text.casefold()
    for pattern, plain in _REWRITES:
        text = " ".join(pattern.sub(plain, text).split())
    return tuple(text.split())


@lru_cache(maxsize=4096)
def subjects(header: str) -> tuple[tuple[str, ...], ...]:
    """The header without its units and remarks; and then also without its word for a quantity."""
    words = list(words_of(re.sub(r"(/|[Pp]er) ?[Ck]\b", "", _BRACKETS.sub(" ", header))))
    if "sd" not in words and {"sd", "std"} & set(words_of(header)) - {*words} and _is_sd(header):
        words.append("sd")
    if _OTHER_STATISTICS.intersection(words_of(header)):
        return ()
    if "min" in words[:1] or (words[1:2] == ["of"] and words[0] in SPANS):
        return ()  # a minimum, or "days of demand"
    kept = [
        "quantity" if word in _PIECES else word
        for word in words
        if word not in SPANS and word not in _FILLERS and not word.isdigit()
    ]
    kept = [
        word for at, word in enumerate(kept) if (word, word) != ("quantity", *kept[at - 1 : at])
    ]
    return tuple(kept), tuple(word for word in kept if word != "quantity")


def _is_sd(header: str) -> bool:
    """Whether a remark in brackets makes it a standard deviation. "(Std.)" is German for hours."""
    return "sd" in words_of(header) or "(std)" in header


class Span(NamedTuple):
    """A length of time, such as 90 calendar days."""

    unit: str
    length: float = 1

    def hours(self, clock: Clock) -> float:
        """Its working hours."""
        if self.unit.startswith("calendar "):
            seconds = SECONDS.get(SPANS[self.unit.removeprefix("calendar ")], _A_DAY)
            return self.length * seconds / _A_DAY * clock.hours_per_day * clock.days_per_week / 7
        if self.unit in SECONDS:
            return self.length * SECONDS[self.unit] / 3600
        if self.unit == "quarter":
            return Span("month", 3 * self.length).hours(clock)
        return self.length / clock.per_hour(Rate(1, FULL_NAMES[self.unit]))

    def by_calendar(self) -> Span:
        """With nights and weekends counted. A week or more is of the calendar anyway."""
        if self.unit in (*SECONDS, "d"):
            return Span(f"calendar {FULL_NAMES[self.unit]}", self.length)
        return self

    def __str__(self) -> str:
        unit = "working " * (self.unit in ("d", "h")) + FULL_NAMES.get(self.unit, self.unit)
        return unit if self.length == 1 else f"{self.length:g} {unit}s"


DAY, CALENDAR_DAY = Span("d"), Span("calendar day")


def _spans(words: tuple[str, ...]) -> list[tuple[Span, bool]]:
    """Each length of time among the words, and whether it stands below a fraction's line."""
    found = []
    for at, word in enumerate(words):
        if word in SPANS:
            before = list(words[:at])
            kind = before.pop() if before[-1:] in (["working"], ["calendar"]) else None
            count = int(before.pop()) if before and before[-1].isdigit() else 1
            span = Span(SPANS[word], count)
            # "The last 90 days" are days of the calendar.
            if kind != "working" and ("calendar" in words or (span.unit == "d" and count > 1)):
                span = span.by_calendar()
            found += [(span, before[-1:] == ["/"])] * (0 < count < 1900)
    return found


def period_of(header: str) -> Span | None:
    """The time over which a header such as "Annual usage" or "Issues, last 90 days" counts."""
    words = words_of(header)
    spans = _spans(words)
    if below := {span for span, is_below in spans if is_below}:
        return below.pop() if len(below) == 1 else None
    # An average over 12 months may be that of a day or of a month.
    if len(spans) == 1 and (spans[0][0].length == 1 or _AVERAGES.isdisjoint(words)):
        return spans[0][0]
    return None


def unit_of(header: str) -> Span | None:
    """The unit of a header such as "Lead time (calendar days)" or "Run time, s/pc"."""
    if (unit := header_unit(header)) in SMALL_UNITS:
        return Span(unit)
    above = {span.unit for span, is_below in _spans(words_of(header)) if not is_below}
    if not above and unit:
        above = {unit}
    return Span(above.pop()) if len(above) == 1 else None


def unknown_unit(header: str) -> str | None:
    """The lone word in the brackets of a header that has no known unit: "Lead time (shifts)"."""
    for remark in _BRACKETS.findall(header):
        said = [word for word in words_of(remark) if word not in _FILLERS | _OF_A_LEAD_TIME]
        if len(said) == 1 and said[0].isalpha() and unit_of(header) is None:
            return str(remark[1:-1].strip())
    return None


def pieces_of(header: str) -> int:
    """The number of pieces in a header such as "Price per 100" or "h/1,000 pcs", or else 1."""
    words = (*words_of(re.sub(r"(?<![\d.,])1/100\b", "", header)), "", "")
    counts = [
        int(count) if count.isdigit() else _MULTIPLES.get(count, 1)
        for before, count, after in zip(words, words[1:], words[2:], strict=False)
        if before == "/" and after not in SPANS
    ]
    named = [_MULTIPLES[word] for word in ("hundred", "thousand") if word in words]
    # In the trade's Roman numerals. A small m is a metre.
    roman = [{"C": 100, "M": 1000}[own] for own in re.findall(r"(?:/|[Pp]er) ?([CM])\b", header)]
    return max([1, *counts, *named, *roman * (not header.isupper())])


def multiple_of(header: str) -> int:
    """1000 for a header such as "Usage (000s)" or "Demand (k pcs)", or else 1."""
    in_thousands = {"000", "1000", "k", "thousand", "thousands", "milliers"} & set(words_of(header))
    return 1000 if in_thousands else 1


def counts_containers(header: str) -> bool:
    """Whether a header such as "Demand (boxes/day)" counts containers instead of units."""
    return bool({"containers", "boxes", "bins", "cards", "kanbans", "totes"} & {*words_of(header)})


def is_money(header: str) -> bool:
    """Whether a header such as "Annual usage ($)" has a currency."""
    named = {"eur", "usd", "gbp", "chf", "value", "wert"} & set(words_of(header))
    return bool(named) or any(unicodedata.category(sign) == "Sc" for sign in header)
