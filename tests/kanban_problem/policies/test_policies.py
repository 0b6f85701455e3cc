import numpy as np
import pytest
from pymoo.optimize import minimize

from algorithms import ModifiedSimulatedAnnealing, RacingSearch
from kanban_problem import (
    CardLoop,
    Design,
    InputError,
    KanbanLine,
    KanbanProblem,
    Policy,
    SimpyEngine,
    simulate,
    trace,
)
from kanban_problem.policies import POLICIES, GenericKanban
from tests.support import near, serial_line


@pytest.mark.parametrize(
    ("means", "servers", "cards", "throughput", "wip"),
    [
        ([1, 1, 1], None, [1, 1, 1], 0.564103, 2.358974),
        ([1, 1, 1], None, [1, 3, 1], 0.706261, 3.924888),
        ([1] * 5, None, [1] * 5, 0.485798, 3.778560),
        ([2, 1, 3], [2, 1, 3], [2, 2, 4], 0.731077, 6.001068),
    ],
)
def test_stage_kanban_against_its_markov_chain(means, servers, cards, throughput, wip):
    line = serial_line([f"exponential({mean})" for mean in means], servers=servers, gap="0.5")
    measured = simulate(line.with_policy("stage"), Design(cards, [1]), 100)
    assert near(measured["throughput"], throughput)
    assert near(measured["wip"], wip)


def test_conwip_against_the_penny_fab_with_one_count_or_all():
    line = serial_line(["exponential(2)"] * 4, gap=1).with_policy("conwip")
    one, every = (simulate(line, Design(cards, [1]), 40) for cards in ([5], [5] * 4))
    assert one.design == every.design == Design([5] * 4, [1])
    assert near(one["throughput"], 5 / (2 * (5 + 3)))
    assert [station["held_up"].mean for station in one.stations] == pytest.approx([0, 0, 0, 1])
    with pytest.raises(InputError, match="one count of cards"):
        simulate(line, Design([5, 5, 5, 6], [1]))


def test_no_cards_is_push(small):
    none = simulate(small.with_policy("none"), Design([], [5, 5]), 3)
    assert none.metrics == simulate(small, Design([10**6] * 3, [5, 5]), 3).metrics


def test_a_station_with_more_cards_than_a_later_one_is_never_out_of_them(paper):
    measured = simulate(paper, Design([14, 2, 3, 28, 6], [60, 60]), 3)
    out = [station["held_up"].mean for station in measured.stations]
    assert out[0] == out[3] == 0 < out[1]


@pytest.mark.parametrize(
    ("policy", "counts"), [("generic", 3), ("conwip", 1), ("stage", 3), ("none", 0)]
)
def test_each_policy_is_searched_over_its_own_variables(small, policy, counts):
    problem = KanbanProblem(small.with_policy(policy))
    assert problem.n_var == counts + 2
    assert len(problem.non_decreasing) == (3 if policy == "generic" else 0)
    for algorithm in (RacingSearch(), ModifiedSimulatedAnnealing()):
        result = minimize(problem, algorithm, ("n_eval", 40), seed=1, return_least_infeasible=True)
        design = problem.design(result.X)
        assert len(design.cards) == (3 if counts else 0)
        assert problem.design(problem.encode(design)) == design
    assert trace(problem.line, design)[-1].hours <= 180


def test_the_line_file_knows_every_policy():
    assert tuple(POLICIES) == ("generic", "conwip", "stage", "polca", "none")


def test_only_generic_kanban_has_equivalent_designs(small):
    designs = {
        p: KanbanProblem(small.with_policy(p)).design([9, 9, 2, 0, 0]) for p in ("generic", "stage")
    }
    assert [design.cards for design in designs.values()] == [(2, 2, 2), (9, 9, 2)]


@pytest.mark.parametrize("base", [Policy, GenericKanban, KanbanLine])
def test_a_rule_of_ones_own_gets_the_cards_as_given(small, base):
    seen = set()

    class Own(base):
        def may_release(self, *arguments):
            run = self if base is KanbanLine else arguments[0]
            if not run.wip.value:
                seen.add(tuple(station.free_cards for station in run.stations))
            return run.stations[0].free_cards > 0

    line = small if base is KanbanLine else small.with_policy(Own())
    engine = SimpyEngine(Own) if base is KanbanLine else "numba"
    measured = simulate(line, Design([9, 9, 2], [2, 5]), 1, engine=engine)
    KanbanProblem(line, engine=engine, replications=1).evaluate(np.array([[9, 9, 2, 0, 0]]))
    assert seen == {(9, 9, 2)}
    assert measured["peak_wip"].mean > 2 * 5


class Rework(Policy):
    def route(self, run, lot):
        return [*run.stations, run.stations[0]]


def test_a_route_may_visit_a_station_twice():
    """An order every 10 hours takes three of them, and holds its first card throughout."""
    line = serial_line([1, 1], gap=10, warmup=100, horizon=1000).with_policy(Rework())
    measured = simulate(line, Design([1, 1], [1]), 1)
    figures = [measured[name].mean for name in ("wip", "flow_time", "throughput")]
    assert figures == pytest.approx([0.3, 3, 0.1])
    assert measured["capacity_ratio"].mean == pytest.approx(10 / 3, rel=0.01)


def test_a_loop_of_ones_own_limits_the_lots_between_its_ends():
    """One card over the last two of three stations, each of an hour: a lot every two hours."""

    class Downstream(Policy):
        def loops(self, plant):
            return [CardLoop(2, plant.operations_at[2], taken_before=plant.operations_at[1])]

    line = serial_line([1, 1, 1], gap=1, horizon=200).with_policy(Downstream())
    for engine in ("numba", "simpy"):
        measured = simulate(line, Design([9, 9, 1], [1]), 1, engine=engine)
        assert measured["throughput"].mean == pytest.approx(0.5)
