"""Marks for cases that `make test` leaves to `make test-exhaustive`."""

import pytest


def exhaustive(*values):
    """A case that is slow, and adds little to the others of its test."""
    return pytest.param(*values, marks=pytest.mark.exhaustive)
