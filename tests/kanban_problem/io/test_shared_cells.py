"""A cell means the same in every kind of table."""

import pytest

from kanban_problem.io.changeovers import read_matrix
from kanban_problem.io.parts_table.part_rows import read_parts
from kanban_problem.line.sources import DataFile
from kanban_problem.line.times import MatrixFile
from kanban_problem.line.units import Clock

CLOCK = Clock("h", 8, 5)


@pytest.mark.parametrize(
    ("remark", "cell", "hours"),
    [
        ("min", "1.500,0", 25),
        ("Stunden", "1,5", 1.5),
        ("giorni", "2", 16),
        ("TMU", "1000", 0.01),
        ("1/100 min", "600", 0.1),
        ("h", "90 Sek.", 0.025),
    ],
)
def test_a_time_in_a_study_a_matrix_and_a_parts_table(study, tmp_path, remark, cell, hours):
    (tmp_path / "m.csv").write_text(f"From;To;Time ({remark})\nA;B;{cell}")
    (tmp_path / "p.csv").write_text(f"Part;Daily demand;Container;LT ({remark})\nA;8;1;{cell}")
    measured = study(f"No;Saw ({remark})\n1;{cell}")
    changeover = read_matrix(MatrixFile(file="m.csv"), tmp_path)["A"]["B"]
    (part,) = read_parts(DataFile(file=str(tmp_path / "p.csv")), CLOCK, {}, {}).rows
    read = [measured.in_hours(CLOCK).mean, changeover.in_hours(CLOCK).mean, part.lead_time]
    assert read == pytest.approx([hours] * 3)


@pytest.mark.parametrize("header", ["Saw (Tag)", "Saw dia", "Saw (week)", "Saw Mon"])
def test_a_word_for_when_a_study_was_made_is_not_its_unit(study, header):
    assert study(f"No,{header}\n1,30", header).written() == "choice(30)"


def test_a_measurement_is_not_in_weeks(study):
    with pytest.raises(ValueError, match='unknown unit of time "week"'):
        study("Saw\n1", unit="week")
