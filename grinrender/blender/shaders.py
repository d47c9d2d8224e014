"""Reading a node tree: each input as a constant, times a picture, times a colour attribute."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from mathutils import Matrix

from .folder import Folder

ALPHA = 3
_LUMINANCE = 0.2126, 0.7152, 0.0722


def grey(colors: Any) -> Any:
    """As Blender turns a colour into a number."""
    return colors[..., :3] @ np.array(_LUMINANCE, colors.dtype)


@dataclass(frozen=True)
class Input:
    factor: Any
    """Red, green and blue."""
    texture: Any = None
    """An image node."""
    channel: int | None = None
    """Of the picture, if only one is used."""
    attribute: str | None = None
    """The name of a colour attribute. An empty one stands for the mesh's default."""

    @classmethod
    def of(cls, value: Any) -> "Input":
        return cls(np.resize(np.array(value, float), 3))

    @property
    def number(self) -> float:
        return float(grey(self.factor) if np.ptp(self.factor) else self.factor[0])

    def times(self, other: "Input") -> "Input | None":
        if (self.texture and other.texture) or None not in (self.attribute, other.attribute):
            return None
        attribute = other.attribute if self.attribute is None else self.attribute
        return replace(
            self if self.texture else other, factor=self.factor * other.factor, attribute=attribute
        )


def source(socket: Any) -> Any:
    """The node that feeds it, or None."""
    return socket.links[0].from_node if socket.is_linked else None


class Shader:
    """That of a material, a world or a light, with its groups opened and its constants worked out."""

    def __init__(self, owner: Any, folder: Folder) -> None:
        self.owner, self.folder = owner, folder
        # The nodes live as long as this does.
        self._inlined = owner.inline_shader_nodes()
        self.tree = self._inlined.node_tree

    def leave_out(self, what: str) -> None:
        self.folder.leave_out(self.owner, what)

    def leave_out_node(self, node: Any, socket: Any = None) -> None:
        if node:
            self.leave_out(f"the {node.bl_label} node" + (f" that feeds {socket.name}" if socket else ""))

    def output(self, name: str) -> Any:
        node = self.tree.get_output_node("CYCLES")
        return node and source(node.inputs[name])

    def constant(self, node: Any, name: str) -> Any:
        socket = node.inputs[name]
        self.leave_out_node(source(socket), socket)
        return Input.of(socket.default_value).factor

    def read(self, node: Any, name: str | int) -> Input:
        """What cannot be read is named, and the socket's own value stands for it."""
        socket = node.inputs[name]
        if (found := self._followed(socket)) is None:
            self.leave_out_node(source(socket), socket)
        return found or Input.of(socket.default_value)

    def _followed(self, socket: Any) -> Input | None:
        if not socket.is_linked:
            return Input.of(socket.default_value)
        node, output = source(socket), socket.links[0].from_socket
        if node.type == "TEX_IMAGE" and node.image and node.projection == "FLAT":
            return Input(np.ones(3), node, ALPHA if output.name == "Alpha" else None)
        if node.type == "VERTEX_COLOR" and (output.name == "Color" or socket.name == "Alpha"):
            return Input(np.ones(3), attribute=node.layer_name)
        if node.type == "ATTRIBUTE" and node.attribute_type == "GEOMETRY" and output.name == "Color":
            return Input(np.ones(3), attribute=node.attribute_name)
        if node.type == "SEPARATE_COLOR" and node.mode == "RGB":
            whole, channel = self._followed(node.inputs[0]), list(node.outputs).index(output)
            if whole and whole.texture and whole.channel is None and whole.attribute is None:
                return Input(np.full(3, whole.factor[channel]), whole.texture, channel)
        if factors := _factors(node):
            first, second = map(self._followed, factors)
            return first.times(second) if first and second else None
        return None

    def placing(self, node: Any) -> tuple[str, Any]:
        """Of an image node: the name of its UV map, and the matrix that moves the coordinates."""
        matrix, socket = mapped(node.inputs["Vector"])
        origin = source(socket)
        if origin and origin.type == "UVMAP":
            return origin.uv_map, matrix
        if origin and not (origin.type == "TEX_COORD" and socket.links[0].from_socket.name == "UV"):
            self.leave_out("texture coordinates other than a UV map")
        return "", matrix


def _factors(node: Any) -> list[Any]:
    """The two sockets of a node that only multiplies."""
    sockets = [socket for socket in node.inputs if socket.enabled]
    if node.type == "MATH" and node.operation == "MULTIPLY":
        return sockets
    if node.type == "MIX" and node.data_type == "RGBA" and node.blend_type == "MULTIPLY":
        return sockets[1:] if not sockets[0].is_linked and sockets[0].default_value == 1 else []
    return []


def mapped(socket: Any) -> tuple[Any, Any]:
    """The matrix of the Mapping nodes before a socket, and the socket that feeds them."""
    matrix = Matrix.Identity(4)
    while (node := source(socket)) and node.type == "MAPPING" and node.vector_type in ("POINT", "TEXTURE"):
        if any(one.is_linked for one in node.inputs[1:]):
            break
        own = Matrix.LocRotScale(*(one.default_value for one in node.inputs[1:]))
        matrix, socket = (
            matrix @ (own if node.vector_type == "POINT" else own.inverted_safe()),
            node.inputs[0],
        )
    return matrix, socket
