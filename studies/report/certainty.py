"""What else "How sure" must say: of longer runs, and of the limits of the data."""

from collections import Counter
from collections.abc import Iterator

from kanban_problem import Line
from kanban_problem.evaluation.stability import RUN_COUNT
from kanban_problem.line.defaults import DEFAULT_FILL_RATE, find_products_without_target
from kanban_problem.metrics import KEEPS_UP, NO_LOCK, Limit
from studies.results.base import Judged, Result
from studies.results.designs import Assessment, DataRange
from studies.wording import count, number, some_of
from studies.wording.scales import scale_of


def longer_runs(own: Judged | Result) -> Iterator[str]:
    """If the warm-up was lengthened."""
    if not (isinstance(own, Result) and own.longer_warmup):
        return
    if (hours := own.line.warmup_hours) is None:
        yield f"The warm-up was estimated at {number(own.longer_warmup)} h."
    else:
        yield (
            f"The warm-up was raised from {number(hours)} h to {number(own.longer_warmup)} h, so "
            "that the limits are judged in the long run."
        )


def describe_long_runs(judged: Judged) -> Iterator[str]:
    """Yield a sentence if the backlog's metrics of `judged` come from long runs."""
    if judged.long_run_hours:
        yield (
            "Its backlog settles slowly, so the figures that depend on it, such as lead times, are "
            f"from {RUN_COUNT} runs of {number(judged.long_run_hours)} h."
        )


def describe_default_targets(line: Line) -> Iterator[str]:
    """Yield a sentence if any product of `line` has the default fill-rate target."""
    if names := [product.name for product in find_products_without_target(line)]:
        target = f"{DEFAULT_FILL_RATE:.0%}"
        yield f"No fill rate is stated for {some_of(names)}, so the target is {target}."


def data_limits(own: Judged) -> Iterator[str]:
    """The ranges that come from having only so much data, and the file that causes most."""
    if not isinstance(own, Assessment) or not (ranges := own.data_ranges):
        return
    told = [
        _between(own, key, span)
        for key, span in ranges.items()
        if ":" not in key and key != NO_LOCK.key
    ]
    if parts := [span for key, span in ranges.items() if key.startswith("fill_rate:")]:
        lowest = min(span.low for span in parts)
        told.append(f"a part's fill rate {lowest:.1%} at the lowest")
    for key, span in ranges.items():
        metric, _, product = key.partition(":")
        if product and metric != "fill_rate":
            told.append(f"for {product}, {_between(own, metric, span)}")
    file = Counter(span.file for span in ranges.values()).most_common(1)[0][0]
    yield f"With only so much data, {some_of(told)}. The main cause is {file}."
    limits = [limit for limit in own.line.limits if limit.key in ranges and limit != KEEPS_UP]
    if at_risk := [limit for limit in limits if _may_break(own, limit)]:
        which = "the limit" if len(limits) == 1 else count(len(at_risk), "limit")
        yield f"More data may show {which} to be broken."


def _between(own: Assessment, key: str, span: DataRange) -> str:
    scale = scale_of(own.line, key, own)
    low, high = (scale.bound(float(f"{end:.3g}")) for end in (span.low, span.high))
    return f"{scale.name} could be {low} to {high}" if low != high else f"{scale.name} stays {low}"


def _may_break(own: Assessment, limit: Limit) -> bool:
    span = own.data_ranges[limit.key]
    is_within = limit.is_met_by(span.low) and limit.is_met_by(span.high)
    return limit.is_met_by(own[limit.key].mean) and not is_within
