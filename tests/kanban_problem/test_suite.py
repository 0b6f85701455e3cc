"""The lines to judge a search by."""

import pytest

from kanban_problem import Design, InputError, KanbanProblem
from kanban_problem.suite import NAMES, load_case
from studies.suite import main


def test_every_best_design_fits_its_line_and_the_lines_are_varied():
    cases = [load_case(name) for name in NAMES]
    for case in cases:
        assert KanbanProblem(case.line).widened().space.allows(case.best)
    assert len(cases) >= 20
    assert {case.line.policy for case in cases} == {"generic", "conwip", "stage", "polca", "none"}
    assert {bool(case.line.limits) for case in cases} == {True, False}
    assert {bool(case.line.stocked) for case in cases} == {True, False}


def test_a_score_tells_a_dearer_design_and_one_that_breaks_a_limit():
    case = load_case("conwip-limited")
    few, many = (Design([count] * 7, case.best.lots) for count in (3, 40))
    best, starved, crowded = case.score([case.best, few, many], 60)
    assert (best.gap.mean, starved.keeps_limits, crowded.keeps_limits) == (0, False, True)
    assert crowded.gap.low > 0


def test_the_command_prints_a_row_for_each_line(capsys):
    main(["push-lots", "--seeds", "1", "--replications", "50"])
    name, gap, _, confirmed, kept, *_ = capsys.readouterr().out.splitlines()[2][2:].split(" | ")
    assert (name, confirmed, kept) == ("push-lots", "1 of 1", "1 of 1")
    assert abs(float(gap.rstrip("%"))) < 1


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match="short-light"):
        load_case("short-ligt")
