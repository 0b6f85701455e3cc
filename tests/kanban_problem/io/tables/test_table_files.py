import pytest

from kanban_problem.io.tables.table_files import open_table, read_grid
from kanban_problem.line.sources import DataFile


@pytest.mark.parametrize("delimiter", ";\t|,")
def test_a_grid_keeps_its_row_numbers_whatever_the_delimiter(tmp_path, delimiter):
    text = 'Setups, in minutes\n\n;A;B;\nA;;"1,5"\n;;\nB;2\n'.replace(";", delimiter)
    (tmp_path / "grid.csv").write_text(text)
    grid = read_grid(open_table(DataFile(file="grid.csv"), tmp_path))
    assert grid[1:] == [(3, ["", "A", "B"]), (4, ["A", "", "1,5"]), (6, ["B", "2"])]
