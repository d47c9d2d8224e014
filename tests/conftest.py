import os

# The workers already fill the cores, and OpenBLAS's idle threads spin. NumPy reads this when it is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from click.testing import CliRunner
from hypothesis import settings

from grinrender.cli import main

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        words = [word for mark in item.iter_markers("exhaustive_cases") for word in mark.args]
        if any(word in item.name.partition("[")[2] for word in words):
            item.add_marker(pytest.mark.exhaustive)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in an empty folder. An exception that the user would see as a traceback is raised."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
