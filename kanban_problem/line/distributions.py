"""Distributions: parsed from text, and never evaluated."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.line.units import Amount, Clock, unit_name


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def _lognormal(random: np.random.Generator, n: int, mean: float, sd: float) -> Floats:
    variance = math.log1p((sd / mean) ** 2)
    return np.exp(random.normal(math.log(mean) - variance / 2, math.sqrt(variance), n))


def _cut_normal_moments(mean: float, sd: float) -> tuple[float, float]:
    z = min(mean / sd, 40.0)
    below, density = math.erfc(z / math.sqrt(2)) / 2, math.exp(-z * z / 2) / math.sqrt(math.tau)
    raised = density - z * below  # by the cut, in standard deviations
    return mean + sd * raised, sd * sd * (1 - below - z * raised - raised * raised)


def _triangular_moments(low: float, mode: float, high: float) -> tuple[float, float]:
    spans = (mode - low) ** 2 + (high - mode) ** 2 + (high - low) ** 2
    return (low + mode + high) / 3, spans / 36


def _weibull_moments(shape: float, scale: float) -> tuple[float, float]:
    first, second = math.gamma(1 + 1 / shape), math.gamma(1 + 2 / shape)
    return scale * first, scale**2 * max(second - first**2, 0)


@dataclass(frozen=True)
class _Family:
    parameters: tuple[str, ...]
    draw: Callable[..., Floats]
    moments: Callable[..., tuple[float, float]]  # the mean and the variance
    positive: tuple[str, ...] = ()


_FAMILIES = {
    "uniform": _Family(
        ("low", "high"),
        lambda random, n, low, high: random.uniform(low, high, n),
        lambda low, high: ((low + high) / 2, (high - low) ** 2 / 12),
    ),
    "exponential": _Family(
        ("mean",),
        lambda random, n, mean: random.exponential(mean, n),
        lambda mean: (mean, mean**2),
        positive=("mean",),
    ),
    "triangular": _Family(
        ("low", "mode", "high"),
        lambda random, n, low, mode, high: random.triangular(low, mode, high, n),
        _triangular_moments,
    ),
    "normal": _Family(
        ("mean", "sd"),
        lambda random, n, mean, sd: np.maximum(random.normal(mean, sd, n), 0.0),
        _cut_normal_moments,
    ),
    "lognormal": _Family(
        ("mean", "sd"), _lognormal, lambda mean, sd: (mean, sd**2), positive=("mean",)
    ),
    "gamma": _Family(
        ("mean", "sd"),
        lambda random, n, mean, sd: random.gamma((mean / sd) ** 2, sd**2 / mean, n),
        lambda mean, sd: (mean, sd**2),
        positive=("mean",),
    ),
    "weibull": _Family(
        ("shape", "scale"),
        lambda random, n, shape, scale: scale * random.weibull(shape, n),
        _weibull_moments,
        positive=("shape", "scale"),
    ),
}
_SHORT_NAMES = {
    "u": "uniform",
    "unif": "uniform",
    "exp": "exponential",
    "expo": "exponential",
    "tri": "triangular",
    "tria": "triangular",
    "n": "normal",
    "norm": "normal",
    "logn": "lognormal",
}
_CALL = re.compile(r"(\w+)\s*\(([^()]*)\)\s*(\w*)")
_BEGINS_WITH_A_WORD = re.compile(r"\s*[^\W\d]")
_SMALLEST = 1e-12


@dataclass(frozen=True)
class Distribution:
    """A constant, a named family such as `uniform(1.6, 5.6)`, or a `choice` among values."""

    family: str
    arguments: tuple[Amount, ...]
    weights: tuple[float, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    file: str = field(default="", compare=False)
    """The name of the file, if its values are measurements that were read from one."""

    @classmethod
    def parse(cls, value: object) -> Distribution:
        """Read a number or a distribution's text. Raises `InputError` if it is neither."""
        if isinstance(value, Distribution):
            return value
        if isinstance(value, str) and _BEGINS_WITH_A_WORD.match(value):
            return _parse_call(value.strip())
        if isinstance(value, list | dict):
            raise InputError(
                f'must be a number or text such as "uniform(2, 4)", not {quoted(value)}'
            )
        return cls("constant", (Amount.parse(value),))

    def __post_init__(self) -> None:
        for argument in self.arguments:
            if argument.value >= _SMALLEST**2:
                continue
            if argument.value < 0:
                raise InputError(f"{quoted(self.written())} must not be negative; use 0 or more")
            if argument.value > 0:
                raise InputError(f"{argument} is too small to simulate; use 0 or a larger number")

    @cached_property
    def values(self) -> Floats:
        """The arguments as bare numbers."""
        return _read_only(np.array([argument.value for argument in self.arguments]))

    @cached_property
    def probabilities(self) -> Floats:
        """Of each value of a `choice`."""
        weights = np.array(self.weights or [1.0] * len(self.arguments))
        return _read_only(weights / weights.sum())

    @property
    def is_constant(self) -> bool:
        """Whether every draw is the same."""
        if self.family in ("normal", "lognormal", "gamma"):
            return self.arguments[1].value == 0
        if self.family == "choice":
            return self._moments[1] == 0
        first, last = self.arguments[0].value, self.arguments[-1].value  # they are in order
        return first == last and self.family not in ("exponential", "weibull")

    @property
    def mean(self) -> float:
        """In the unit of the arguments."""
        return self._moments[0]

    @property
    def variance(self) -> float:
        """In the square of that unit."""
        return self._moments[1]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self.family == "choice" and np.ptp(self.values):
            mean = float((self.values * self.probabilities).sum())
            return mean, float((self.values - mean) ** 2 @ self.probabilities)
        if self.family == "choice" or self.is_constant:
            return float(self.arguments[0].value), 0.0
        return _FAMILIES[self.family].moments(*[argument.value for argument in self.arguments])

    def draw(self, random: np.random.Generator, n: int) -> Floats:
        """`n` draws. The first ones are the same whatever `n` is."""
        if self.is_constant:
            return np.full(n, self.values[0])
        if self.family == "choice":
            return random.choice(self.values, n, p=self.probabilities if self.weights else None)
        return _FAMILIES[self.family].draw(random, n, *self.values.tolist())

    def sums(self, random: np.random.Generator, counts: Ints) -> Floats:
        """For each count, which is at least 1, the sum of so many draws."""
        if self.is_constant or not len(counts):
            return np.asarray(counts * self.mean)
        if self.family in ("exponential", "gamma"):  # their sums are gammas
            scale = self.variance / self.mean
            return scale * random.standard_gamma(counts * (self.mean / scale))
        ends = counts.cumsum()
        return np.add.reduceat(self.draw(random, int(counts.sum())), ends - counts)

    def in_hours(self, clock: Clock) -> Distribution:
        """The same distribution, with every time in hours."""
        hours = [Amount(clock.hours(argument), "h") for argument in self.arguments]
        if self.family == "weibull":
            hours[0] = self.arguments[0]
        return Distribution(self.family, tuple(hours), self.weights, self.notes, self.warnings)

    def scaled(self, factor: float) -> Distribution:
        """The distribution of `factor` times a draw."""
        arguments = [Amount(argument.value * factor, argument.unit) for argument in self.arguments]
        if self.family == "weibull":
            arguments[0] = self.arguments[0]
        return replace(self, arguments=tuple(arguments))

    def check_order(self, clock: Clock) -> None:
        """Refuse `uniform(5, 1)`. It takes a clock, since the arguments' units may differ."""
        if self.family in ("uniform", "triangular"):
            hours = [clock.hours(argument) for argument in self.arguments]
            if hours != sorted(hours):
                order = " <= ".join(_FAMILIES[self.family].parameters)
                raise InputError(f"{quoted(self.written())} needs {order}")

    def written(self) -> float | str:
        """What to put in a line file to get this distribution back."""
        if self.family == "constant":
            return self.arguments[0].written()
        parts = [str(argument) for argument in self.arguments]
        if self.weights:
            parts = [f"{part}: {Amount(w)}" for part, w in zip(parts, self.weights, strict=True)]
        return f"{self.family}({', '.join(parts)})"


