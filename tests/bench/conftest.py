import pytest

from tests.helpers.shared_program import SharedProgram

PROGRAM = SharedProgram({"type": "rod"}, {"type": "formula", "index": "1.5 + x / 9"})


@pytest.fixture
def trace():
    return PROGRAM.trace
