"""Direct tests of each material in the schema. A new one gets them without being listed."""

from typing import get_args

import numpy as np
import pytest

from grinrender.packing.pack import pack_scene
from grinrender.scene.materials import BsdfFlag, Material, Principled
from grinrender.scene.model import Object
from tests.helpers.build import directions, scene, shape, unit
from tests.helpers.probes import SIGNIFICANCE, Cone, probe, uniform

KINDS = get_args(get_args(Material)[0])
VARIANTS = [{"roughness": 0.6}, {"roughness": 1}, {"metallic": 1}, {"metallic": 0.5, "roughness": 0.45}]
VARIANTS += [{"coat": 1, "coat_roughness": 0.4}, {"sheen": 1, "sheen_roughness": 0.3, "metallic": 1}]
VARIANTS += [{"model": "cycles", "roughness": 0.8, "metallic": 0.5}]
VARIANTS += [{"coat": 0.5, "coat_roughness": 0.3, "sheen": 1, "sheen_roughness": 0.8}]
MATERIALS = [
    kind(**keys, **({"color": 1} if "color" in kind.model_fields else {}))
    for kind in KINDS
    for keys in [{}, *VARIANTS]
    if keys.keys() <= kind.model_fields.keys()
]
MATERIALS = [Object(material=material).surface for material in MATERIALS]
# The glass of each is tested as if it were the whole material.
THIN = [Principled(color=1, roughness=rough, transmission=1, thin_walled=True).glass for rough in (0, 0.6, 1)]
MATERIALS += THIN
COUNT = 40_000


def each(is_wanted):
    chosen = [material for material in MATERIALS if is_wanted(material)]
    names = [f"{one.type} {one.model_dump(exclude_defaults=True, exclude={'color'})}" for one in chosen]
    return pytest.mark.parametrize("material", chosen, ids=names)


def ask(material, incoming, eta=1, **inputs):
    incoming = np.atleast_2d(incoming)
    incoming = np.column_stack([incoming, np.full(len(incoming), eta)])
    described = scene(shape("sphere"))
    ball = described.objects[0].model_copy(update={"material": material})
    described = described.model_copy(update={"objects": (ball,)})
    return probe("probe_bsdf", pack_scene(described), incoming=incoming, **inputs)


def arriving(degrees):
    angle = np.radians(degrees)
    return np.array([0.8 * np.sin(angle), 0.6 * np.sin(angle), -np.cos(angle)])


def etas(material):
    return (1 / 1.5, 1.5) if material.transmits else (1,)


@each(lambda material: material.is_rough)
@pytest.mark.parametrize("degrees", [0, 40, 70])
@pytest.mark.exhaustive_cases("40-")
def test_samples_follow_the_pdf_and_weigh_the_value_over_it(material, degrees):
    # The bins are finest around the direction in which most light goes.
    cone = Cone(arriving(degrees) * [1, 1, 1 if BsdfFlag.TRANSMITS in material.flags else -1], -1)
    for eta in etas(material):
        found = ask(material, arriving(degrees), eta, random=uniform(COUNT))
        sampled = found["sampled"][found["weight"][:, 3] > 0, :3]
        pdf = ask(material, arriving(degrees), eta, asked=cone.grid())["value"][:, 3]
        # Its pdf is normalised by a table, whose error the test of energy bounds.
        pdf /= cone.integrals(pdf).sum() if material.is_frosted else 1
        assert cone.p_value(unit(sampled), COUNT, pdf) > SIGNIFICANCE
        assert cone.p_value(unit(sampled), COUNT, 0.9 * pdf) < SIGNIFICANCE

        lit = found["weight"][:, 0] > 0
        value = ask(material, arriving(degrees), eta, asked=found["sampled"][lit, :3])["value"]
        assert np.allclose(found["weight"][lit, :3], value[:, :3] / value[:, 3:], rtol=2e-3, atol=1e-4)


