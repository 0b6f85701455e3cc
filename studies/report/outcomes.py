"""What a design gives: which of its figures are worth showing, and the main ones in words."""

from collections.abc import Iterator, Sequence

from kanban_problem import Line
from kanban_problem.evaluation.verdicts import check_limit
from kanban_problem.metrics import KEEPS_UP, METRICS, NO_LOCK, inventory_metric
from studies.report.blocks import Section, Table
from studies.results.base import Judged, LimitCheck
from studies.results.designs import Assessment
from studies.wording import count, listed, rough_percent, yes_no
from studies.wording.scales import Scale, amount, asked_metrics, scale_of

_OF_ORDERS = ("capital_loss", "peak_wip", "demand_met")
_NEARLY_FULL = 0.9  # of a station's time
_MOST_NAMED = 3  # products with limits on one metric
VERDICTS = {"holds": "holds", "undecided": "too close to call", "fails": "BROKEN"}


def is_all_stock(line: Line) -> bool:
    """Whether no product is made to order."""
    return len(line.stocked) == len(line.products)


def sold_from_stock(line: Line) -> list[str]:
    """The stocked products that customers order: all but the mere components."""
    components = {link.component for link in line.links}
    return [
        own.name
        for index, own in enumerate(line.products)
        if own.stock and (index not in components or own.interarrival or own.demand)
    ]


def means_something(line: Line, metric: str) -> bool:
    """Whether a report should show the metric. The JSON holds it either way."""
    if not METRICS[metric].applies_to(line):  # such as a cost that is 0 for want of [costs]
        return False
    if metric == NO_LOCK.metric:  # it is told in words
        return False
    if metric in asked_metrics(line):
        return True
    if metric == "setup_share":  # the changeovers have their own text
        return False
    if metric in ("fill_rate", "backorders") and not sold_from_stock(line):
        return False
    if metric == "backorders":
        return any(own.shortage == "wait" for own in line.stocked.values())
    if metric.startswith("lead_time"):  # orders served from stock at once would swamp the others
        return not sold_from_stock(line)
    # The paper's CT only mirrors the rate of orders, on any line that keeps up.
    return metric != "cycle_time" and not (is_all_stock(line) and metric in _OF_ORDERS)


def shown_metrics(line: Line, judged: Judged) -> list[str]:
    """Those of a design's metrics that mean something, or that a study asked for."""
    asked = [check.limit.metric for check in judged.limits if check.limit != NO_LOCK]
    asked += [goal.metric for goal in getattr(judged, "goals", ())]
    return [name for name in judged.metrics if name in asked or means_something(line, name)]


def money_metrics(line: Line) -> list[str]:
    """What the line can say in money: what it costs to run, and what is tied up in it."""
    tied_up = "inventory_value" if line.stocked else "capital_loss"
    return [name for name in ("operating_cost", tied_up) if METRICS[name].applies_to(line)]


def telling_metrics(line: Line) -> list[str]:
    """The objective, what is limited, and what tells most about the rest."""
    goal = [line.goal.metric] if line.goal else []
    limited = [limit.metric for limit in line.limits if limit not in (KEEPS_UP, NO_LOCK)]
    rest = [service(line), "stock"] if line.stocked else ["demand_met", "wip"]
    return list(dict.fromkeys([*goal, *limited, *rest]))


def service(line: Line) -> str:
    """The metric by which the line's customers judge it."""
    return "fill_rate" if sold_from_stock(line) else "lead_time"


def main_figures(line: Line, judged: Judged, first: Sequence[str] = ()) -> list[str]:
    """A line each for `first` or else the objective, for what has a limit, and for the service."""
    held = inventory_metric(line) if line.stocked else "wip"
    limited = [c.limit.metric for c in judged.limits if c.limit not in (KEEPS_UP, NO_LOCK)]
    metrics = [*(first or [line.goal.metric if line.goal else held]), *limited, service(line)]
    metrics += ["on_time"] * ("on_time" in judged.metrics)
    told = []
    for metric in dict.fromkeys(metrics):
        scale = scale_of(line, metric, judged)
        limits = "; ".join(_limits(scale, metric, judged, with_keeping_up=False))
        figure = scale.amount(judged[metric]) + _describe_trend(line, judged, metric)
        told.append(f"{scale.label}: {figure}{f' ({limits})' * bool(limits)}")
    return [*told, *_wait_beside_stock(line, judged), *_locking(judged)]


def _describe_trend(line: Line, judged: Judged, metric: str) -> str:
    """Return the suffix for a figure of `metric` that has no steady-state value."""
    if judged.keeps_up or not line.worsens_without_end(metric):
        return ""
    if judged.stability_inconclusive:
        return " and not settled"
    return " and falling" if METRICS[metric].more_is_better else " and growing"


def format_stability(judged: Judged) -> str:
    """Return the table cell for whether `judged` keeps up."""
    return "not confirmed" if judged.stability_inconclusive else yes_no(judged.keeps_up)


def _locking(judged: Judged) -> Iterator[str]:
    """On a line whose lots can wait in a circle for each other's cards."""
    for check in (check for check in judged.limits if check.limit == NO_LOCK):
        if check.verdict == "holds" or (check.verdict != "fails" and not judged[NO_LOCK.key].mean):
            yield "It does not lock up"
        else:
            yield f"It can LOCK UP{f' at {listed(judged.locked)}' if judged.locked else ''}"