def exponential(hours: float) -> Distribution:
    """With that mean."""
    return Distribution("exponential", (Amount(hours, "h"),))


def _parse_call(text: str) -> Distribution:
    match = _CALL.fullmatch(text)
    if match is None:
        raise InputError(
            f'{quoted(text)} is not a distribution; write a number or text like "uniform(2, 4)"'
        )
    name = _SHORT_NAMES.get(match[1].lower(), match[1].lower())
    if name != "choice" and name not in _FAMILIES:
        raise InputError(unknown("distribution", match[1], [*_FAMILIES, "choice"]))
    parts = [part.partition(":") for part in match[2].split(",")] if match[2].strip() else []
    try:
        if name == "choice":
            _refuse_commas_in_numbers(match[2].strip())
        unit = unit_name(match[3]) if match[3] else None
        amounts = [Amount.parse(value.strip()) for value, _, _ in parts]
        weights = tuple(_weight(w) for _, colon, w in parts if colon) if ":" in text else ()
        if name == "choice":
            _check_choice(amounts, weights)
        else:
            _check_family(name, amounts, weights)
    except InputError as error:
        raise InputError(f"in {quoted(text)}, {error}") from None
    arguments = [Amount(own.value, own.unit or unit) for own in amounts] if unit else amounts
    if name == "weibull":
        arguments[0] = amounts[0]
    return Distribution(name, tuple(arguments), weights)


