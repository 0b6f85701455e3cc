import os
import subprocess
import sys

import pytest

SOURCE = """
from kanban_problem.simulation.compiling import entry_point

@entry_point
def twice(x):
    return 2 * x

print(twice(21))
"""


def run(script, **settings):
    """What a program with one compiled function says on its error stream."""
    if not script.exists():
        script.write_text(SOURCE)
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    done = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, env=env | settings
    )
    assert done.stdout == "42\n"
    return done.stderr


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_compiling_is_announced_loading_is_not_and_a_damaged_cache_is_mended(tmp_path, suffix):
    script = tmp_path / "cached.py"
    assert run(script).endswith("later runs skip it.\n")
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert run(script).startswith("Compiling the simulation.")
    run(script)
    assert run(script) == ""


def test_with_nowhere_to_keep_the_code_it_says_that_every_run_compiles(tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("A file, so that no folder can be made here.")
    said = run(tmp_path / "cached.py", XDG_CACHE_HOME=str(blocked), HOME=str(blocked))
    assert "every run will do it again" in said
    assert "NUMBA_CACHE_DIR" in said
