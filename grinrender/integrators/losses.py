"""Rays that ended for no physical reason."""

from grinrender.arrays import Array
from grinrender.errors import warn
from grinrender.layout.structs import Fate

BOUNCE_ALLOWANCE = 2e-3
_EXPLANATIONS = {
    Fate.TOO_MANY_BOUNCES: "stopped at render.max_bounces. Raise it if they matter",
    Fate.TOO_MANY_STEPS: "ran out of steps between two surfaces. They may be trapped in an orbit or a duct",
    Fate.NESTED_TOO_DEEP: "were inside more than 8 media at once. Nest fewer objects",
    Fate.LEAKED: "left a medium without crossing its surface. Check for parts thinner than rounding errors",
    Fate.NOT_A_NUMBER: "met a value that is not a number. Check for an index near 0, or extreme sizes",
}


def name_losses(counts: Array) -> dict[str, int]:
    """From counts by fate."""
    return {fate.name.lower(): int(counts[fate]) for fate in _EXPLANATIONS}


def warn_of_losses(counts: Array, total: int, *, bounce_allowance: float = 0) -> None:
    """Every scene with glass has some endless paths, so a share of those may go unmentioned."""
    for fate, explanation in _EXPLANATIONS.items():
        if counts[fate] > (bounce_allowance * total if fate == Fate.TOO_MANY_BOUNCES else 0):
            warn(f"{counts[fate]:,} of {total:,} rays {explanation}.")
