"""LuxCore, in a process of its own."""

import multiprocessing
import os
import time

import numpy as np


def luxcore_render(scene_text, settings_text, seconds):
    """The picture after about this many seconds, and the seconds that it really took."""
    # Unlike an executor, this pool kills a process that does not end by itself.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(_render, (scene_text, settings_text, seconds)).get(seconds + 60)


def _render(scene_text, settings_text, seconds):
    # Its log goes nowhere: a handler in Python can deadlock its threads.
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    import pyluxcore as lux

    def properties(text):
        parsed = lux.Properties()
        parsed.SetFromString(text)
        return parsed

    lux.Init()
    scene = lux.Scene()
    scene.Parse(properties(scene_text))
    config = lux.RenderConfig(properties(settings_text), scene)
    session = lux.RenderSession(config)
    session.Start()
    start = time.perf_counter()
    time.sleep(seconds)
    taken = time.perf_counter() - start
    session.Stop()
    film = session.GetFilm()
    image = np.zeros((film.GetHeight(), film.GetWidth(), 3), np.float32)
    film.GetOutputFloat(lux.FilmOutputType.RGB, image)
    return image[::-1].copy(), taken
