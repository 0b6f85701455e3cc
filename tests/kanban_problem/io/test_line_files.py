import json
import pickle
import tomllib
from pathlib import Path

import jsonschema
import pytest

from kanban_problem import InputError, Line, Product, Station, load_line
from kanban_problem.io.line_files import dump_line, line_schema, parse_line
from kanban_problem.plant import Plant
from tests.support import SMALL, small_file, small_line

ROOT = Path(__file__).parents[3]
SAW = 'time = "uniform(1, 2)"'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("servers = 2", "sevrers = 2", ['line 17: station "Drill"', '"sevrers"', 'mean "servers"']),
        ("[costs]", "[cots]", ['"cots"', 'mean "costs"']),
        (SAW, 'time = "unifrom(1, 2)"', ['line 6: station "Saw", time', 'mean "uniform"']),
        (SAW, 'time = "uniform(2, 1)"', ['"Saw"', "low <= high"]),
        (SAW, 'time = "uniform(1,5, 2,5)"', ["takes 2 number", "point for decimals"]),
        (SAW, "time = -1", ['"Saw", time', "-1", "0 or more"]),
        (SAW, "time = nan", ['"Saw", time', "finite"]),
        (SAW, 'time = "exponential(inf)"', ['"Saw", time', "finite"]),
        (SAW, "time = true", ["must be a number"]),
        (SAW, 'time = "3 fortnights"', ['unit of time "fortnights"']),
        (SAW, "time = \"__import__('os').getcwd()\"", ["not a distribution"]),
        (SAW, 'time = "choice(1: 2, 3)"', ["every value a weight"]),
        (SAW, "time = uniform(1, 2)", ["line 6", "quotes"]),
        (SAW, "", ['"Saw", time', "is missing"]),
        ("Rail = 2", "Rial = 2", ['"Drill"', '"Rial"', 'mean "Rail"']),
        ("servers = 2", "servers = 0", ["servers", "from 1 to 1,000, not 0"]),
        ("servers = 2", "servers = 1000000000", ["from 1 to 1,000"]),
        ("servers = 2", "servers = 1.5", ["not 1.5"]),
        ('name = "Cart"', 'name = "Saw"', ['"Saw" is used twice']),
        ("lot_sizes = [5, 10]", "lot_sizes = []", ['product "Rail", lot_sizes', "at least one"]),
        ("lot_sizes = [5, 10]", "lot_sizes = 5", ["must be a list"]),
        ("quantity = 25", "quantity = 2.5", ["whole units"]),
        ('"exponential(3 h)"', "0", ["interarrival", "above 0"]),
        ("carrying = 4", "carrying = -4", ["costs.carrying", "not -4"]),
        ('minimize = "operating_cost"', 'minimize = "lead_tim"', ['mean "lead_time"']),
        ('{ max = "4 h" }', '{ mx = "4 h" }', ["constraints.lead_time", 'mean "max"']),
        ('{ max = "4 h" }', '{ max = "soon" }', ["constraints.lead_time.max", '"soon"']),
        ('{ max = "4 h" }', "4", ["constraints.lead_time", "{ max = 10 }"]),
        ("worst = 600", 'worst = "6 h"', ["operating_cost is not a time"]),
        ("cards = [1, 12]", "cards = [12, 1]", ["search.cards", "[fewest, most]"]),
        ('horizon = "150 h"', 'horizon = "1e6 h"', ["simulation.horizon", "limit is 5,000,000"]),
        ('name = "Small"', "format = 2", ["reads format 1, not 2"]),
        ('time_unit = "min"', "", ["time_unit", "is missing"]),
    ],
)
def test_a_mistake_gets_one_message_with_its_place(tmp_path, old, new, words):
    path = small_file(tmp_path, (old, new))
    with pytest.raises(InputError) as caught:
        load_line(path)
    message = str(caught.value)
    assert message.startswith(str(path))
    assert "\n" not in message
    assert [word for word in words if word not in message] == []


def test_a_missing_file_suggests_the_nearest(tmp_path):
    with pytest.raises(InputError, match='did you mean "paper"'):
        load_line("papre")
    with pytest.raises(InputError, match="cannot be read"):
        load_line(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_usual_encoding_and_line_end(tmp_path, encoding):
    text = SMALL.replace("Saw", "Säge")
    (tmp_path / "saved.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_line(tmp_path / "saved.toml") == parse_line(text, Path("clean.toml"))


def test_letter_case_short_names_and_units(small, tmp_path):
    spelt = small_line(
        tmp_path,
        (SAW, 'Time = "U(1, 2)"'),
        ("exponential(3)", "EXP(3)"),
        ("exponential(2 h)", "Exponential(2 hours)"),
        ("[[product]]", "[[Product]]"),
        ('"transport"', '"Transport"'),
        ('"operating_cost"', '"Operating_Cost"'),
    )
    assert spelt == small


def test_bare_times_are_in_the_lines_unit(small):
    plant = Plant.of(small)
    assert (plant.operations[0].setup.mean, plant.flows[0].orders_per_hour) == (0.1, 0.5)


def test_a_line_in_python_equals_its_file():
    text = """
    time_unit = "h"
    station = [{ name = "Saw", time = 1 }]
    product = [{ name = "Leg", interarrival = 9, quantity = 4, lot_sizes = [4, 2] }]
    simulation = { horizon = 90 }
    """
    assert parse_line(text, Path("mine.toml")) == Line(
        name="mine",
        time_unit="h",
        stations=[Station(name="Saw", time=1)],
        products=[Product(name="Leg", interarrival=9, quantity=4, lot_sizes=[2, 4])],
        simulation={"horizon": 90},
    )


@pytest.mark.parametrize(
    "name", ["paper", "bracket-cell", ROOT / "studies" / "commands" / "starter.toml"]
)
def test_a_line_survives_writing_and_pickling_and_fits_the_schema(name):
    line = load_line(name)
    assert parse_line(dump_line(line), Path("x.toml")) == pickle.loads(pickle.dumps(line)) == line
    file = name if isinstance(name, Path) else ROOT / "kanban_problem" / "examples" / f"{name}.toml"
    for text in (file.read_text(), dump_line(line)):
        jsonschema.validate(tomllib.loads(text), line_schema())


@pytest.mark.parametrize(("old", "new"), [("servers", "sevrers"), ("servers = 2", "servers = 0")])
def test_the_schema_catches_mistakes(old, new):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(SMALL.replace(old, new)), line_schema())


def test_the_published_schema_is_current():
    assert json.loads((ROOT / "docs" / "line.schema.json").read_text()) == line_schema()
