"""Running the `grinrender` command, and reading what it says."""

import json
import os
import re
import shutil
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import bpy

from .folder import Keys, RenderError

# In seconds: between two looks at a program, and for it to end by itself once it is told to.
_POLL, _PATIENCE = 0.05, 3

Watcher = Callable[[list[str]], None]
"""It is given the lines that a program has said so far. What it raises ends the program."""


def run(words: list[str], watcher: Watcher) -> tuple[int, list[str]]:
    """The exit status, and the lines of standard error."""
    lines: list[str] = []
    with subprocess.Popen(
        words,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:

        def read() -> None:
            for line in process.stderr or ():
                lines.append(line)

        reader = threading.Thread(target=read)
        reader.start()
        try:
            while reader.is_alive():
                watcher(lines)
                reader.join(_POLL)
            process.wait()
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE)
            process.kill()
            reader.join()
    return process.returncode, lines


def program() -> str:
    addon = bpy.context.preferences.addons.get(__package__)
    wanted = bpy.path.abspath(addon.preferences.command) if addon and addon.preferences else ""
    if found := shutil.which(str(Path(wanted or "grinrender").expanduser())):
        return found
    problem = f"{wanted} is not a program" if wanted else "there is no grinrender command on the PATH"
    raise RenderError(f"{problem}. Choose the command in the add-on's preferences.")


def events(lines: list[str]) -> list[Keys]:
    return [json.loads(line) for line in lines if line.startswith('{"file"')]


def messages(lines: list[str]) -> list[tuple[str, str]]:
    """Each is an error, a warning or a note, with an object's name in place of its key in our file."""
    names = [name for event in events(lines) for name in event.get("objects", ())]

    def named(found: re.Match[str]) -> str:
        return f"{names[int(found[1])]}: " if int(found[1]) < len(names) else found[0]

    said: list[tuple[str, str]] = []
    # A line of the scene's file, over a caret, is indented.
    for line in (line.rstrip() for line in lines if not line.startswith(('{"file"', "    "))):
        kind, _, text = line.partition(": ")
        if kind not in ("error", "warning", "note"):
            kind, text = "", line
        text = re.sub(r"^.*?\.yaml(:\d+)?: ", "", text)
        text = re.sub(r"objects\[(\d+)\](?:\.|: )", named, text)
        text = re.sub(r"^imports\.nodes\.(.*?)\.(?=medium|priority)", r"\1: ", text)
        if kind or not said:
            said.append((kind, text))
        else:
            said[-1] = said[-1][0], f"{said[-1][1]} {text}"
    return said


def require_success(status: int, lines: list[str], own_names: list[str]) -> None:
    """`own_names` are those of the scene's own objects, which the command tells only of a valid scene."""
    if status:
        if not events(lines):
            lines = [json.dumps({"file": "", "objects": own_names}), *lines]
        errors = [text for kind, text in messages(lines) if kind == "error"]
        last = [line.strip() for line in lines if not line.startswith('{"file"')][-1:]
        raise RenderError(
            errors[0] if errors else " ".join([f"grinrender ended with status {status}.", *last])
        )
