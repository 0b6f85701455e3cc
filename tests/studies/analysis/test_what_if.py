"""Higher demand, against queueing theory and against sums done by hand."""

import numpy as np
import pytest

import studies
from kanban_problem import Design, Line, load_line
from kanban_problem.metrics import KEEPS_UP
from kanban_problem.plant import Plant
from kanban_problem.simulation.draws.orders import resampled_rows
from studies.analysis.what_if import with_more_demand
from tests.studies.report.test_data_in_reports import line_with_data
from tests.support import near


def queue(load, **constraints):
    """M/M/1 with one order an hour. Its lead time is load / (1 - load) hours."""
    return Line(
        time_unit="h",
        stations=[{"name": "S", "time": f"exponential({load})"}],
        products=[{"name": "P", "interarrival": "exponential(1)", "quantity": 1, "lot_sizes": [1]}],
        constraints=constraints,
        simulation={"warmup": 200, "horizon": 3000},
    )


def what_if(line):
    return studies.assess(line, Design([1], [1]), 20, jobs=1, seed=2).what_if


def test_lead_times_and_spare_capacity_are_those_of_the_queue():
    found = what_if(queue(0.6, lead_time={"max": 1.95}))
    for level, rate in zip(found.levels, (1.1, 1.2), strict=True):
        assert near(level.metrics["lead_time"], 1 / (1 / 0.6 - rate))
        assert near(level.metrics["throughput"], rate)
    assert near(found.spare_capacity, 1 / 0.6 - 1)
    limit = found.first_to_break
    assert [level[limit].verdict for level in found.levels] == ["holds", "fails"]


@pytest.mark.parametrize(("most_wip", "first"), [(0.72, "wip"), (0.8, "lead_time")])
def test_the_limit_that_breaks_at_the_lower_demand_comes_first(most_wip, first):
    """The lead time reaches 3 h at +9.5%, and one card's WIP is the load: 0.72 at +3%."""
    found = what_if(queue(0.7, lead_time={"max": 3}, wip={"max": most_wip}))
    assert found.first_to_break.metric == first
    assert {own.verdict for own in found.levels[1].limits if own.limit != KEEPS_UP} == {"fails"}


def test_a_backlog_that_grows_breaks_a_limit_that_the_run_was_too_short_to_reach():
    found = what_if(queue(0.87, lead_time={"max": 5000}))
    assert [level.keeps_up for level in found.levels] == [True, False]
    assert found.first_to_break == KEEPS_UP
    late = found.levels[1].limits[1]
    assert late.verdict == "fails" and late.value.high < 5000


def test_a_history_gains_orders_at_its_own_times_of_day(tmp_path):
    line = load_line(line_with_data(tmp_path))
    plant, busier_plant = Plant.of(line), Plant.of(with_more_demand(line, 0.2))
    random, end = np.random.default_rng(1), 5000 * plant.end
    today, busier = (resampled_rows(own.history, random, end)[1] for own in (plant, busier_plant))
    assert len(busier) / len(today) == pytest.approx(1.2, abs=0.01)
    assert set((busier % 8).round(6)) == set((today % 8).round(6))


def test_sized_cards_under_higher_demand_serve_what_poisson_says(tmp_path):
    """With one unit on a card, the fill rate is the chance of fewer orders than cards."""
    from scipy.stats import poisson

    table = tmp_path / "parts.csv"
    table.write_text("Part,Daily demand,Container quantity,Lead time (days)\nA,5,1,2\n")
    (part,) = studies.size(table, signal="demand", jobs=1).parts
    found = [rate.mean for rate in part.fill_rate_at_higher_demand]
    assert found == pytest.approx(poisson.cdf(part.cards - 1, [11, 12]))
