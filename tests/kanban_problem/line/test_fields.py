import subprocess
import sys

SCRIPT = """
import inspect, pydoc
from kanban_problem import Line, Product, Station

for table, keyword in ((Line, "time_unit"), (Station, "servers"), (Product, "lot_sizes")):
    assert keyword in inspect.signature(table).parameters, table
    assert f"{keyword}:" in pydoc.render_doc(table), table
"""


def test_help_shows_the_keywords_before_any_line_is_made():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
