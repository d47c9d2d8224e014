"""A textured glTF set under an HDR map with a sun, for us and for Mitsuba."""

import numpy as np
import trimesh
from PIL import Image

from benchmarks.measure import OUT
from benchmarks.mitsuba_peer import sensor
from grinrender.formulas.noise import fractal_noise
from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output
from grinrender.scene.shapes import Blob
from grinrender.shapes import ShapeSite, make_solid

FOLDER = (OUT / "textured").resolve()
EYE, LOOK_AT, FOV = [1, 2.5, 7], [0, 0.6, 0], 45
# The metallic and the roughness of each part. The first is the floor.
FINISHES = [(0, 0.7), *((float(i % 4 == 0), 0.25 + 0.05 * i) for i in range(12))]


def _paint(seed):
    v, u = np.mgrid[:1:512j, :1:512j]
    places = np.stack([24 * u, 24 * v, seed + 0 * u], axis=-1).reshape(-1, 3)
    blend = np.clip(0.5 + 2 * fractal_noise(places, 3), 0, 1).reshape(512, 512, 1)
    dark, light = np.random.default_rng(seed).uniform([[40], [130]], [[130], [235]], (2, 3))
    return Image.fromarray((dark + (light - dark) * blend).astype(np.uint8))


def _meshes():
    """Each with its texture coordinates."""
    corners = np.array([[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]])
    yield 15 * corners, [[0, 1, 2], [0, 2, 3]], 0.5 + 0.5 * corners[:, ::2]
    for i in range(len(FINISHES) - 1):
        mesh = make_solid(Blob(radius=0.5, subdivisions=5, seed=i), ShapeSite()).mesh
        at = [1.5 * (i % 4 - 1.5), 0.55, 1.6 * (i // 4 - 1)]
        yield mesh.vertices + at, mesh.faces, 0.5 + 0.2 * mesh.vertices[:, :2]


def _sky():
    down, around = np.mgrid[0 : np.pi : 512j, -np.pi : np.pi : 1024j]
    sky = [0.2, 0.35, 0.8] + np.sin(down)[..., None] ** 6 * [0.5, 0.4, 0.05]
    is_sun = np.hypot(down - 0.9, (around + 2.2) * np.sin(down)) < 0.015
    return np.where(is_sun[..., None], [6000, 5400, 4400], sky).astype(np.float32)


def textured_set():
    FOLDER.mkdir(parents=True, exist_ok=True)
    parts = trimesh.Scene()
    for i, ((vertices, faces, uv), (metallic, roughness)) in enumerate(zip(_meshes(), FINISHES, strict=True)):
        (paint := _paint(i)).save(FOLDER / f"{i}.png")
        look = trimesh.visual.material.PBRMaterial(
            baseColorTexture=paint, metallicFactor=metallic, roughnessFactor=roughness
        )
        mesh = trimesh.Trimesh(vertices, faces, visual=trimesh.visual.TextureVisuals(uv, look), process=False)
        parts.add_geometry(mesh)
        (FOLDER / f"{i}.obj").write_text(trimesh.exchange.obj.export_obj(mesh, include_normals=True))
    parts.export(FOLDER / "set.glb", include_normals=True)
    write_image(FOLDER / "sky.exr", _sky(), Output())
    return {
        "version": 1,
        "imports": [str(FOLDER / "set.glb")],
        "camera": {"position": EYE, "look_at": LOOK_AT, "fov": FOV},
        "environment": {"image": str(FOLDER / "sky.exr")},
    }


def mitsuba_set(mi, size, max_bounces):
    def part(i, metallic, roughness):
        paint = {"type": "bitmap", "filename": str(FOLDER / f"{i}.png")}
        bsdf = {"type": "principled", "base_color": paint, "metallic": metallic, "roughness": roughness}
        return {"type": "obj", "filename": str(FOLDER / f"{i}.obj"), "bsdf": bsdf}

    place = mi.ScalarTransform4f
    return {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": max_bounces + 1},
        "sensor": sensor(place().look_at(EYE, LOOK_AT, [0, 1, 0]), FOV, size),
        "sky": {
            "type": "envmap",
            "filename": str(FOLDER / "sky.exr"),
            "to_world": place().rotate([0, 1, 0], 180),
        },
        **{f"part{i}": part(i, *finish) for i, finish in enumerate(FINISHES)},
    }
