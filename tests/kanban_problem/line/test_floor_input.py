import copy
import pickle

import openpyxl
import pytest

from kanban_problem import InputError, Line, load_line
from kanban_problem.io.line_files import dump_line, parse_line
from kanban_problem.plant import Plant
from tests.support import small_line

SAW = "setup = 6"
CALENDAR = ("[costs]", '[calendar]\ndays = "mon-fri"\nhours_per_day = 16\nstart = "06:00"\n[costs]')
CREWS = ("[costs]", '[[crew]]\nname = "Ann"\n[[crew]]\nname = "Bob"\n[costs]')
FAILS = 'breakdowns = { uptime = "90%", repair = 5 }'


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            [(SAW, 'crew = { work = "Anne" }'), CREWS],
            'line 7: station "Saw", crew.work: unknown crew',
        ),
        ([(SAW, 'crew = { work = "Ann" }')], "there is no [[crew]]"),
        ([(SAW, 'crew = "Ann"'), CREWS], 'as in { work = "Ann"'),
        ([(SAW, "changeover = { Leg = { Rale = 5 } }")], 'did you mean "Rail"'),
        ([(SAW, "changeover = { Lag = { Rail = 5 } }")], 'did you mean "Leg"'),
        ([(SAW, "changeover = { Leg = 5 }")], "{ A = { B = 5 } }"),
        ([(SAW, "hours_per_day = 8")], "needs a [calendar]"),
        ([(SAW, 'hours_per_day = 8\nstart = "15:00"'), CALENDAR], "does not fit"),
        ([(SAW, 'start = "05:00"'), CALENDAR], "does not fit"),
        ([(SAW, 'scrap = "100%"')], "below 100%"),
        ([(SAW, "scrap = { Leg = 5 }")], 'as in 0.02 or "2%"'),
        ([(SAW, "batch = 200\nper = 1")], "beside batch = 200"),
        ([(SAW, f'servers = "unlimited"\n{FAILS}')], "pure delay"),
        ([(SAW, "breakdowns = { repair = 5 }")], "one of between and uptime"),
        ([(SAW, "breakdowns = { uptime = 85, repair = 5 }")], '"85%"'),
        ([("quantity = 25", 'quantity = 25\ndemand = "9 per day"')], "keep one"),
        ([('interarrival = "exponential(3 h)"', 'demand = "9 per dya"')], 'did you mean "day"'),
        ([('interarrival = "exponential(3 h)"', 'demand = "2,175 per month"')], "separators"),
        (
            [("quantity = 25", "quantity = 25\nstock = { container = 4 }")],
            "whole number of containers",
        ),
        ([('name = "Small"', 'policy = "conwhip"')], 'did you mean "conwip"'),
        ([('max = "4 h"', 'max = "4%"')], "is in h"),
        (
            [
                (SAW, f'{FAILS}\ncrew = {{ work = "Ann", repair = "Bob" }}'),
                ("servers = 2", f'{FAILS}\ncrew = {{ work = "Bob", repair = "Ann" }}'),
                CREWS,
            ],
            "could wait for each other for ever",
        ),
    ],
)
def test_bad_input_gets_one_message(tmp_path, changes, words):
    with pytest.raises(InputError) as caught:
        small_line(tmp_path, *changes)
    assert words in str(caught.value)
    assert str(caught.value).startswith(str(tmp_path / "line.toml"))


