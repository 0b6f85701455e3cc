import openpyxl
import pytest

from kanban_problem import Line


def _save(path, content):
    """Saves text, bytes, a workbook, or a list of rows as a workbook."""
    if isinstance(content, str):
        path.write_text(content, "utf-8")
    elif isinstance(content, list):
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(path)
    elif isinstance(content, bytes):
        path.write_bytes(content)
    else:
        content.save(path)
    return str(path)


@pytest.fixture
def history(tmp_path):
    """Reads an order history for a line that works eight hours from Monday to Friday."""

    def read(content, products=("Leg",), calendar=None, **settings):
        return Line(
            time_unit="min",
            stations=[{"name": "Saw", "time": 0.01}],
            products=[{"name": name, "lot_sizes": [10]} for name in products],
            calendar={"days": "mon-fri", "hours_per_day": 8} | (calendar or {}),
            demand={"file": _save(tmp_path / "orders", content), **settings},
            simulation={"horizon": "80 h"},
        ).demand

    return read


@pytest.fixture
def study(tmp_path):
    """Reads a station's time from a time study, for a line whose bare times are minutes."""

    def read(content, column="Saw", **settings):
        source = {"file": _save(tmp_path / "times", content), "column": column, **settings}
        line = Line(
            time_unit="min",
            stations=[{"name": "Saw", "time": source}],
            products=[{"name": "Leg", "interarrival": "9 h", "quantity": 1, "lot_sizes": [1]}],
            simulation={"horizon": "80 h"},
        )
        return line.stations[0].time

    return read
