"""For the tests of `size`."""

import pytest


@pytest.fixture
def parts(tmp_path):
    def write(text, name="parts.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write
