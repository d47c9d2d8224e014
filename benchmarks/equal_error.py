"""The time to equal error at default settings: against an earlier commit, Mitsuba 3 and Cycles.

A rival renders a scene with a number of samples. We then double our samples until our error is as low, and
the ratio is of its time over ours at that error. BASELINE names the commit, SAMPLES the rival's samples, and
PIXELS the size of the pictures.
"""

import json
import os
import time

import numpy as np

from benchmarks.baseline import BASELINE, Baseline
from benchmarks.cycles_peer import cycles_renderer
from benchmarks.measure import OUT, renderer, report, require
from benchmarks.mitsuba_peer import Mitsuba, translated
from benchmarks.ordinary_scenes import CONSTANT, GRADED, plain_description
from benchmarks.textured_set import mitsuba_set, textured_set
from grinrender import load_scene
from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output

SAMPLES = int(os.environ.get("SAMPLES", "16"))
PIXELS = int(os.environ.get("PIXELS", 160 * 120 if SAMPLES <= 64 else 80 * 60))
# With many samples or pixels, one seed tells the error well enough, and so do noisier references.
SEEDS = (1, 2, 3) if SAMPLES <= 64 and PIXELS < 10**5 else (1,)
REFERENCE_SAMPLES = max(128 if PIXELS < 10**5 else 32, SAMPLES)


def overrides_for(scene, **render):
    width, height = load_scene(scene).render.size
    scale = np.sqrt(PIXELS / (width * height))
    render["size"] = [round(width * scale), round(height * scale)]
    return {f"render.{key}": value for key, value in render.items()}


def ours(scene, overrides):
    """Like each rival: a function of the samples and the seed, which gives a picture and its seconds."""
    by_seed = {seed: renderer(scene, **overrides, **{"render.seed": seed}) for seed in SEEDS}
    return timed(lambda samples, seed: by_seed[seed](samples))


def timed(render):
    def with_seconds(samples, seed):
        start = time.perf_counter()
        return render(samples, seed), time.perf_counter() - start

    return with_seconds


def reference_of(scene, overrides):
    """Two independent pictures, with many samples and a tenth of the error that curves are allowed."""
    finer = overrides | {"render.accuracy": load_scene(scene).render.accuracy / 10}
    return [renderer(scene, **finer, **{"render.seed": seed})(REFERENCE_SAMPLES) for seed in (1000, 1001)]


def relative_error(image, reference):
    """The relative MSE. The product of the differences from two references leaves their own noise out."""
    first, second = (image.astype(float) - half for half in reference)
    return np.mean(first * second / (np.mean(reference, axis=0) ** 2 + 0.01))


def measured(render, samples, reference):
    """The error, the seconds, and one of the pictures."""
    images, seconds = zip(*(render(samples, seed) for seed in SEEDS), strict=True)
    return np.mean([relative_error(image, reference) for image in images]), np.median(seconds), images[0]


def seconds_to_reach(render, error, reference):
    """Between two counts of samples, the time is taken to be a power of the error."""
    samples = max(SAMPLES // 16, 1)
    last = now = measured(render, samples, reference)
    while now[0] > error and samples < 8 * SAMPLES:
        last, now = now, measured(render, samples := 2 * samples, reference)
    if last is now:
        return now[1]
    return last[1] * (now[1] / last[1]) ** (np.log(last[0] / error) / np.log(last[0] / now[0]))


def compare(name, scene, overrides, rivals, most_difference=2):
    """`rivals` gives each one's function, and the least ratio that is wanted."""
    reference, own = reference_of(scene, overrides), ours(scene, overrides)
    pictures = [np.mean(reference, axis=0)]
    for rival, (render, at_least) in rivals.items():
        render(1, SEEDS[0])
        error, seconds, image = measured(render, SAMPLES, reference)
        difference = 100 * abs(image.mean(dtype=float) / pictures[0].mean(dtype=float) - 1)
        require(f"{name}: difference of the mean from {rival}'s, %", difference, at_most=most_difference)
        ratio = seconds / seconds_to_reach(own, error, reference)
        report(f"{name}: speed at equal error, over {rival}'s", ratio, at_least=at_least)
        pictures.append(image)
    write_image(OUT / f"{name.replace(' ', '_')}.png", np.hstack(pictures), Output(tone_map="filmic"))


def against_baseline():
    with Baseline() as baseline:
        for name, make in GRADED.items():
            overrides = overrides_for(scene := make())
            compare(name, scene, overrides, {BASELINE: (baseline.renderer(scene, overrides), 1.5)})


def against_peers():
    """With the box filter, which is the same in all three, and with which no sample is splatted."""
    mitsuba = Mitsuba()
    for name, make in CONSTANT.items():
        overrides = overrides_for(scene := make(), filter="box")
        plain = plain_description(load_scene(scene, overrides=overrides))
        with cycles_renderer(plain) as cycles:
            peer = timed(mitsuba.renderer(translated, json.dumps(plain)))
            compare(name, scene, overrides, {"Mitsuba": (peer, 5), "Cycles": (cycles, None)})


def on_a_textured_set():
    """Mitsuba's principled BSDF is not quite ours, so its error is taken against its own long renders."""
    overrides = overrides_for(scene := textured_set(), filter="box")
    render = load_scene(scene, overrides=overrides).render
    peer = Mitsuba().renderer(mitsuba_set, render.size, render.max_bounces)
    reference, theirs = reference_of(scene, overrides), [peer(256, seed) for seed in (1000, 1001)]
    difference = 100 * abs(np.mean(theirs) / np.mean(reference) - 1)
    require("a textured set: difference of the mean from Mitsuba's, %", difference, at_most=10)
    error, seconds, image = measured(timed(peer), SAMPLES, theirs)
    ratio = seconds / seconds_to_reach(ours(scene, overrides), error, reference)
    report("a textured set: speed at equal error, over Mitsuba's", ratio, at_least=5)
    write_image(OUT / "a_textured_set.png", np.hstack([reference[0], image]), Output(tone_map="filmic"))


def run():
    against_baseline()
    against_peers()
    on_a_textured_set()
