"""The same light however the scene is modelled.

Every shape, surface, light and place of the camera is crossed with photons, gradients and an atmosphere.
`make test` covers the pairs of these and of the checks whose kernels are quickest to compile, and
`make test-exhaustive` every combination with every check.
"""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import pytest

from tests.helpers.build import shape
from tests.helpers.crossed import (
    CASES,
    EXACT,
    NEARLY_CONSTANT,
    WIDE,
    Case,
    Model,
    pairwise,
    rendered,
    settled,
    twins_of,
    worst_difference,
)

# Total reflection can trap a ray for ever, and in a `clear` body no count of bounces ends it.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*max_bounces", "ignore:.*ran out of steps", "ignore:.*sun is below the ground"
)


def checks_of(case):
    return [*twins_of(case), "darkness", *["furnace"] * (case.light == "environment")]


# The first model of most checks is the same.
@lru_cache(2)
def plain_picture(case, effort):
    return Model(case, effort=effort).picture()


def difference_of(first, second, effort):
    own = replace(first, effort=effort)
    picture = plain_picture(first.case, effort) if first == Model(first.case) else own.picture()
    return worst_difference(picture, replace(second, seed=1, effort=effort).picture())


def furnace_error(case, effort):
    """What loses no light is invisible, but for the n² at the camera.

    That holds only for rays that can get out. So the index is too low to trap any in a cube, and rises with
    depth so that a pond guides none. A bed keeps the sky out of the pond.
    """
    index, gradient = 1.15, -0.05 * case.is_graded
    medium = {"type": "linear", "gradient": [0, gradient, 0]} if gradient else {}
    wide = EXACT[case.shape] | {"size": WIDE} if case.shape in ("rectangle", "heightfield") else None
    model = Model(case, shape=wide, medium=medium | {"index": index}, effort=effort)
    bed = shape("rectangle", (0, -1.7, 0), size=WIDE, material={"color": 1})
    keys = model.scene(*model.subjects(1), *model.furniture(1), bed, environment={"color": 1})
    if case.is_inside and not case.transmits:
        # The gap at the far rim of a lid lets in a few thousandths.
        return rendered(keys).mean() / 0.01
    keys["render"]["max_bounces"] = 1000
    image, at_camera = rendered(keys), index + gradient * keys["camera"]["position"][1]
    return worst_difference(image, np.full_like(image, at_camera**2 if case.is_inside else 1))


def light_in_the_dark(case):
    """The lights are under an opaque floor.

    The sky, which would be above it too, is outside a closed room.
    """
    model = Model(case, shape={"type": "rectangle", "size": 60} if case.shape == "ground" else None)
    if case.light == "environment" or case.shape == "ground":
        screen, lighting = (
            shape("box", (0, 0.4, 0), size=[9, 4.4, 9]),
            model.lighting(height=-5 if case.shape != "ground" else 5),
        )
        model = Model(case)
    else:
        model = replace(model, shift=(0, 1.75, 0))
        screen, lighting = {"shape": {"type": "ground"}}, model.lighting(height=-5)
    return rendered(model.scene(*model.subjects(0.85), *model.furniture(0.6), screen, **lighting)).max()


def error_of(case, name):
    """Above 1 it fails."""
    if name == "darkness":
        return 0 if light_in_the_dark(case) == 0 else np.inf
    if name == "furnace":
        return settled(partial(furnace_error, case))
    return settled(partial(difference_of, *twins_of(case)[name]))


# Each set of media has its own kernels with an atmosphere and with photons, and those take long to compile.
QUICK = pairwise(
    [
        (*vars(case).values(), name)
        for case in CASES
        for name in checks_of(case)
        if not ((case.has_air or case.has_photons) and name in list(NEARLY_CONSTANT)[1:])
        and not (case.has_air and case.has_photons and (case.is_graded or name == "linear"))
    ]
)


@pytest.mark.parametrize(("case", "name"), [(Case(*row[:-1]), row[-1]) for row in QUICK], ids=str)
@pytest.mark.exhaustive_cases("tetrahedra", "grid", "formula", "photons-air", "photons-linear")
def test_every_pair_of_features(case, name):
    assert error_of(case, name) < 1


@pytest.mark.exhaustive
@pytest.mark.parametrize("case", CASES, ids=str)
def test_every_combination(case):
    errors = {name: error_of(case, name) for name in checks_of(case)}
    assert {name: round(float(error), 2) for name, error in errors.items() if not error < 1} == {}


@pytest.mark.parametrize("subject", ["sphere", "ground"])
@pytest.mark.exhaustive_cases("ground")
def test_a_small_fault_would_be_noticed(subject):
    model = Model(Case(subject, "glass", "sun", False, True, False, False))

    def dimmed(effort):
        other = replace(model, seed=1, effort=effort).picture()
        return worst_difference(plain_picture(model.case, effort), 0.95 * other)

    assert settled(dimmed) > 1
    assert settled(partial(difference_of, model, replace(model, medium={"index": 1.1}))) > 1
