"""A material that is added from outside: a diffuse transmitter, which no integrator has heard of."""

import numpy as np
import pytest

from grinrender import render
from grinrender.device.source import program_source
from grinrender.materials.material import PACKERS, BsdfCode, BsdfData, packs
from grinrender.scene.materials import BaseMaterial, BsdfFlag
from tests.helpers.build import scene, shape

SOURCE = """#include "bsdfs/bsdf.cl"
typedef struct { float albedo; } TracingPaperBsdf;
INLINED Frame tracing_paper_prepare(const Scene *scene, const BsdfQuery *query, TracingPaperBsdf *bsdf)
{
    bsdf->albedo = 0.8f;
    return frame_around(query->surface->shading_normal);
}
INLINED float4 tracing_paper_eval_pdf(const TracingPaperBsdf *bsdf, float3 direction)
{
    return (float4)((float3)(bsdf->albedo), 1.0f) * greater(-direction.z, 0.0f) * M_1_PI_F;
}
INLINED LobeSample tracing_paper_sample(const TracingPaperBsdf *bsdf, float2 random)
{
    return (LobeSample){-sample_cosine_hemisphere(random), LOBE_DIFFUSE | LOBE_TRANSMITTED};
}
INLINED float tracing_paper_adjoint_factor(const Scene *scene, const BsdfQuery *query,
                                           const TracingPaperBsdf *bsdf, float3 direction)
{
    return 1.0f;
}
"""


class TracingPaper(BaseMaterial):
    flags = BsdfFlag.TRANSMITS


@pytest.fixture
def globe():
    """Renders a ball of it, with these things inside, and returns the mean radiance."""

    def rendered(index, *inside, photons=0, **sections):
        described = scene(
            shape("sphere", medium={"index": index}),
            *inside,
            render={"size": [16, 16], "samples": 256, "photons": photons},
            camera={"fov": 10, "position": [0, 0, 4]},
            **sections,
        )
        ball, *others = described.objects
        objects = ball.model_copy(update={"material": TracingPaper()}), *others
        return render(described.model_copy(update={"objects": objects})).mean(dtype=float)

    packs(TracingPaper, BsdfCode("tracing_paper", generated=SOURCE))(lambda *_: BsdfData())
    program_source.cache_clear()
    yield rendered
    del PACKERS[TracingPaper]
    program_source.cache_clear()


@pytest.mark.parametrize("index", [1, 1.5])
def test_light_comes_through_by_shadow_rays_by_bounces_and_by_both(globe, index):
    lamp = shape("sphere", radius=0.7, material="emitter")
    assert globe(index, lights=[{"position": [0, 0, 0], "intensity": np.pi}]) == pytest.approx(
        0.8 / index**2, rel=1e-3
    )
    assert globe(index, environment={"color": 1}) == pytest.approx(0.8**2, rel=1e-3)
    assert globe(index, lamp) == pytest.approx(0.8 * 0.7**2 / index**2, rel=0.01)


def test_photons_take_it_for_what_it_is_and_not_for_frosted_glass(globe):
    sun = {"type": "sun", "direction": [0.2, 0.4, 1], "angle": 40}
    card = shape("rectangle", rotate=[90, 0, 0], size=1.2, material={"color": 0.7})
    by_bounces, by_photons = (globe(1, card, lights=[sun], photons=count) for count in (0, 400000))
    assert by_photons == pytest.approx(by_bounces, rel=0.02)


def test_a_material_that_lacks_something_is_refused():
    with pytest.raises(TypeError, match="does not define flags"):
        packs(BaseMaterial, BsdfCode("diffuse"))
    with pytest.raises(TypeError, match=r"mirror\.cl does not define mirror_prepare, mirror_eval_pdf"):
        packs(TracingPaper, BsdfCode("mirror"))
