import openpyxl
import pytest

from kanban_problem import Design, InputError, simulate
from tests.support import near, small_line


@pytest.fixture
def read(tmp_path):
    def read(content, settings="", name="times.csv"):
        if content is not None:
            (tmp_path / name).write_text(content)
        source = f'time = {{ file = "{name}", column = "Saw"{settings} }}'
        return small_line(tmp_path, ('time = "uniform(1, 2)"', source))

    return read


@pytest.mark.parametrize(
    "content",
    [
        "Saw\n1.5\n0.25\n2\n",
        "Saw\n2\n0,25\n1,5\n",
        "Stopwatch\n\nNo; SAW (raw);Drill\n1;1,5;9\n2;;9\n3;0,25;9\n4;2,0;\nMean;1,25;9\n",
        ",Who,Saw\n,Max,1.5\n,Max,2\n,Eva,0.25\n\n,Min,0.25\n,Std dev,0.9\n,Total time,3.75\n",
        'no,saw\n1,"1,5"\n2,"0,25"\n3,2\n',
    ],
)
def test_a_column_becomes_a_choice_among_its_values(read, content):
    line = read(content)
    assert line.stations[0].time.written() == "choice(0.25, 1.5, 2)"
    assert "3 measurements from 0.25 to 2, mean 1.25" in line.notes[0]


def test_a_unit_in_the_header_counts(read):
    assert read("Saw (s)\n45\n").stations[0].time.written() == "choice(45 s)"
    with pytest.raises(InputError, match="contradicts"):
        read("Saw (s)\n45\n", ', unit = "min"')


def test_a_workbook_in_its_own_unit_drives_the_simulation(read, tmp_path):
    book = openpyxl.Workbook()
    for value in ("Saw", 30, 60, 180):
        book.active.append([value])
    book.save(tmp_path / "times.xlsx")
    result = simulate(read(None, ', unit = "s"', "times.xlsx"), Design([9, 9, 9], [10, 10]))
    assert near(result.stations[0]["working"], (15 + 25 / 3) * 1.5 / 60)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Sawing\n1\n", 'did you mean "Sawing"'),
        ("Saw\n", "has no measurements"),
        ("Saw\n1\n-2\n", 'row 3, column "Saw": "-2" is negative'),
        ("Saw\n1\nslow\n", '"slow" is not a number'),
        ("Saw\n1\ninf\n", '"inf" is not a number'),
        ("Saw\n1,250\n1,500\n", "decimal ="),
    ],
)
def test_what_cannot_be_read_is_refused(read, content, words):
    with pytest.raises(InputError) as caught:
        read(content)
    assert words in str(caught.value)
    assert 'station "Saw", time' in str(caught.value)
