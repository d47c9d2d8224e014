import os

# The workers already fill the cores, and OpenBLAS's idle threads spin. NumPy reads this when it is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from click.testing import CliRunner
from hypothesis import settings

from grinrender.cli import main
from grinrender.integrators.base import Integrator
from grinrender.integrators.probes import Prober
from tests.helpers.shared_program import for_pictures, for_rays

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("quick")


# These compare bytes between processes, or count what is compiled.
OWN_PROGRAMS = {"batch", "cli", "device", "project"}


def pytest_addoption(parser):
    parser.addoption("--own-programs", action="store_true", help="compile what a user would, for every scene")


@pytest.fixture(autouse=True, scope="module")
def shared_programs(request):
    probe, load = Prober.__init__, Integrator._load_moment
    with pytest.MonkeyPatch.context() as patch:
        if not request.config.getoption("--own-programs") and request.path.parent.name not in OWN_PROGRAMS:
            patch.setattr(
                Prober, "__init__", lambda self, device, scene: probe(self, device, for_rays(scene))
            )
            patch.setattr(Integrator, "_load_moment", lambda self, scene: load(self, for_pictures(scene)))
        yield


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