@pytest.mark.parametrize(
    "text",
    [
        ",Leg,Rail\nLeg,-,5\nRail,7.5,\n",
        "Changeovers\n\nFrom \\ To;leg;RAIL\nLeg;;5\nRail;7,5;x\n",
        "To / From,Leg,Rail\nLeg,,7.5\nRail,5,\n",
        "From,To,Time (s)\nLeg,Rail,300\nRail,Leg,450\n",
        "(h),Leg,Rail\nLeg,,5 min\nRail,0.125,\n",
        "Sek.;Leg;Rail\nLeg;;300\nRail;450;\n",
        "From / To / Sekunden;Leg;Rail\nLeg;;300\nRail;450;\n",
        "sec from/to,Leg,Rail\nLeg,,300\nRail,450,\n",
        "Std.;Leg;Rail\nLeg;;5 Min.\nRail;0,125;\n",
        "Rüstzeiten [Sek.]\n;Leg;Rail\nLeg;;300\nRail;450;\n",
        ",Leg,Rail\nLeg,,300\nRail,450,\nAll times in seconds\n",
        "From;To;Zeit (1/100 min)\nLeg;Rail;500\nRail;Leg;750\n",
        "From;To;Time (ms)\nLeg;Rail;300.000,0\nRail;Leg;450.000\n",
        "From,To,Time,Unit,Remark\nLeg,Rail,300,s,new die\nRail,Leg,7.5,min\n",
        "From,To,Cost,Time (s)\nLeg,Rail,12,300\nRail,Leg,15,450\n",
        'Sek.,Leg,Rail\nLeg,,"uniform(200, 400)"\nRail,450,\n',
    ],
)
def test_a_matrix_from_a_file(tmp_path, text):
    (tmp_path / "matrix.csv").write_text(text, "utf-8")
    line = small_line(tmp_path, (SAW, 'changeover = { file = "matrix.csv" }'))
    minutes = {
        pair: 60 * time.mean for pair, time in Plant.of(line).stations[0].changeovers.items()
    }
    assert minutes == pytest.approx({(0, 1): 5, (1, 0): 7.5})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",Leg,Rail\nLeg,,five\n", 'row 2, from "Leg" to "Rail"'),
        (",Leg,Post\nLeg,,5\n", 'unknown product "Post"'),
        (";Leg;Rail\nLeg;;1,200\n", "decimal"),
        (";Leg;Rail\nLeg;;900\nRail;1.200\n", 'from "Rail" to "Leg": "1.200" could have a dec'),
        (",Leg,Rail\nLeg,,1.200 s\n", "decimal"),
        (',Leg,Rail\nLeg,,"uniform(1.200, 1.800)"\n', "thousands"),
        (";Leg;Rail\nLeg;;1.5\nRail;2,5\n", "is not a number written like"),
        (",Leg,Rail\nLeg,,-5\n", "negative"),
        (",Leg,Rail\nLeg,,1:30\n", '"1:30" is not a number'),
        ("Std time,Leg,Rail\nLeg,,5\n", "may name a unit"),
        ("Times in seconds\n(min),Leg,Rail\nLeg,,5\n", "different units"),
        ("From,To,Time\nLeg,Rail,7,5\n", "has 4 cells"),
        ("From,To,Cost,Time\nLeg,Rail,12,5\n", '"Cost" or "Time"'),
        (",Leg,Rail\nLeg,,5\nLeg,,6\n", "given twice"),
    ],
)
def test_a_bad_matrix_names_its_cell(tmp_path, text, words):
    (tmp_path / "matrix.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        small_line(tmp_path, (SAW, 'changeover = { file = "matrix.csv" }'))


@pytest.mark.parametrize(("decimal", "seconds"), [(",", 1200), (".", 1.2)])
def test_decimal_settles_a_matrix_s_text_and_leaves_a_workbook_s_numbers(
    tmp_path, decimal, seconds
):
    book = openpyxl.Workbook()
    for row in [["Sek.", "Leg", "Rail"], ["Leg", None, "1.200"], ["Rail", 7.125]]:
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    line = small_line(tmp_path, (SAW, f'changeover = {{ file = "m.xlsx", decimal = "{decimal}" }}'))
    read = {pair: 3600 * time.mean for pair, time in Plant.of(line).stations[0].changeovers.items()}
    assert read == pytest.approx({(0, 1): seconds, (1, 0): 7.125})


def test_a_matrix_s_unit_is_told_and_may_not_be_contradicted(tmp_path):
    (tmp_path / "m.csv").write_text("Sek.;Leg;Rail\nLeg;;300\n")
    line = small_line(tmp_path, (SAW, 'changeover = { file = "m.csv" }'))
    assert "m.csv: changeover times with no unit of their own are in s." in line.notes
    with pytest.raises(InputError, match="different units"):
        small_line(tmp_path, (SAW, 'changeover = { file = "m.csv", unit = "min" }'))


def test_a_share_may_be_a_percentage(tmp_path):
    line = small_line(tmp_path, ('lead_time = { max = "4 h" }', 'demand_met = { min = "98.5%" }'))
    assert line.limits[0].bound == 0.985


def test_every_new_key_survives_writing(tmp_path):
    line = load_line("gear-cell").with_policy("stage")
    assert parse_line(dump_line(line), tmp_path / "copy.toml") == line
    assert Line(**line.model_dump()) == line


@pytest.mark.parametrize(
    "make", [lambda line: line, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_no_table_of_a_line_can_be_changed(small, make):
    gears = make(load_line("gear-cell"))
    hob = gears.stations[1]
    tables = [gears.constraints, gears.utility, make(small).utility, small.keeping_up().constraints]
    for table in [*tables, hob.time, hob.changeover, hob.changeover["Ring"]]:
        with pytest.raises(TypeError):
            table.clear()
        with pytest.raises(TypeError):
            table["wip"] = 1
