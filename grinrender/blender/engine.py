"""The render engine: it exports a frame, runs the command, and shows the picture as it refines."""

import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import bpy

from . import command, passes
from .export import export
from .folder import Folder, RenderError

NAME = "GRINRENDER"
_REPORTS = {"warning": "WARNING", "note": "INFO"}
# Nothing resumes a render in Blender.
_NO_CHECKPOINTS = "1e9"


class _CancelledError(Exception):
    pass


class Engine(bpy.types.RenderEngine):
    bl_idname, bl_label = NAME, "grinrender"
    bl_use_eevee_viewport, bl_use_shading_nodes_custom, bl_use_postprocess = True, False, True

    exporter: ClassVar[Any] = None
    """While a folder is being saved, this is given each frame in place of rendering it."""

    def update_render_passes(self, scene: Any = None, layer: Any = None) -> None:
        self.register_pass(scene, layer, "Combined", 4, "RGBA", "COLOR")
        for name, one in passes.wanted(layer).items():
            self.register_pass(scene, layer, name, len(one.kind), one.kind, passes.SOCKETS[one.kind])

    def render(self, depsgraph: Any) -> None:
        if Engine.exporter:
            Engine.exporter(self, depsgraph)
            return
        try:
            with tempfile.TemporaryDirectory(prefix="grinrender-") as scratch:
                self._render(depsgraph, Folder(Path(scratch)))
        except _CancelledError:
            pass
        except (RenderError, OSError) as error:
            self.report({"ERROR"}, str(error))
            # This shows it over the picture, but without a screen would only print it again.
            if not bpy.app.background:
                self.error_set(str(error))
        except Exception as error:
            # Blender would print it, and go on to save a black frame.
            self.report({"ERROR"}, f"The grinrender add-on failed: {error!r}")
            raise

    def _stop_if_cancelled(self, _: list[str]) -> None:
        if self.test_break():
            raise _CancelledError

    def _render(self, depsgraph: Any, folder: Folder) -> None:
        program = command.program()
        self.update_stats("", "Exporting")
        keys = export(self, depsgraph, folder, "frame", self._stop_if_cancelled)
        for warning in folder.warnings():
            self.report({"WARNING"}, warning)
        self.update_stats("", "Preparing the scene")
        picture, partial = folder.path / "frame.exr", folder.path / "frame.partial.exr"
        result = self.begin_result(
            0,
            0,
            self.resolution_x,
            self.resolution_y,
            layer=depsgraph.view_layer.name,
            view=self.active_view_get(),
        )
        lines_seen, picture_seen = 0, 0

        def watch(lines: list[str]) -> None:
            nonlocal lines_seen, picture_seen
            self._stop_if_cancelled(lines)
            new = lines[lines_seen:]
            lines_seen += len(new)
            for event in [event for event in command.events(new) if "done" in event][-1:]:
                self.update_progress(event["done"])
                self.update_stats("", f"Sample {event['sample']} of {event['samples']}")
            # The command removes this file when it is done.
            with suppress(OSError, RenderError):
                if (version := partial.stat().st_mtime_ns) != picture_seen:
                    picture_seen = version
                    passes.fill(result, partial, [])
                    self.update_result(result)

        try:
            options = ["--progressive", "--json-progress", "--checkpoint", _NO_CHECKPOINTS]
            words = [program, "render", str(folder.path / "frame.yaml"), "-o", str(picture), *options]
            status, lines = command.run(words, watch)
            for kind, text in command.messages(lines):
                if kind in _REPORTS:
                    self.report({_REPORTS[kind]}, text)
            command.require_success(status, lines, [one["name"] for one in keys["objects"]])
            indices = _pass_indices(depsgraph, command.events(lines)[0]["objects"])
            for key, value in passes.fill(result, picture, indices).items():
                self.get_result().stamp_data_add_field(key, value)
        finally:
            self.end_result(result)


def _pass_indices(depsgraph: Any, names: list[str]) -> list[int]:
    """The renderer numbers the other pieces and copies of an object."""
    known = {one.object.name_full: one.object.pass_index for one in depsgraph.object_instances}
    return [known.get(name, known.get(re.sub(r"( \(.*\)| )?(_\d+)*$", "", name), 0)) for name in names]
