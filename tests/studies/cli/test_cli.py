import json
import os
import subprocess
import sys
from importlib import metadata

import pytest

import algorithms
import kanban_problem
import studies
from kanban_problem.policies import POLICIES
from studies.cli import options
from studies.execution import catalog
from tests.support import kanban, small_file


def test_help_loads_neither_numba_nor_pymoo():
    script = "import sys; from studies.cli.app import app; app(['--help'], standalone_mode=False)"
    script += "; print({'numba', 'pymoo', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("set()\n")


def test_help_names_the_algorithms_and_their_defaults(run):
    for command, option, names, default in (
        ("optimize", options.ALGORITHM, catalog.SINGLE, catalog.DEFAULT),
        ("pareto", options.FRONT_ALGORITHM, catalog.MULTI, catalog.DEFAULT),
    ):
        text = "".join(run(command, "--help").stdout.split())
        assert all(name in text for name in names)
        assert (option.default, option.choices) == (default, tuple(names))


def test_help_names_every_policy():
    assert options.POLICY.choices == tuple(POLICIES)


def test_json_is_one_object_and_nothing_is_written(tmp_path):
    done = kanban(
        "simulate", "paper", "--cards", "1,2,4,5,10", "--lots", "40,40", "--json", cwd=tmp_path
    )
    result = json.loads(done.stdout)
    assert result["design"] == {"cards": [1, 2, 4, 5, 10], "lots": [40, 40]}
    assert result["metrics"]["utility"] == pytest.approx(
        {"mean": 24.86, "half_width": 0.02}, abs=0.04
    )
    assert (result["keeps_up"], result["feasible"], done.returncode) == (False, True, 0)
    assert result["warnings"][0] in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_readable_result(run, tmp_path):
    shown = run("optimize", small_file(tmp_path), "--budget", 60, "--replications", 20, "--details")
    shown = shown.stdout
    for words in ("Drill", "Rail", "±", "The bottleneck is Saw", "Best CONWIP", "Seed 1"):
        assert words in shown


def test_no_feasible_design_is_exit_code_3(run, tmp_path):
    file = small_file(tmp_path, ('"4 h"', '"1 min"'))
    for command in ("optimize", "pareto"):
        done = run(command, file, "--budget", 20, "--replications", 3)
        assert done.exit_code == 3
        assert "No design can be recommended. The nearest" in done.stdout


def test_init_writes_a_line_that_passes_the_check_and_never_overwrites(run, tmp_path):
    assert run("init").exit_code == 0
    assert json.loads(run("check", "line.toml", "--json").stdout)["warnings"] == []
    (tmp_path / "line.toml").write_text("mine")
    assert run("init").exit_code == 2
    assert (tmp_path / "line.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("simulate nowhere.toml --cards 1", "nowhere.toml: no such file"),
        ("simulate paper --cards 1,2 --lots 40,40", "--cards: 2 card count(s) given (1,2)"),
        ("simulate paper --cards 1,2,x,4,5 --lots 40,40", '--cards: "x"'),
        ("simulate paper --cards 1,2,3,4,5 --lots 40,0", "--lots: a lot size must be"),
        ("simulate paper --cards 1,2,3,4,5", "--lots: is missing"),
        ("simulate paper --cards 1,2,3,4,5 --lots 40,40 --engine sympy", 'mean "simpy"'),
        ("simulate paper --cards 1,2,3,4,5 --lots 40,40 --replications 0", "replications must"),
        ("optimize paper --algorithm taboo", 'mean "tabu"'),
        ("optimize paper --algorithm nsga2", "kanban pareto"),
        ("optimize paper --budget 0", "budget must be"),
        ("optimize paper --seed -1", "seed must be"),
        ("optimize paper --jobs 0", "jobs must be"),
        ("optimize paper --start 5,5", "--start"),
        ("optimize paper --start 5,5,5,5,5,60,0", "a lot size must be a whole number"),
        ("pareto paper --objectives wip", "two or more"),
        ("pareto paper --objectives wip,leadtime", 'mean "lead_time"'),
        ("pareto bracket-cell --objectives wip,utility", "[utility]"),
        ("compare paper --algorithms ga,ga", "given twice"),
        ("compare paper --algorithms ga,nsga2", "one objective"),
        ("compare paper --runs 0", "runs must be"),
        ("compare paper --tolerance nan", "tolerance must be"),
        ("report nowhere", "no such folder"),
        ("choose . --weights ct", "like cycle_time=2"),
    ],
)
def test_bad_input_is_one_message_and_exit_code_2(run, words, told, tmp_path):
    done = run(*words.split(), *["--out", "study"] * (not words.startswith("report")))
    assert (done.exit_code, done.stdout) == (2, "")
    (message,) = done.stderr.splitlines()
    assert told in message
    assert not list(tmp_path.iterdir())


def test_the_shell_completes_commands_and_algorithms():
    for typed, offered in (("opt", "optimize"), ("optimize paper --algorithm mod", "modified-sa")):
        asked = {"_KANBAN_COMPLETE": "complete_bash", "COMP_WORDS": f"kanban {typed}"}
        done = kanban(env=os.environ | asked | {"COMP_CWORD": str(len(typed.split()))})
        assert done.stdout.split() == [offered]


def test_the_packages_and_the_command_state_one_version(run):
    installed = metadata.version("pymoo-kanban")
    assert {package.__version__ for package in (algorithms, kanban_problem, studies)} == {installed}
    assert run("--version").stdout == f"pymoo-kanban {installed}\n"


def test_a_study_without_out_loads_only_what_it_needs():
    script = "import sys, studies; from studies.cli import running, terminal; studies.optimize"
    script += "; import studies.report.recommendations"
    script += "; slow = {'matplotlib', 'jinja2', 'filelock', 'openpyxl', 'pymoo.algorithms.moo'}"
    script += "; print(slow & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