# The others are scaled by their albedo in the direction of the view.
@each(lambda material: material.is_rough and material.type not in ("principled", "glass"))
def test_reflection_is_reciprocal(material):
    a, b = (unit(np.abs(directions(500, seed)) * [1, 1, 0.5] + [-0.4, -0.5, 0.5]) for seed in (0, 1))

    def bsdf(view, light):
        found = ask(material, -view, asked=light)
        return found["value"][:, :3] / np.sum(light * found["shading_normal"][:, :3], axis=1, keepdims=True)

    assert bsdf(a, b).min() > 0
    assert np.allclose(bsdf(a, b), bsdf(b, a), rtol=1e-3)


@each(lambda material: not material.emits)
@pytest.mark.parametrize("degrees", [0, 40, 70, 88])
def test_a_white_surface_makes_no_energy_and_keeps_to_its_flags(material, degrees):
    for eta in etas(material):
        found = ask(material, arriving(degrees), eta, random=uniform(COUNT))
        weights, is_transmitted = found["weight"][:, :3], found["sampled"][:, 3] > 0
        assert weights.min() >= 0
        # Single scattering loses most of the light between the roughest microfacets, but never all.
        assert 0.2 < weights.mean() < (1.02 if material.type in ("principled", "glass") else 1.005)
        lit = weights.any(axis=1)
        assert np.array_equal(found["sampled"][lit, 2] < 0, is_transmitted[lit])
        assert BsdfFlag.TRANSMITS in material.flags or not is_transmitted.any()
        assert np.isinf(found["weight"][:, 3]).all() == material.is_specular


@each(lambda material: material.is_rough and material.type in ("principled", "glass"))
@pytest.mark.parametrize("degrees", [0, 40, 70, 85])
def test_a_white_surface_that_makes_up_for_its_facets_loses_no_energy(material, degrees):
    for eta in (1 / 1.5, 1, 1.1, 1.5, 2.4, 4, 1 / 4) if material.transmits else (1,):
        weights = ask(material, arriving(degrees), eta, random=uniform(COUNT))["weight"][:, :3]
        assert weights.mean() == pytest.approx(1, abs=0.02)
        # Its samples weigh 1 whatever its value is. Near an eta of 1, that is too sharp to sum.
        if material.is_frosted and not (material.transmits and 1 <= eta <= 1.1):
            cone = Cone(arriving(degrees), -1)
            values = ask(material, arriving(degrees), eta, asked=cone.grid())["value"][:, 0]
            assert cone.integrals(values).sum() == pytest.approx(1, abs=0.02)


def ggx_albedo(view, alpha, head_on):
    """Of one scattering, with Schlick's Fresnel term and Smith's height-correlated masking."""
    light = Cone(np.array([0, 0, 1]), 0).grid()
    halfway = unit(light + view)
    density = alpha**2 / (np.pi * (1 + (alpha**2 - 1) * halfway[:, 2] ** 2) ** 2)
    view_mask, light_mask = (np.sqrt(alpha**2 + (1 - alpha**2) * z**2) for z in (view[2], light[:, 2]))
    lobe = 0.5 * density * light[:, 2] / (light[:, 2] * view_mask + view[2] * light_mask)
    fresnel = head_on + (1 - head_on) * (1 - halfway @ view)[:, None] ** 5
    return np.mean(fresnel * (lobe * 4 * np.pi * np.sqrt(1 - light[:, 2]))[:, None], axis=0)


@pytest.mark.parametrize("kind", ["principled", "glossy"])
@pytest.mark.parametrize("degrees", [0, 65])
def test_a_metal_reflects_its_own_colour(kind, degrees):
    gold, view = np.array([1, 0.7, 0.2]), -arriving(degrees)
    metal = Object(material={"type": kind, "color": gold.tolist(), "metallic": 1, "roughness": 0.6}).surface
    expected = ggx_albedo(view, 0.36, gold)
    if kind == "principled":
        # Turquin's share of the light that is scattered more than once.
        expected *= 1 + gold * (1 / ggx_albedo(view, 0.36, np.ones(3)) - 1)
    found = ask(metal, arriving(degrees), random=uniform(COUNT))["weight"][:, :3].mean(axis=0)
    assert found == pytest.approx(expected, rel=0.015)