def _refuse_commas_in_numbers(listed: str) -> None:
    """Refuse `1,200, 1,500` and `1,5, 2,5`, where only some commas seem to separate values."""
    entries = re.split(r"\s*;\s*|\s*,\s+|\s+,", listed)
    if len(entries) == 1:
        # With no spaces to go by, only the look of thousands or a leading zero gives it away.
        if not re.fullmatch(r"\d\d?,\d{3}(,\d\d?,\d{3})+|[\d,]*\d,0\d[\d,]*", listed):
            return
        entries = re.findall(r"\d+(?:,0\d+|,\d{3}(?!\d))?", listed)
    numbers = [number for entry in entries for number in re.findall(r"[\d.,]*\d", entry)]
    with_commas = [number for number in numbers if "," in number]
    if not with_commas or any(entry.count(":") > 1 for entry in entries):
        return
    if all(re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", number) for number in with_commas):
        joined = [entry.replace(",", "") for entry in entries]
    elif all(re.fullmatch(r"\d+,\d+", number) for number in with_commas):
        joined = [entry.replace(",", ".") for entry in entries]
    else:
        return
    apart = [piece.strip() for piece in re.split("[,;]", listed)]
    raise InputError(
        f"the commas could give {len(joined)} value(s), choice({', '.join(joined)}), or "
        f"{len(apart)}, choice({', '.join(apart)}); write the one you mean, with a point for "
        "decimals and no thousands separator"
    )


def _weight(text: str) -> float:
    weight = Amount.parse(text.strip().removesuffix("%"))
    if weight.unit or weight.value <= 0:
        raise InputError(f"the weight {quoted(text.strip())} must be a number above 0")
    return weight.value


def _check_choice(amounts: list[Amount], weights: tuple[float, ...]) -> None:
    if not amounts:
        raise InputError("choice needs at least one value, as in choice(10, 20)")
    if weights and len(weights) != len(amounts):
        raise InputError("give every value a weight or none, as in choice(10: 3, 20: 1)")


def _check_family(name: str, amounts: list[Amount], weights: tuple[float, ...]) -> None:
    family = _FAMILIES[name]
    if weights or len(amounts) != len(family.parameters):
        raise InputError(
            f"{name} takes {len(family.parameters)} number(s), with a point for decimals: "
            f"{name}({', '.join(family.parameters)})"
        )
    for parameter, amount in zip(family.parameters, amounts, strict=True):
        if parameter in family.positive and amount.value < _SMALLEST:
            raise InputError(f"the {parameter} must be above 0, not {amount}")
        if parameter == "shape" and (amount.unit or amount.value < 0.05):
            raise InputError(f"the shape must be a bare number of at least 0.05, not {amount}")