def _wait_beside_stock(line: Line, judged: Judged) -> Iterator[str]:
    """The lead time of what is made to order, on a line that also makes to stock."""
    others = {
        product.name: product.lead_time
        for index, product in enumerate(judged.products)
        if product.lead_time and index not in line.stocked
    }
    if sold_from_stock(line) and others:
        slowest = max(others, key=lambda name: others[name].mean)
        which = f", the slowest of {len(others):,} made to order" * (len(others) > 1)
        figure = amount(line, "lead_time", others[slowest])
        figure += _describe_trend(line, judged, "lead_time")
        yield f"Lead time of {slowest}{which}: {figure}"


def _limits(scale: Scale, metric: str, judged: Judged, *, with_keeping_up: bool) -> Iterator[str]:
    own = [check for check in judged.limits if check.limit.metric == metric]
    for check in (check for check in own if check.limit.product is None):
        side = (
            "above" if check.limit == KEEPS_UP else "at most" if check.limit.is_max else "at least"
        )
        is_judged = judged.replications > 1 or check.limit == KEEPS_UP
        told = VERDICTS[check.verdict] if is_judged else "not judged"
        told += _despite(check, judged)
        if with_keeping_up or check.limit != KEEPS_UP:
            yield f"{side} {scale.bound(check.limit.bound)}: {told}"
    of_products = [check for check in own if check.limit.product]
    if metric == "fill_rate" or len(of_products) > _MOST_NAMED:
        held = sum(check.verdict == "holds" for check in of_products)
        total = count(len(of_products), "part" if metric == "fill_rate" else "product")
        yield from [f"target holds for {held:,} of {total}"] * bool(of_products)
        return
    for check in of_products:
        limit, told = check.limit, VERDICTS[check.verdict] + _despite(check, judged)
        figure = f" {scale.rough(judged[limit.key].mean)}," if judged.products else ""
        side = "at most" if limit.is_max else "at least"
        told = told if judged.replications > 1 else "not judged"
        yield f"{limit.product}{figure} {side} {scale.bound(limit.bound)}: {told}"


def _despite(check: LimitCheck, judged: Judged) -> str:
    """Why a verdict stands, if the figure beside it seems to say otherwise."""
    figure = judged[check.limit.key]
    if check.verdict == "holds" and not check.limit.is_met_by(figure.mean):
        return " in the runs that tested it; these are beyond it by chance"
    if check.verdict == "fails" and check.limit.is_met_by(figure.mean):
        return " in the runs that tested it" if judged.keeps_up else " in the long run"
    is_clear = check.verdict == "undecided" and check_limit(check.limit, figure) == "holds"
    return ", since other or longer runs leave doubt" * is_clear


def falling_behind(judged: Judged) -> str:
    """What a decision must not leave to the warnings."""
    if judged.stability_inconclusive:
        return "But the line is NOT confirmed to keep up with demand."
    return "" if judged.keeps_up else "But the line will NOT keep up with demand."


def bottleneck(result: Assessment) -> str:
    """A sentence on the busiest station or crew, or that it is not what holds the line back."""
    delays = [own.name for own in result.line.stations if own.servers == "unlimited"]
    is_delay = result.bottleneck in delays and not result.bottleneck_is_crew
    if not result.bottleneck or is_delay or all(own.is_bought for own in result.line.products):
        return "There is no bottleneck: no work waits for a server"
    among = result.crews if result.bottleneck_is_crew else result.stations
    load = next(own.load for own in among if own.name == result.bottleneck)
    has_cards = result.design.cards or result.design.stock
    if has_cards and not result.keeps_up and load.high < _NEARLY_FULL:
        return f"Even {result.bottleneck} is loaded only {rough_percent(load.mean)}: try more cards"
    kind = "no station but the crew " * result.bottleneck_is_crew
    return f"The bottleneck is {kind}{result.bottleneck}, loaded {rough_percent(load.mean)}"


def intervals(judged: Judged) -> str:
    """A sentence on what ± means."""
    if judged.replications == 1:
        return "The figures are from one simulated run, and so have no intervals."
    return f"± is a 95% interval, from {judged.replications:,} simulated runs."


def metrics_section(line: Line, judged: Judged) -> Section:
    """Every metric that the line can measure, with the verdict on its limits."""
    scales = {name: scale_of(line, name, judged) for name in shown_metrics(line, judged)}
    columns = {
        "": [scale.title for scale in scales.values()],
        "Mean": [scale.cell(judged[name]) for name, scale in scales.items()],
        "That is": [scale.in_days(judged[name].mean) for name, scale in scales.items()],
        "Limit": [
            "; ".join(_limits(scale, name, judged, with_keeping_up=True))
            for name, scale in scales.items()
        ],
    }
    method = f"{intervals(judged)} No choice was made on their random numbers."
    confirmed = getattr(judged, "confirmation", None)
    if confirmed and confirmed.replications:
        method += f" The limits were judged on {count(confirmed.replications, 'other run')}."
    if "lead_time" in scales:
        method += " A lead time runs from an order's arrival until its last lot is finished."
        method += " For an order served from stock at once it is 0." * bool(sold_from_stock(line))
    method += " Capacity is the most demand at which no product's backlog grows without end."
    method += "".join(f" {told}." for told in _locking(judged))
    return Section("All figures", [Table.of(columns), method])
