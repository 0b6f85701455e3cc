"""A figure that seems to contradict a verdict of `size` must come with an explanation."""

import csv
import io

import pytest

from kanban_problem import Estimate
from kanban_problem.io.parts_table.part_rows import read_parts
from kanban_problem.line.sources import DataFile
from kanban_problem.line.units import Clock
from studies import size
from studies.cli.terminal import show
from studies.results.sizing import Backtest, ReplayedTotal
from studies.sizing.targets import format_fill_rate
from studies.sizing.totals import totals
from studies.storage.sized_table import written_files

HEADER = "Part,Daily demand,Container quantity,Lead time (days),Unit cost,Current cards"


@pytest.fixture
def table_path(tmp_path):
    (path := tmp_path / "parts.csv").write_text(f"{HEADER}\nA,480,40,1.5,1,20\n")
    return path


@pytest.fixture
def render(table_path, capsys):
    """Return the summary, the details and the first row's note of a result."""

    def render_result(result):
        texts = []
        for details in (False, True):
            show(result, details)
            texts.append(" ".join(capsys.readouterr().out.split()))
        table = read_parts(DataFile(file=str(table_path)), Clock("h", 8, 5), {}, {})
        text = written_files(table, result)[result.sized_table].decode()
        return *texts, next(csv.DictReader(io.StringIO(text)))["Sizing note"]

    return render_result


def update_part(result, **fields):
    parts = (result.parts[0].model_copy(update=fields),)
    return result.model_copy(update={"parts": parts, **totals(parts)})


def test_consistent_result_has_no_explanations(table_path, render):
    summary, _, note = render(size(table_path))
    assert "(on the target of 95%: 1 of 1 part) Better" in summary
    assert (note, "inconclusive" in summary) == ("", False)


def test_estimate_below_target_within_margin_is_inconclusive(table_path, render):
    estimate = Estimate(0.942, 0.01)
    result = update_part(
        size(table_path), fill_rate=estimate, fill_rate_at_higher_demand=(estimate, estimate)
    )
    summary, details, note = render(result)
    assert result.totals[-1].on_target == 1
    assert "94.2% ± 1.0 (inconclusive)" in summary
    assert "On target includes 1 inconclusive part: estimated below target" in summary
    assert "no part clearly below target and 1 inconclusive" in summary
    assert "1 of 1 (1 inconclusive)" in details
    assert note.startswith("94.2% ± 1.0 is below the target of 95% by less than its margin")


def test_recommendation_below_target_has_a_reason(table_path, render):
    summary, _, note = render(update_part(size(table_path), fill_rate=Estimate(0.93, 0.01)))
    assert "Below target for 1 part: the cards were selected and then measured" in summary
    assert note.endswith("independent simulation runs")
    summary, _, note = render(size(table_path, max_value=900))
    assert "Below target for 1 part: --max-value overrides the targets" in summary
    assert note.endswith("is below the target of 95%: --max-value overrides the targets")


def test_more_cards_for_part_on_target_have_a_reason(table_path, render):
    result = size(table_path)
    current = result.parts[0].current.model_copy(update={"fill_rate": Estimate(0.951, 0.004)})
    summary, _, note = render(update_part(result, current=current))
    assert "More cards for 1 part already on target: a recommendation must" in summary
    assert note.startswith("gets more cards though on target now")


def test_mean_outside_range_and_value_above_cap_are_explained(table_path, render):
    result = update_part(size(table_path, max_value=1000), fill_rate_range=(1.0, 1.0))
    assert "can put it outside its range" in render(result)[0]
    result = result.model_copy(update={"settings": result.settings | {"max-value": 900}})
    assert "The value is above --max-value because" in render(result)[0]


def test_part_without_demand_is_explained(table_path, render):
    table_path.write_text(f"{HEADER}\nA,0,40,1.5,1,20\n")
    assert "On target includes 1 part with no demand" in render(size(table_path))[0]


@pytest.mark.parametrize(
    ("margin", "expected"), [(0.05, "within the sampling error"), (0.001, "points is tolerated")]
)
def test_backtest_shortfall_without_contradiction_is_explained(
    table_path, render, margin, expected
):
    total = ReplayedTotal(parts=1, cards=26, fill_rate=0.945)
    backtest = Backtest(
        sized_weeks=4,
        replayed_weeks=4,
        parts=1,
        promised=Estimate(0.96, margin),
        recommended=total,
        formula=total,
        current=None,
        contradicts=False,
    )
    assert expected in render(size(table_path).model_copy(update={"backtest": backtest}))[0]


@pytest.mark.parametrize(
    ("mean", "target", "expected"),
    [
        (0.9496, 0.95, "94.96%"),
        (0.9504, 0.95, "95.0%"),
        (0.99962, 0.9999, "99.96%"),
        (0.99934, 0.9993, "99.93%"),
        (0.0, 0.95, "0%"),
    ],
)
def test_rounding_does_not_cross_target(mean, target, expected):
    assert format_fill_rate(Estimate(mean, 0.0), target) == expected
