"""What the add-on carries, against Cycles' picture of the same scene."""

import numpy as np
import pytest

from grinrender.output.film.variance import block_means

pytestmark = pytest.mark.blender

LOOKS = """
    rectangle_and_ellipse square_and_disc bulb lamps_that_are_not_normalized wide_spot wide_sun
    environment_map graded_map sky procedural_world
    shift_and_vertical_fit portrait_with_a_border orthographic_and_clipped panorama depth_of_field shutter
    holdouts_and_hidden_things shadow_catcher shadow_catcher_under_a_bulb
    instances_and_modifiers geometry_nodes_and_particles
    pictures sequence shaders solid_glass partial_transmission fog volume_object
"""


@pytest.mark.parametrize("name", LOOKS.split())
def test_it_looks_as_in_cycles(blender, name):
    ours, theirs = blender("looks.both", name)
    assert "left out" not in blender.said
    assert ours.shape == theirs.shape
    for channels in (slice(3), slice(3, 4)):
        errors, shown = (block_means(one[..., channels], 4) for one in (ours - theirs, theirs))
        assert shown.max() > 0.05
        # The worst block counts, so that a small thing cannot hide in the mean.
        assert np.abs(errors).max() < 0.06 * shown.max()
        assert np.sqrt(np.mean(errors**2)) < 0.03 * np.sqrt(np.mean(shown**2))
