"""Caustics under constant glass, against Mitsuba 3 and LuxCore."""

import time

import numpy as np
import trimesh

from benchmarks import glass
from benchmarks.luxcore_peer import luxcore_render
from benchmarks.measure import OUT, median_seconds, renderer, report
from benchmarks.mitsuba_peer import Mitsuba
from grinrender.geometry.placement import view_axes
from grinrender.output.images import write_image
from grinrender.scene.settings import Output

WIDTH, HEIGHT = 320, 240
EYE, AIM, LAMP = [0, 2.5, 6], [0.5, -0.7, 0], [-3, 4, -1]
INTENSITY, LAMP_SIZE = 30, 0.3
RADIANCE = INTENSITY / LAMP_SIZE**2
CORNERS = [(-1, -1), (1, -1), (1, 1), (-1, 1)]


def scene(*lights):
    described = glass.scene() | {"camera": {"position": EYE, "look_at": AIM}, "lights": lights}
    described["render"] |= {"size": [WIDTH, HEIGHT], "photons": "auto"}
    return described | {"environment": {}}


def mitsuba_scene(mi, is_point):
    described = glass.mitsuba_scene(mi, "independent" if is_point else "multijitter")
    del described["sky"]
    place = mi.ScalarTransform4f
    described["sensor"]["to_world"] = place().look_at(EYE, AIM, [0, 1, 0])
    described["sensor"]["film"] |= {"width": WIDTH, "height": HEIGHT}
    if is_point:
        described["integrator"]["type"] = "ptracer"
        described["lamp"] = {"type": "point", "position": LAMP, "intensity": float(INTENSITY)}
    else:
        described["lamp"]["to_world"] = place().look_at(LAMP, [0, 0, 0], [0, 1, 0]).scale(LAMP_SIZE / 2)
        described["lamp"]["emitter"]["radiance"] = RADIANCE
    return described


def luxcore_scene():
    def words(values):
        return " ".join(map(str, np.ravel(values)))

    def rectangle(name, material, centre, across, along):
        corners = [centre + a * np.array(across) + b * np.array(along) for a, b in CORNERS]
        key = f"scene.objects.{name}"
        return f"{key}.material = {material}\n{key}.vertices = {words(corners)}\n{key}.faces = 0 1 2 0 2 3"

    smooth = OUT / "blob_with_normals.ply"
    trimesh.load(glass.MESH, process=False).export(smooth, vertex_normal=True)
    right, up, _ = view_axes(LAMP, [0, 0, 0]) * LAMP_SIZE / 2
    return f"""
        scene.camera.lookat.orig = {words(EYE)}
        scene.camera.lookat.target = {words(AIM)}
        scene.camera.up = 0 1 0
        scene.camera.fieldofview = 45
        scene.materials.grey.type = matte
        scene.materials.grey.kd = 0.5 0.5 0.5
        scene.materials.lamp.type = matte
        scene.materials.lamp.kd = 0 0 0
        scene.materials.lamp.emission = {words([RADIANCE] * 3)}
        scene.materials.glass.type = glass
        scene.materials.glass.interiorior = 1.5
        scene.materials.glass.exteriorior = 1
        scene.objects.blob.material = glass
        scene.objects.blob.ply = "{smooth}"
        {rectangle("floor", "grey", [0, -1.3, 0], [0, 0, 8], [8, 0, 0])}
        {rectangle("lamp", "lamp", LAMP, up, right)}
    """


LUXCORE_SETTINGS = f"""
    renderengine.type = PATHCPU
    sampler.type = SOBOL
    sampler.sobol.adaptive.strength = 0
    film.width = {WIDTH}
    film.height = {HEIGHT}
    film.filter.type = NONE
    film.outputs.0.type = RGB
    film.outputs.0.filename = unused.exr
    path.pathdepth.total = {glass.BOUNCES + 1}
    path.pathdepth.diffuse = {glass.BOUNCES + 1}
    path.pathdepth.specular = {glass.BOUNCES + 1}
    path.hybridbackforward.enable = 1
"""


def blocks(image):
    return image.reshape(HEIGHT // 16, 16, WIDTH // 16, 16, 3).mean(axis=(1, 3, 4), dtype=float)


def floor_under_a_point_light(mitsuba):
    """A light tracer sees nothing through glass, so only blocks of bare floor are compared."""
    outline = scene()
    outline["objects"][0] |= {"medium": None, "material": {"color": 0}}
    outline["objects"][1] |= {"material": {"type": "emitter"}}
    bare = blocks(renderer(outline)(16)) > 0.9999

    ours = renderer(scene({"position": LAMP, "intensity": INTENSITY}))(128)
    peer = mitsuba.renderer(mitsuba_scene, True)
    theirs = np.mean([peer(256, seed) for seed in range(8)], axis=0)
    write_image(OUT / "point_light.png", np.hstack([ours, theirs]), Output())
    ours, theirs = blocks(ours)[bare], blocks(theirs)[bare]
    report("point light: difference of the mean from ptracer's, %", 100 * abs(ours.sum() / theirs.sum() - 1))
    spread = 100 * np.sqrt(np.mean((ours / theirs - 1) ** 2))
    report("point light: RMS difference of 16 x 16 blocks, %", spread, at_most=3)


def time_to_equal_error(mitsuba):
    """The error is the mean of (picture - truth)² / (truth² + 0.01)."""
    lamp = {"type": "area", "position": LAMP, "size": LAMP_SIZE, "radiance": RADIANCE}
    described = scene(lamp)
    ours, peer = renderer(described), mitsuba.renderer(mitsuba_scene, False)
    weights = 1 / (renderer(described, **{"render.seed": 99})(256).astype(float) ** 2 + 0.01)

    peer(256)
    start = time.perf_counter()
    halves = (
        np.array([peer(256, seed) for seed in range(16)], float).reshape(2, 8, HEIGHT, WIDTH, 3).mean(axis=1)
    )
    # Its error falls as one over the time.
    peer_cost = (time.perf_counter() - start) / 2 * np.mean(weights * (halves[0] - halves[1]) ** 2 / 2)

    def error(image):
        # Two independent references, whose own noise then cancels.
        return np.mean(weights * (image - halves[0]) * (image - halves[1]))

    for samples in (16, 64):
        seconds = median_seconds({"ours": lambda samples=samples: ours(samples)}, rounds=3)["ours"]
        errors = [error(renderer(described, **{"render.seed": seed})(samples)) for seed in range(4)]
        report(f"area light, {samples} samples: seconds", seconds)
        report(f"area light, {samples} samples: error", np.mean(errors))
        report("  time, over Mitsuba's to the same error", seconds * np.mean(errors) / peer_cost, at_most=0.2)

    luxcore, taken = luxcore_render(luxcore_scene(), LUXCORE_SETTINGS, 10)
    report("LuxCore: mean of its picture, over Mitsuba's", luxcore.mean() / halves.mean())
    report("LuxCore: time, over Mitsuba's to the same error", taken * error(luxcore) / peer_cost)
    write_image(OUT / "area_light.png", np.hstack([ours(64), halves.mean(axis=0), luxcore]), Output())


def run():
    glass.write_mesh()
    mitsuba = Mitsuba()
    floor_under_a_point_light(mitsuba)
    time_to_equal_error(mitsuba)