@each(lambda material: material.is_specular)
@pytest.mark.parametrize("degrees", [0, 30, 60, 85])
def test_a_specular_path_is_as_likely_backwards(material, degrees):
    random = (np.arange(2000)[:, None] + 0.5) / 2000
    for eta in etas(material):
        sampled = ask(material, arriving(degrees), eta, random=random)["sampled"]
        for onward, count in zip(*np.unique(sampled, axis=0, return_counts=True), strict=True):
            # From the far side, the surface is seen upside down.
            flip = np.array([1, 1, -1 if onward[3] else 1])
            back = ask(material, -onward[:3] * flip, 1 / eta if onward[3] else eta, random=random)["sampled"]
            returns = np.abs(back[:, :3] * flip + arriving(degrees)).max(axis=1) < 1e-4
            assert returns.sum() == pytest.approx(count, abs=2)


@pytest.mark.parametrize("degrees", [10, 45, np.degrees(np.arctan(1.5)), 80])
def test_glass_follows_snell_and_fresnel(degrees):
    glass = next(material for material in MATERIALS if material.type == "glass")
    sampled = ask(glass, arriving(degrees), 1 / 1.5, random=(np.arange(10**4)[:, None] + 0.5) / 1e4)[
        "sampled"
    ]
    outside = np.radians(degrees)
    inside = np.arcsin(np.sin(outside) / 1.5)
    s, p = (ratio(outside - inside) / ratio(outside + inside) for ratio in (np.sin, np.tan))
    assert 1 - sampled[:, 3].mean() == pytest.approx((s**2 + p**2) / 2, abs=2e-4)
    assert sampled[-1, :3] == pytest.approx(arriving(np.degrees(inside)), abs=1e-6)


@pytest.mark.parametrize("degrees", [0, 60, 80])
def test_a_clear_coat_reflects_by_schlick_and_dims_what_is_under_it(degrees):
    paint = Object(material={"type": "principled", "color": [0, 0.5, 1], "specular": 0, "coat": 0.8}).surface
    fresnel = 0.8 * (0.04 + 0.96 * (1 - np.cos(np.radians(degrees))) ** 5)
    found = ask(paint, arriving(degrees), random=uniform(COUNT))["weight"][:, :3].mean(axis=0)
    assert found == pytest.approx(fresnel + (1 - fresnel) * np.array([0, 0.5, 1]), rel=0.03)


def test_a_sheen_is_brightest_at_the_rim_and_has_its_own_colour():
    velvet = Object(material={"type": "principled", "color": 0, "specular": 0, "sheen": [1, 0.5, 0]}).surface
    ahead, rim = (
        ask(velvet, arriving(at), random=uniform(COUNT))["weight"][:, :3].mean(axis=0) for at in (0, 80)
    )
    assert rim[0] > 3 * ahead[0] > 0.03
    assert rim == pytest.approx(rim[0] * np.array([1, 0.5, 0]))


@pytest.mark.parametrize("degrees", [10, 60, 80])
def test_the_varnish_of_the_cycles_model_reflects_by_fresnel(degrees):
    black = Principled(color=0, roughness=0, index=1.8, model="cycles")
    outside = np.radians(degrees)
    inside = np.arcsin(np.sin(outside) / 1.8)
    s, p = (ratio(outside - inside) / ratio(outside + inside) for ratio in (np.sin, np.tan))
    found = ask(black, arriving(degrees), random=uniform(COUNT))["weight"][:, 0].mean()
    assert found == pytest.approx((s**2 + p**2) / 2, rel=0.02)


def test_a_rough_metal_of_the_cycles_model_has_the_colour_that_cycles_5_gives_it():
    gold = Principled(color=(0.9, 0.6, 0.15), roughness=1, metallic=1, model="cycles")
    found = ask(gold, arriving(0), random=uniform(COUNT))["weight"][:, :3].mean(axis=0)
    assert found == pytest.approx([0.772, 0.350, 0.055], rel=0.025)
