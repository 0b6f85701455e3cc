import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from kanban_problem import load_line
from studies.cli.app import app
from studies.storage import workbook_columns
from tests.support import UNCONSTRAINED, small_line
from tests.workbooks import read_workbook

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def verify_written_workbooks():
    """Reopen every workbook that the product writes in this process, whichever test causes it."""
    write_workbook = workbook_columns.workbook_with_columns

    def write_and_verify(*arguments):
        data = write_workbook(*arguments)
        read_workbook(data)
        return data

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workbook_columns, "workbook_with_columns", write_and_verify)
        yield


@pytest.fixture(scope="session")
def paper():
    return load_line("paper")


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    return small_line(tmp_path_factory.mktemp("small"))


@pytest.fixture(scope="session")
def unconstrained(tmp_path_factory):
    return small_line(tmp_path_factory.mktemp("unconstrained"), UNCONSTRAINED)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command in this process, from an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
