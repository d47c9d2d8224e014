"""A small animation with files of its own, and ways to run and interrupt it."""

import json
import subprocess
import sys
import time
from pathlib import Path

import trimesh
from PIL import Image

COMMAND = [sys.executable, "-m", "grinrender"]
SCENE = """version: 1
animation: {frames: 4, orbit: 60}
render: {size: [40, 30], samples: 4}
environment: {image: sky.png}
lights: [{position: [2, 4, 1]}]
objects:
  - shape: {file: ball#.ply}
    medium: {type: linear, gradient: {keys: {0: [0, 0, 0], 3: [0, 0.2, 0]}}}
  - {shape: {type: rectangle, size: 9}, transform: {translate: [0, -1.1, 0]}}
"""
STILL = ("--set", "animation=null", "--set", "objects.0.medium.gradient=[0,0.2,0]")


def write_scene():
    Path("s.yaml").write_text(SCENE)
    Image.linear_gradient("L").resize((16, 8)).save("sky.png")
    for frame in range(4):
        trimesh.creation.icosphere(2, 0.7 + frame / 10).export(f"ball{frame}.ply")


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.name[0] != "."}


def figures():
    return json.loads(Path("stats.json").read_text())


def start(*words, **keys):
    return subprocess.Popen([*COMMAND, *map(str, words)], stderr=subprocess.PIPE, text=True, **keys)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
