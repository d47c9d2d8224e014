"""Mitsuba 3, in a process of its own: its LLVM and PoCL's do not mix."""

import json
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

_loaded = {}


class Mitsuba:
    def __init__(self):
        # Its LLVM variants abort on LLVM 15, which it may find first.
        for library in Path("/usr/lib").glob("*/libLLVM*19*.so*"):
            os.environ.setdefault("DRJIT_LIBLLVM_PATH", str(library))
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _choose_variant)

    def call(self, function, *arguments):
        return self._pool.submit(function, *arguments).result()

    def renderer(self, describe, *arguments):
        """`describe(mitsuba, *arguments)` gives the scene's dictionary. It is loaded once."""
        return lambda samples, seed=0: self.call(_render, describe, arguments, samples, seed)


def sensor(to_world, fov, size, sampler="multijitter"):
    return {
        "type": "perspective",
        "fov": fov,
        "to_world": to_world,
        "film": {"type": "hdrfilm", "width": size[0], "height": size[1], "rfilter": {"type": "box"}},
        "sampler": {"type": sampler},
    }


def translated(mi, plain):
    """From the JSON of `ordinary_scenes.plain_description`, with Mitsuba's best sampler."""
    plain, place = json.loads(plain), mi.ScalarTransform4f

    def rgb(values):
        return {"type": "rgb", "value": values}

    def shape_of(item):
        diffuse = {"type": "diffuse", "reflectance": rgb(item.get("color", [0, 0, 0]))}
        glass = {"type": "dielectric", "int_ior": item.get("index"), "ext_ior": 1.0}
        shape = {"bsdf": glass if "index" in item else {"type": "twosided", "bsdf": diffuse}}
        if "radiance" in item:
            shape["emitter"] = {"type": "area", "radiance": rgb(item["radiance"])}
        if "file" in item:
            return shape | {"type": "ply", "filename": item["file"]}
        return shape | {"type": "rectangle", "to_world": place(item["to_world"])}

    sky = {"sky": {"type": "constant", "radiance": rgb(plain["sky"])}} if any(plain["sky"]) else {}
    return {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": plain["max_bounces"] + 1},
        "sensor": sensor(place(plain["camera"]).rotate([0, 1, 0], 180), plain["fov"], plain["size"]),
        **sky,
        **{f"shape{i}": shape_of(item) for i, item in enumerate(plain["objects"])},
    }


def _choose_variant():
    import mitsuba

    mitsuba.set_variant("llvm_ad_rgb")


def _render(describe, arguments, samples, seed):
    import mitsuba

    if (describe, arguments) not in _loaded:
        _loaded[describe, arguments] = mitsuba.load_dict(describe(mitsuba, *arguments))
    return np.array(mitsuba.render(_loaded[describe, arguments], spp=samples, seed=seed))
