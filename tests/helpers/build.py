"""Short ways to write scenes and rays."""

import numpy as np
import trimesh

import grinrender

SCREEN_RADIUS = 4


def scene(*objects, **sections):
    return grinrender.load_scene({"version": 1, "objects": list(objects), **sections})


def picture(*objects, size=(16, 16), samples=64, render=None, **sections):
    settings = {"size": list(size), "samples": samples, "filter": "box", **(render or {})}
    return grinrender.render(scene(*objects, render=settings, **sections)).astype(float)


def shape(kind, at=(0, 0, 0), *, rotate=(0, 0, 0), scale=1, medium=None, material=None, **keys):
    return {
        "shape": {"type": kind, **keys},
        "transform": {"translate": list(at), "rotate": list(rotate), "scale": scale},
        "medium": medium,
        "material": {"type": material} if isinstance(material, str) else material,
    }


def filled(medium, **keys):
    """An object that takes its shape from its medium."""
    return {"medium": medium, **keys}


def screen(radius=SCREEN_RADIUS):
    """A sphere around everything, on which every ray ends."""
    return {"name": "screen", **shape("sphere", radius=radius)}


def floor(color=0.5, height=0):
    return {"name": "floor", **shape("rectangle", (0, height, 0), size=200, material={"color": color})}


def looking_down(x=0, z=0, width=1e-3, height=0.05):
    return {"type": "orthographic", "width": width, "position": [x, height, z], "look_at": [x, 0, z]}


def mesh_file(folder, vertices, faces, name="mesh.ply"):
    trimesh.Trimesh(vertices, faces, process=False).export(folder / name)
    return str(folder / name)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def directions(count, seed=0):
    return unit(np.random.default_rng(seed).normal(size=(count, 3)))


def rays_at_origin(count, spread=0.5, distance=3, seed=0):
    origins = distance * directions(count, seed)
    return origins, unit(spread * directions(count, seed + 1) - origins)
