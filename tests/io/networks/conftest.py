import pytest


@pytest.fixture
def folder(tmp_path):
    """Return a function that writes tables, given by name, and returns their folder."""

    def write(**tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return tmp_path

    return write
