import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path

import pytest

import studies
from algorithms import TabuSearch
from kanban_problem import InputError
from kanban_problem.policies import Conwip
from studies.storage.fingerprint import code_digest, line_fingerprint
from studies.storage.folder import locked
from tests.studies.support import comparable
from tests.support import KANBAN, small_file, small_line

STUDY = {"algorithms": ["sa", "ga"], "runs": 2, "budget": 30, "replications": 4, "jobs": 1}
FORMAT_1 = Path(__file__).parent / "format-1"
pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("studies.report.page.inline_svg", lambda picture, prefix: "")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("how", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_command_goes_on_to_the_same_result(tmp_path, run, how, code):
    words = ["compare", small_file(tmp_path), "--algorithms", "sa,ga", "--runs", "6", "--json"]
    words += ["--budget", "120", "--replications", "4"]
    runs = tmp_path / "study" / "runs"
    with subprocess.Popen(
        [*KANBAN, *words, "--out", "study", "--jobs", "2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(runs.glob("*.json")):
            time.sleep(0.005)
        # A terminal sends Ctrl-C to the workers too; kill -9 leaves them orphans.
        (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
        _, errors = process.communicate(timeout=60)  # ends only once the workers have
    assert process.returncode == code
    assert b"Traceback" not in errors
    kept = {path: path.read_bytes() for path in runs.glob("*.json")}
    assert 0 < len(kept) < 12
    resumed = run(*words, "--out", "study", "--jobs", 1)
    assert comparable(resumed.stdout) == comparable(run(*words, "--jobs", 1).stdout)
    assert kept.items() < contents(runs).items()


@contextmanager
def disk_with_room_for(files, monkeypatch):
    written = count(1)

    def fill(descriptor):
        if next(written) > files:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fill)
        yield


def test_a_full_disk_loses_nothing(small, tmp_path, monkeypatch):
    told = r"No space left.*is kept.*same command goes on"
    with disk_with_room_for(3, monkeypatch), pytest.raises(studies.StudyError, match=told):
        studies.compare(small, **STUDY, out=tmp_path)
    first, _ = (tmp_path / "runs").iterdir()
    with pytest.raises(InputError, match="unfinished"):
        studies.load_result(tmp_path)
    first.write_text(first.read_text()[:50])  # and one is damaged as well
    resumed = studies.compare(small, **STUDY, out=tmp_path)
    assert comparable(resumed) == comparable(studies.compare(small, **STUDY))


@pytest.mark.parametrize("room", [1, 2, 3])
@pytest.mark.parametrize(
    "words", ["simulate line.toml --cards 2,3,4 --lots 5,5 --replications 2", "size parts.csv"]
)
def test_a_failed_write_promises_no_kept_work_and_the_command_can_be_repeated(
    run, tmp_path, monkeypatch, words, room
):
    small_file(tmp_path)
    (tmp_path / "parts.csv").write_text("Part,Daily demand,Container,Lead time (days)\nA,9,3,1\n")
    command = [*words.split(), "--json", "--out", "study"]
    with disk_with_room_for(room, monkeypatch):
        failed = run(*command)
    assert failed.exit_code == 1
    assert failed.stderr.endswith("No space left on device. The same command starts over.\n")
    again = run(*command)
    assert (again.exit_code, again.stdout) == (0, failed.stdout)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 2}, "seed 1 there, 2 here"),
        ({"budget": 31}, "budget 30 there, 31 here"),
        ({"algorithms": [TabuSearch(tabu_length=6)]}, "algorithms"),
    ],
)
def test_another_setting_is_refused_and_nothing_is_touched(small, tmp_path, change, words):
    studies.compare(small, **STUDY | {"algorithms": [TabuSearch(tabu_length=5)]}, out=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=words):
        studies.compare(
            small, **STUDY | {"algorithms": [TabuSearch(tabu_length=5)]} | change, out=tmp_path
        )
    with pytest.raises(InputError, match="kanban compare"):
        studies.check(small, out=tmp_path)
    assert contents(tmp_path) == before


def test_a_changed_data_file_is_another_study_but_a_comment_is_not(tmp_path):
    source = ('"uniform(1, 2)"', '{ file = "times.csv", column = "t" }')
    (tmp_path / "times.csv").write_text("t\n1\n2\n")
    studies.check(small_line(tmp_path, source), out=tmp_path)
    studies.check(small_line(tmp_path, source, ("[costs]", "[costs]  # guessed")), out=tmp_path)
    (tmp_path / "times.csv").write_text("t\n1\n2.1\n")
    with pytest.raises(InputError, match="the line or its data has changed"):
        studies.check(small_line(tmp_path, source), out=tmp_path)


def test_a_folder_in_use_or_with_someone_elses_report_is_refused(small, tmp_path):
    with locked(tmp_path), pytest.raises(InputError, match="another process"):
        studies.check(small, out=tmp_path)
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match=r"already has a report\.html"):
        studies.check(small, out=tmp_path)
    with pytest.raises(InputError, match="is a file"):
        studies.check(small, out=tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", "damaged"),
        ('{"format": 2}', "upgrade"),
        ('{"format": 1, "kind": "check"}', "damaged at"),
    ],
)
def test_a_result_that_cannot_be_read_says_why(tmp_path, text, words):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(InputError, match=words):
        studies.load_result(tmp_path)


@pytest.mark.parametrize("kind", ["check", "simulate", "optimize", "pareto", "choose", "compare"])
def test_results_stored_in_format_1_open_whole(kind, tmp_path):
    """The files are never written again: they stand for what users have on their disks."""
    path = FORMAT_1 / f"{kind}.json"
    result = studies.load_result(path)
    expected = json.loads(path.read_text()) | {"defaults_revision": 2}
    expected["line"].setdefault("constraints", {}).setdefault("keeps_up", False)
    assert json.loads(result.to_json()) == expected
    assert result.line.name in studies.write_report(result, tmp_path).read_text()


