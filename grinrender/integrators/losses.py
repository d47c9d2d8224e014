"""Rays that ended for no physical reason."""

from grinrender.errors import warn
from grinrender.layout.structs import RayStatus
from grinrender.support.arrays import Array

# The fraction of rays that may end at `max_bounces` without a warning. Ordinary glass loses fewer.
BOUNCE_ALLOWANCE = 2e-3
_EXPLANATIONS = {
    RayStatus.TOO_MANY_BOUNCES: "stopped at render.max_bounces. Raise it if they matter",
    RayStatus.TOO_MANY_STEPS: "ran out of steps between two surfaces. "
    "They may be trapped in an orbit or a duct. If not, raise render.max_steps",
    RayStatus.NESTED_TOO_DEEP: "were inside more than 8 media at once. Nest fewer objects",
    RayStatus.LEAKED: "left a medium without crossing its surface. "
    "Check for parts thinner than rounding errors",
    RayStatus.NOT_A_NUMBER: "met a value that is not a number. Check for an index near 0, or extreme sizes",
}


def name_losses(counts: Array) -> dict[str, int]:
    """From counts by status."""
    return {status.name.lower(): int(counts[status]) for status in _EXPLANATIONS}


def warn_of_losses(counts: Array, total: int, *, bounce_allowance: float = 0) -> None:
    """Every scene with glass has some endless paths, so a fraction of those may go unmentioned."""
    for status, explanation in _EXPLANATIONS.items():
        if counts[status] > (bounce_allowance * total if status == RayStatus.TOO_MANY_BOUNCES else 0):
            warn(f"{counts[status]:,} of {total:,} rays {explanation}.")
