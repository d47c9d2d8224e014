from pathlib import Path

import pytest

from tests.helpers.batches import figures, write_scene


@pytest.fixture
def scene_files(cli):
    write_scene()


@pytest.fixture
def render(cli):
    """Returns the names of the files that it rendered."""

    def run(*words, status=0):
        result = cli("render", "s.yaml", "--stats", "stats.json", *words)
        assert result.exit_code == status, result.stderr
        return [Path(frame["file"]).name for frame in figures()["frames"]]

    return run