def test_a_study_begun_by_an_older_version_is_redone_and_its_runs_are_kept(small, tmp_path):
    shutil.copytree(FORMAT_1 / "unfinished", tmp_path, dirs_exist_ok=True)
    (stored,) = (json.loads(path.read_text()) for path in (tmp_path / "runs").iterdir())
    result = studies.compare(small, **STUDY, out=tmp_path)
    assert result.runs[0].wall_time != stored["wall_time"]
    assert comparable(result)["runs"] == comparable(studies.compare(small, **STUDY))["runs"]
    assert "kept in earlier-1" in result.warnings[0]
    for path, content in contents(FORMAT_1 / "unfinished").items():
        kept = tmp_path / "earlier-1" / path.relative_to(FORMAT_1 / "unfinished")
        assert kept.read_bytes() == content
    assert studies.compare(small, **STUDY, out=tmp_path).runs == result.runs


def test_a_finished_study_from_other_versions_is_not_overwritten(small, tmp_path):
    studies.check(small, out=tmp_path)
    manifest = tmp_path / "study.json"
    manifest.write_text(manifest.read_text().replace('"numpy": "', '"numpy": "0.'))
    with pytest.raises(InputError, match="other versions"):
        studies.check(small, out=tmp_path)


def test_an_older_version_excuses_no_other_setting(small, tmp_path):
    shutil.copytree(FORMAT_1 / "unfinished", tmp_path, dirs_exist_ok=True)
    with pytest.raises(InputError, match="seed 1 there, 2 here"):
        studies.compare(small, **STUDY, seed=2, out=tmp_path)


MINE = """
from algorithms import TabuSearch
STEP = {"size": 1}
def keep(points, share=1.0):
    return points[:: STEP["size"]] if "a" in {"a", "b", "c"} else []
class Mine(TabuSearch):
    def propose(self):
        return keep(super().propose()) + []
    @property
    def default_budget(self):
        return 77
"""


def mine(text):
    names = {"__name__": "mine"}
    exec(text, names)
    return names["Mine"]()


@pytest.mark.parametrize(
    "edit",
    [(") + []", ") or []"), ("in {", "not in {"), (": 1}", ": 2}"), ("1.0", "0.5"), ("77", "7")],
)
def test_any_edit_of_an_algorithm_changes_its_digest(edit):
    assert code_digest(mine(MINE.replace(*edit))) != code_digest(mine(MINE))


def test_values_and_classes_that_refer_to_each_other_have_a_digest():
    circular = MINE + "STEP['again'] = STEP\nMine.usual = Mine()\n"
    assert code_digest(mine(circular)) == code_digest(mine(circular)) != code_digest(mine(MINE))


def test_an_edited_policy_of_ones_own_makes_another_line(small):
    def fingerprint(spare, name="mine"):
        own = type("Mine", (Conwip,), {"name": name, "cards_for": lambda self, lots: spare})
        return line_fingerprint(small.with_policy(own()))

    assert fingerprint(1) == fingerprint(1) != fingerprint(2)
    assert fingerprint(1, "conwip") != fingerprint(2, "conwip")


def test_the_digest_is_the_same_in_another_process():
    script = f"{MINE}\nfrom studies.storage.fingerprint import *; print(code_digest(Mine()))"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.strip() == code_digest(mine(MINE))


def test_only_the_runs_of_an_edited_algorithm_are_redone(small, tmp_path):
    first, commented, edited = (
        studies.compare(small, **STUDY | {"algorithms": ["sa", mine(text)]}, out=tmp_path).runs
        for text in (MINE, f"# a comment\n{MINE}", MINE.replace("in {", "not in {"))
    )
    assert commented == first
    assert edited[0].wall_time == first[0].wall_time
    assert edited[1].evaluations < first[1].evaluations
    assert len(list(tmp_path.glob("earlier-1/runs/2-mine-*"))) == 2
    assert studies.load_result(tmp_path / "earlier-1").runs == first


def test_no_command_replaces_a_page_that_is_not_ours(small, tmp_path, run):
    result, page = studies.check(small, out=tmp_path), tmp_path / "report.html"
    page.write_text(re.sub('<meta name="generator".*', "", page.read_text()))  # as version 0.1 did
    assert run("report", tmp_path).exit_code == 0
    page.write_text("<html>mine</html>")
    assert run("report", tmp_path).exit_code == run("report", "result.json").exit_code == 2
    with pytest.raises(InputError, match="was not written by kanban"):
        studies.check(small, out=tmp_path)
    with pytest.raises(InputError, match="was not written by kanban"):
        studies.write_report(result, tmp_path)
    assert page.read_text() == "<html>mine</html>"


@pytest.mark.parametrize("name", ["optimize", "pareto"])
def test_ctrl_c_stores_the_best_so_far_until_a_finished_result_replaces_it(small, tmp_path, name):
    def press(stage, done, total):
        if stage == "Searching" and done > 20:
            raise KeyboardInterrupt

    study = partial(getattr(studies, name), small, budget=60, replications=4, out=tmp_path)
    with pytest.raises(studies.Interrupted, match="It is stored in") as caught:
        study(progress=press)
    assert studies.load_result(tmp_path) == caught.value.result
    assert caught.value.result.interrupted
    assert "Interrupted after" in (tmp_path / "report.html").read_text()
    finished = study()
    assert not finished.interrupted
    with pytest.raises(studies.Interrupted, match="left as it was"):
        study(progress=press)
    assert studies.load_result(tmp_path) == finished
