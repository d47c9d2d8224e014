"""The error of a denoised picture over that of the raw one, and how much of it flickers."""

import numpy as np

from benchmarks.equal_error import overrides_for, relative_error
from benchmarks.measure import report
from benchmarks.ordinary_scenes import CONSTANT
from grinrender import load_scene, render


def run():
    for name, make in CONSTANT.items():
        overrides = overrides_for(scene := make())

        def picture(samples, seed, denoise=False, scene=scene, overrides=overrides):
            keys = {"render.samples": samples, "render.seed": seed, "output.denoise": denoise}
            return render(load_scene(scene, overrides=overrides | keys))

        reference = [picture(512, seed) for seed in (1000, 1001)]
        raw, smooth = (
            {samples: relative_error(picture(samples, 1, flag), reference) for samples in (4, 16, 128)}
            for flag in (False, True)
        )
        for samples in raw:
            report(f"{name}: error at {samples} samples, over raw", smooth[samples] / raw[samples], at_most=1)
        report(f"{name}: error at 16 samples, over raw at 128", smooth[16] / raw[128], at_most=1)

        def flicker(denoise, reference=reference):
            """The part of the error that changes between two frames with other noise."""
            frames = [picture(16, seed, denoise) for seed in (1, 2)]
            change = np.mean(np.subtract(*frames) ** 2 / (np.mean(reference, axis=0) ** 2 + 0.01)) / 2
            return change / np.mean([relative_error(frame, reference) for frame in frames])

        report(f"{name}: flicker at equal error, over raw", flicker(True) / flicker(False), at_most=1)
