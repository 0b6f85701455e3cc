"""From the text of options to values."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from kanban_problem import Design, InputError, Line, load_line, maxima
from kanban_problem.errors import quoted
from kanban_problem.line.units import Amount
from kanban_problem.policies import policy_of


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def is_one_line(text: str) -> bool:
    """For `compare`, which alone needs the problems loaded."""
    from studies.execution import subjects

    return subjects.is_one_line(text)


def keywords(given: Mapping[str, Any]) -> dict[str, Any]:
    """The Python call's keywords, from the options as they were typed."""
    found = dict(given)
    if "algorithms" in found and not is_one_line(found["line"]):
        for name in ("policy", "keeps_up", "start"):
            if found.pop(name):
                raise InputError(f"--{name.replace('_', '-')} is for one line; leave it out here")
    elif "line" in found:
        line, policy = load_line(found["line"]), found.pop("policy", None)
        with _blaming("--policy"):
            line = line if policy is None else line.with_policy(policy)
        found["line"] = line.keeping_up() if found.pop("keeps_up", False) else line
    if "as_it_was" in found:
        found["forecast"] = not found.pop("as_it_was")
    if "cards" in found:
        typed = [found.pop(name) for name in ("cards", "lots", "stock")]
        if any(text is not None for text in typed) or not found["line"].current:
            found["design"] = design(found["line"], *typed)
        elif given["policy"] is not None:
            found["design"] = found["line"].current_design or design(found["line"], *typed)
    readers: dict[str, Callable[[Any], Any]] = {
        "algorithms": names,
        "objectives": names,
        "start": lambda text: start(found["line"], text),
        "vary": vary,
        "weights": weights,
        "at_most": partial(by_metric, "--max"),
        "at_least": partial(by_metric, "--min"),
        "columns": partial(pairs, "--column", "demand=VERBR"),
        "units": partial(pairs, "--unit", "demand=month"),
        "history": partial(pairs, "--history", "date=BUDAT"),
    }
    return found | {name: read(found[name]) for name, read in readers.items() if name in found}


def names(text: str | None) -> list[str] | None:
    """The words of a list with commas."""
    return None if text is None else [word.strip() for word in text.split(",") if word.strip()]


def _integers(text: str | None) -> list[int]:
    if text is None:
        return []
    words = re.split(r"\s*[,;]\s*|\s+", text.strip())
    for word in words:
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", word):
            raise InputError(
                f"{quoted(word)} in {quoted(text)} is not a whole number; write them like 2,4,6"
            )
    return [int(word) for word in words]


def design(line: Line, cards: str | None, lots: str | None, stock: str | None) -> Design:
    """The design of `--cards`, `--lots` and `--stock`. What leaves no choice may be left out."""
    policy, sizes = policy_of(line), [product.lot_sizes[0] for product in line.products]
    ample = [maxima.CARDS] * len(line.stocked)
    with _blaming("--cards"):
        if cards is None and (owners := policy.variables(line)):
            example = ",".join(["5"] * len(owners))
            raise InputError(f"is missing; give the cards for {policy.label}, as in {example}")
        counts = policy.complete(line, Design(_integers(cards), sizes, ample)).cards
    with _blaming("--lots"):
        if lots is None and any(len(product.lot_sizes) > 1 for product in line.products):
            raise InputError(
                f"is missing; give one for each product, as in {','.join(map(str, sizes))}"
            )
        sizes = _integers(lots) or sizes
        line.check(Design(counts, sizes, ample))
    with _blaming("--stock"):
        return policy.complete(line, Design(counts, sizes, _integers(stock)))


def start(line: Line, text: str | None) -> Design | None:
    """The design of `--start`: card counts, lot sizes, and then any stock cards."""
    if text is None:
        return None
    policy, products, stocked = policy_of(line), len(line.products), len(line.stocked)
    counts = len(policy.variables(line))
    with _blaming("--start"):
        numbers = _integers(text)
        given = len(numbers) - products - stocked
        if given not in (counts, len(policy.cards(line, [1] * counts))):
            groups = {"card count(s)": counts, "lot size(s)": products, "stock count(s)": stocked}
            raise InputError(
                f"{quoted(text)} has {len(numbers)} number(s), but it needs "
                f"{sum(groups.values())}: "
                + ", then ".join(f"{count} {what}" for what, count in groups.items() if count)
            )
        lots = slice(given, given + products)
        return policy.complete(line, Design(numbers[:given], numbers[lots], numbers[lots.stop :]))


def vary(entries: Sequence[str] | None) -> dict[str, str]:
    """The values of each `--vary`, still as text, by key."""
    found: dict[str, str] = {}
    for entry in entries or ():
        key, equals, values = (piece.strip() for piece in entry.partition("="))
        if not (key and equals) or key in found:
            complaint = (
                "is given twice; keep one" if key in found else "must be like Saw.setup=5,10"
            )
            raise InputError(f"--vary: {quoted(entry)} {complaint}")
        found[key] = values
    return found


def pairs(option: str, example: str, entries: Sequence[str] | None) -> dict[str, str]:
    """The NAME=VALUE entries of an option, which may be repeated or hold several.

    A comma begins an entry only before a name, since a value such as a header may have commas.
    """
    found: dict[str, str] = {}
    for entry in (e for text in entries or () for e in re.split(r",\s*(?=[a-z_-]+=)", text)):
        name, equals, value = (piece.strip() for piece in entry.partition("="))
        if "." not in name:
            name = re.sub("[ -]", "_", name.lower()).replace("center", "centre")
        if not equals or name in found:
            complaint = "is given twice; keep one" if equals else f"must be like {example}"
            raise InputError(f"{option}: {quoted(entry)} {complaint}")
        found[name] = value
    return found


def by_metric(option: str, entries: Sequence[str] | None) -> dict[str, str]:
    """As `pairs`, for numbers, which have no commas."""
    return pairs(option, "cycle_time=2", names(",".join(entries or ())))


def weights(entries: Sequence[str] | None) -> dict[str, float]:
    """The numbers of `--weights`, by metric."""
    found = {}
    for name, text in by_metric("--weights", entries).items():
        with _blaming(f"--weights {name}"):
            amount = Amount.parse(text)
            if amount.unit:
                raise InputError(f"must be a bare number, not {quoted(text)}")
            found[name] = amount.value
    return found
