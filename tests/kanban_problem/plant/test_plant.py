"""The shares of order sizes that loads are calculated from, and the plant that a line keeps."""

import pytest

from kanban_problem import Line
from kanban_problem.plant import Plant


@pytest.mark.parametrize(
    ("ends", "shares"),
    [
        ("0.6, 1.4", {1: 1}),
        ("0, 3", {1: 1 / 2, 2: 1 / 3, 3: 1 / 6}),
        ("2.2, 2.4", {2: 1}),
        ("30, 32.5", {30: 0.2, 31: 0.4, 32: 0.4}),
        ("30, 90.5", {30: 0.5 / 60.5} | dict.fromkeys(range(31, 91), 1 / 60.5)),
        ("2.5, 3.5", {3: 1}),
        ("7, 7", {7: 1}),
        ("0.5, 190000.5", dict.fromkeys(range(1, 190_001), 1 / 190_000)),
    ],
)
def test_uniform_sizes_have_the_shares_of_rounded_draws(ends, shares):
    quantity = f"uniform({ends})"
    product = {"name": "P", "interarrival": 9, "quantity": quantity, "lot_sizes": [1000]}
    stations, run = [{"name": "S", "time": 0}], {"warmup": 0, "horizon": 90}
    line = Line(time_unit="h", stations=stations, products=[product], simulation=run)
    (flow,) = Plant.of(line).flows
    assert dict(zip(flow.sizes.tolist(), flow.shares, strict=True)) == pytest.approx(shares)
