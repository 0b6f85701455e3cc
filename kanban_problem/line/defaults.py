"""What a line means where it omits stability, a fill-rate target or the calendar."""

from collections.abc import Iterable, Iterator, Mapping

from kanban_problem.line.calendar import Calendar
from kanban_problem.line.description import Description
from kanban_problem.line.product import Product
from kanban_problem.line.settings import Constraint
from kanban_problem.line.units import Amount
from kanban_problem.metrics import KEEPS_UP, METRICS, Limit

DEFAULT_FILL_RATE = 0.95
_DUE_DATE_METRICS = {"on_time", "tardiness"}
_LEAD_TIME_METRICS = {"lead_time", "lead_time_p95"}


def get_default_limits(line: Description) -> list[Limit]:
    """Return the constraints that apply because `line` does not mention them."""
    limits = [
        Limit("fill_rate", DEFAULT_FILL_RATE, is_max=False, product=product.name)
        for product in find_products_without_target(line)
    ]
    is_exempt = line.simulation.finite or line.loses_all_shortages
    if "keeps_up" not in line.constraints and not is_exempt and KEEPS_UP not in line.stated_limits:
        limits.append(KEEPS_UP)
    return limits


def find_products_without_target(
    line: Description, objectives: Iterable[str] | None = None
) -> list[Product]:
    """Return the stocked products with customers whose shortages nothing limits or charges.

    `objectives` are the metrics that a study optimizes; by default the line's objective.
    """
    if objectives is None:
        objectives = [line.goal.metric] if line.goal else []
    optimized = set(objectives)
    if "utility" in optimized:
        optimized.update(line.utility)
    products = (line.products[index] for index in line.customer_products)
    return [
        product
        for product in products
        if product.stock
        and product.stock.fill_rate is None
        and not _has_shortage_penalty(line, product, optimized)
    ]


def _has_shortage_penalty(line: Description, product: Product, optimized: set[str]) -> bool:
    """Return whether a constraint or one of the `optimized` metrics worsens with shortages."""
    assert product.stock is not None
    is_lost = product.stock.shortage == "lost"
    service_metrics = {"fill_rate"}
    if not is_lost:
        service_metrics |= {"backorders", *(_DUE_DATE_METRICS if product.due else ())}
    # A mean lead time over all products can be met while one of them is never in stock.
    if service_metrics & line.constraints.keys():
        return True
    service_metrics |= {"throughput", "demand_met"} if is_lost else _LEAD_TIME_METRICS
    if service_metrics & {*optimized, *(product.constraints or ())}:
        return True
    shortage_cost = line.costs and (line.costs.lost if is_lost else line.costs.backorder)
    return bool(shortage_cost) and (not optimized or "operating_cost" in optimized)


def without_fill_rate_targets[LineT: Description](
    line: LineT, products: Iterable[Product]
) -> LineT:
    """Return `line` with `fill_rate = 0` for `products`, so that they get no default target."""
    replacements = {
        product.name: product.model_copy(
            update={"stock": product.stock.model_copy(update={"fill_rate": 0.0})}
        )
        for product in products
        if product.stock
    }
    if not replacements:
        return line
    updated = tuple(replacements.get(product.name, product) for product in line.products)
    return line.model_copy(update={"products": updated})


def with_objectives[LineT: Description](line: LineT, objectives: Iterable[str]) -> LineT:
    """Return `line` without the default fill-rate targets that `objectives` make unnecessary."""
    still_needed = find_products_without_target(line, objectives)
    covered = (item for item in find_products_without_target(line) if item not in still_needed)
    return without_fill_rate_targets(line, covered)


def has_ambiguous_days(line: Description) -> bool:
    """Return whether `line` has no calendar, yet mixes days or weeks with other time units."""
    if line.calendar is not None:
        return False
    units = {amount.unit or line.time_unit for amount in _iterate_durations(line) if amount.value}
    periods = {product.demand.period for product in line.products if product.demand}
    units |= {{"hour": "h", "day": "d"}.get(period, period) for period in periods}
    # Seconds, minutes and hours convert without a calendar.
    return len({"h" if unit in ("s", "min") else unit for unit in units}) > 1


def _iterate_durations(line: Description) -> Iterator[Amount]:
    """Yield every duration of the model and its constraints. The run length is not among them."""
    for path, distribution in line.distributions():
        if "quantity" not in path:
            yield from distribution.arguments[distribution.family == "weibull" :]
    durations: list[Amount | None] = [line.costs.period if line.costs else None]
    tables: list[Mapping[str, Constraint | bool]] = [line.constraints]
    for product in line.products:
        durations += [product.due, product.stock.review if product.stock else None]
        durations.append(product.combine.wait if product.combine else None)
        tables.append(product.constraints or {})
    for table in tables:
        for metric, entry in table.items():
            if isinstance(entry, Constraint) and METRICS[metric].is_time:
                durations += [entry.min, entry.max]
    durations += [term.worst for metric, term in line.utility.items() if METRICS[metric].is_time]
    yield from filter(None, durations)


def with_original_defaults[LineT: Description](line: LineT) -> LineT:
    """Return a line that version 0.2 stored, with that version's defaults made explicit.

    They were no stability constraint, no fill-rate target, no warm-up and days of 24 hours.
    """
    line = without_fill_rate_targets(line, find_products_without_target(line))
    if KEEPS_UP in get_default_limits(line):
        line = line.keeping_up(False)
    if line.warmup_hours is None:
        line = line.with_warmup(0)
    if has_ambiguous_days(line):
        calendar = Calendar.model_validate({"days": "mon-sun", "hours_per_day": 24})
        line = line.model_copy(update={"calendar": calendar})
    return line
