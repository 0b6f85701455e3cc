"""The text on what a design's lot sizes cost in changeovers."""

from kanban_problem import Estimate, Line
from studies.results.base import Judged, StationSetups
from studies.wording import number

HEADING = "Changeovers"
_MAX_STATIONS = 2
_MIN_INCREASE = 0.005  # in the share of time in setup, for which a constraint is suggested
_NO_SETUPS = StationSetups(station="", per_day=Estimate(0.0, 0.0), share=Estimate(0.0, 0.0))


def describe_setups(line: Line, judged: Judged, baseline: Judged | None = None) -> list[str]:
    """Return a line for each of the stations whose time in setup is highest, or changes most.

    The figures of `baseline` follow if its lot sizes differ from those of `judged`.
    """
    if baseline is not None and baseline.design.lots == judged.design.lots:
        baseline = None
    if baseline is None and all(len(product.lot_sizes) == 1 for product in line.products):
        return []
    after = {entry.station: entry for entry in judged.setups}
    before = {entry.station: entry for entry in baseline.setups} if baseline else {}
    increases = {
        name: after.get(name, _NO_SETUPS).share.mean - before.get(name, _NO_SETUPS).share.mean
        for name in after | before
    }
    names = sorted(increases, key=lambda name: -abs(increases[name]))
    period, rows = "a day" if line.calendar else "per 24 h", []
    for name in names[:_MAX_STATIONS]:
        count, share = _format_setups(after.get(name, _NO_SETUPS))
        previous = " and ".join(_format_setups(before.get(name, _NO_SETUPS)))
        text = f"{name}: {count} {period} and {share} of its time"
        rows.append(f"{text}, from {previous}" if baseline else text)
    has_increase = baseline is not None and max(increases.values(), default=0) > _MIN_INCREASE
    if has_increase and "setup_share" not in line.constraints:
        rows.append("To cap them, constrain setup_share.")
    return rows


def _format_setups(setups: StationSetups) -> tuple[str, str]:
    return number(setups.per_day.mean, 2), f"{setups.share.mean:.1%}"
