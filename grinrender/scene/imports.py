"""The `imports` of a scene, and the changes that it makes to their nodes."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from grinrender.scene.materials import Material, PrincipledModel
from grinrender.scene.media import Medium
from grinrender.scene.shapes import Transform
from grinrender.scene.values import File, NonNegative, Section, fault

LENS_FORMATS = (".zmx", ".csv")


class NodeChanges(Section):
    """Changes to the meshes of one node of an imported scene, and of the nodes under it."""

    material: Material | None = None
    """A material to replace those in the file."""
    medium: Medium | None = None
    """A medium to fill the node's mesh, in its own coordinates. An opaque material is then replaced by the
    usual one for the medium.
    """
    priority: Annotated[int, Field(strict=True)] = 0
    """The priority of the medium, as for an object."""
    holdout: bool = False
    """Whether it stands for something in the photograph, as for an object."""
    shadow_catcher: bool = False
    """Whether it catches shadows, as for an object."""
    hidden: bool = False
    """Whether to leave it out, with its lights."""
    transform: Transform = Transform()
    """Moves it from where the file has it, with all that is under it. It is scaled and turned about its own
    origin, along the axes of the file."""
    visible_to_camera: bool = True
    """Whether the camera sees it directly, as for an object."""

    @model_validator(mode="after")
    def _stays_with_its_file(self) -> Self:
        if self.transform.on_planet:
            raise fault(
                "transform.on_planet", "only a whole import can stand on the planet. Move this key there."
            )
        return self


class Import(Section):
    """A scene that another program has exported."""

    file: File
    """The .glb, .gltf or .obj file, or a lens in a .zmx or .csv file. A lens takes only `transform`."""
    transform: Transform = Transform()
    """The scale, rotation and position of all that is in it, its lights and cameras too."""
    nodes: dict[str, NodeChanges] = Field(default_factory=dict)
    """Changes to its nodes (Blender's objects), by name."""
    materials: dict[str, Material] = Field(default_factory=dict)
    """Materials to replace its own, by name."""
    camera: str | None = None
    """The name of the camera to look through.

    The default is the first. The scene's own `camera` keys change it.
    """
    animation: str | tuple[str, ...] | None = None
    """The name of the animation to play, a list of names, `all` or `none`. Where two move the same thing, the
    earlier one does. By default all play that Blender does not seem to have muted, with a warning if that is
    a guess.
    """
    light_scale: NonNegative = 1
    """A factor for its lights. With 1, 683 lux are an irradiance of 1, which matches Blender."""
    glass: Literal["auto", "solid", "thin_walled"] = "auto"
    """What a material that transmits is. With `auto`, that of a glTF file is solid if it has a thickness, or
    if Blender has exported it with none. A mesh that encloses nothing is always `thin_walled`."""
    material_model: PrincipledModel = "gltf"
    """The `model` of the `principled` materials that it makes."""
    backface_culling: bool = True
    """Whether the camera sees through the backs of faces that a glTF file calls single-sided."""

    @property
    def is_lens(self) -> bool:
        return self.file.suffix.lower() in LENS_FORMATS

    @model_validator(mode="after")
    def _lenses_are_only_placed(self) -> Self:
        if self.is_lens and (others := sorted(self.model_fields_set - {"file", "transform"})):
            raise fault(others[0], "a lens file takes only a transform. Remove this key.")
        return self


def as_imports(value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else () if value is None else [value]
    return [{"file": item} if isinstance(item, str | Path) else item for item in items]
