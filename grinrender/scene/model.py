"""A whole scene."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from grinrender.scene.animation import Animation
from grinrender.scene.atmospheres import EARTH_RADIUS, Air, Atmosphere, Haze
from grinrender.scene.cameras import Camera, Interferogram, Perspective
from grinrender.scene.imports import Import, as_imports
from grinrender.scene.lights import Area, Environment, Light
from grinrender.scene.materials import Clear, Diffuse, FrostedGlass, Glass, Material
from grinrender.scene.media import Constant, HeatPlume, Medium
from grinrender.scene.observer import Observer
from grinrender.scene.prescriptions import METRES, Prescription
from grinrender.scene.settings import FIRST_SURFACE_PASSES, Output, Render
from grinrender.scene.shapes import Ground, Lens, Repeat, Shape, Sphere, Stop, Transform, Waves
from grinrender.scene.source import Source
from grinrender.scene.values import Section, fault
from grinrender.support.limits import MOST_OBJECTS

VERSION = 1
# Fewer would measure the variance poorly, and more would lose more of the samples' even spread.
REPLICATES = 8
MOST_FILM_EXTRAS = 8
_UNIT_NAMES = {
    "m": "metre meter",
    "cm": "centimetre centimeter",
    "mm": "millimetre millimeter",
    "um": "micrometre micrometer micron \N{MICRO SIGN}m \N{GREEK SMALL LETTER MU}m",
}


def _symbol_of(name: Any) -> Any:
    word = str(name).lower().removesuffix("s")
    return next((symbol for symbol, names in _UNIT_NAMES.items() if word in names.split()), name)


Units = Annotated[Literal["m", "cm", "mm", "um"], BeforeValidator(_symbol_of)]


def _one_or_many(value: Any) -> Any:
    return (value,) if isinstance(value, dict | Repeat) else () if value is None else value


def _kind_of(surface: Material) -> str:
    if surface.glass:
        return "lamp that is not opaque" if surface.emits else "material with transmission"
    return f"{surface.type} object"


class Object(Section):
    """An object is a shape with a material on its surface and, optionally, a medium inside it."""

    name: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    """The name by which `--set` and `trace` refer to the object. The defaults are `object0`, `object1` and so
    on."""
    shape: Shape = Sphere()
    """The geometry of the object. The default is the boundary of its tetrahedra or grid, or else a sphere."""
    transform: Transform = Transform()
    """The scale, rotation and position of the object."""
    repeat: Annotated[
        tuple[Repeat, ...], BeforeValidator(_one_or_many, json_schema_input_type=Repeat | list[Repeat])
    ] = ()
    """Makes a row of copies (instances) of the object. A list of these makes rows of rows."""
    material: Material | None = None
    """The material of the surface. The default is `clear` for a heat plume, a fire or another gas, `glass`
    with any other medium or for a lens, and otherwise `diffuse`."""
    medium: Medium | None = None
    """The medium that fills the object, which gives its refractive index, absorption and scattering."""
    priority: Annotated[int, Field(strict=True)] = 0
    """Where media overlap, the one with the highest priority fills the overlap. Among equal priorities, the
    smallest object does."""
    holdout: bool = False
    """Whether the object stands for something in the photograph. The camera sees the plate on it, or nothing
    if the picture is transparent. It still casts shadows and reflects light.
    """
    shadow_catcher: bool = False
    """Whether the object is held out, but shows the shadows, caustics and light that other objects put on it.
    """
    visible_to_camera: bool = True
    """Whether the camera sees it directly. If not, it still has its light, its shadow and its reflections."""
    # Imports have always been hashed without these three. See batch/digests.py.
    backface_culling: bool = Field(default=False, exclude=True)
    """Whether the camera sees through the backs of its faces. They keep their shadows and reflections."""
    matte_name: Annotated[str | None, Field(coerce_numbers_to_str=True)] = Field(default=None, exclude=True)
    """Its name in the `crypto_object` pass, which several objects may share. The default is its `name`."""
    material_name: Annotated[str | None, Field(coerce_numbers_to_str=True)] = Field(
        default=None, exclude=True
    )
    """Its name in the `crypto_material` pass. The default is the `name` of the first object with an equal
    material."""

    @model_validator(mode="after")
    def _hidden_objects_are_opaque(self) -> Self:
        if (self.backface_culling or not self.visible_to_camera) and self.surface.transmits:
            key = "backface_culling" if self.visible_to_camera else "visible_to_camera"
            raise fault(key, f"a {_kind_of(self.surface)} cannot be hidden. Remove this key.")
        return self

    @model_validator(mode="after")
    def _held_out_objects_are_rough(self) -> Self:
        key, surface = "shadow_catcher" if self.shadow_catcher else "holdout", self.surface
        if getattr(self, key) and (
            surface.transmits
            or surface.is_specular
            or surface.glass
            or (surface.emits and self.shadow_catcher)
        ):
            raise fault(key, f"this does not work on a {_kind_of(surface)}. Make it diffuse.")
        return self

    @model_validator(mode="after")
    def _medium_can_be_entered(self) -> Self:
        if self.medium and not self.surface.transmits:
            raise fault("medium", f"no ray can enter a {self.surface.type} object. Make it glass or clear.")
        return self

    @model_validator(mode="after")
    def _only_opaque_lenses_have_holes(self) -> Self:
        if isinstance(self.shape, Lens) and self.shape.hole and (self.filling or self.surface.is_light):
            raise fault("shape.hole", "glass and lamps cannot have one. Give it a material such as mirror.")
        return self

    @model_validator(mode="after")
    def _ground_stays_put(self) -> Self:
        if self.shape.is_unbounded:
            if self.transform != Transform() or self.repeat:
                key = "repeat" if self.repeat else "transform"
                raise fault(key, "the ground is always at height 0. Remove this, or use a rectangle.")
            if self.surface.is_light:
                raise fault("material", "the ground is too large to be a light. Use a rectangle.")
        return self

    @property
    def surface(self) -> Material:
        """The material, given or implied."""
        if type(self.material) is Glass and self.material.roughness != 0:
            return FrostedGlass.model_construct(**vars(self.material))
        if isinstance(self.medium, HeatPlume) or (self.medium and self.medium.is_gas):
            return self.material or Clear()
        if isinstance(self.shape, Stop):
            return self.material or Diffuse(color=(0, 0, 0))
        return self.material or (Glass() if self.medium or isinstance(self.shape, Lens) else Diffuse())

    @property
    def is_gas(self) -> bool:
        """It stands in the air around it, with no edge that refracts."""
        return bool(self.medium and self.medium.is_gas and self.surface.is_null)

    @property
    def filling(self) -> Medium | None:
        """The medium, given or implied. None for an opaque object."""
        if self.medium or not self.surface.transmits:
            return self.medium
        return Constant(index=getattr(self.surface, "index", self.surface.default_index))


class Scene(Section):
    """Everything that a picture depends on. Immutable.

    With motion blur, `moments` are the same scene at even times while the shutter is open. With the
    `motion` pass, `adjacent_frames` are the one before and the one after. If all the objects come from one
    prescription, that is the `lone_lens`.
    """

    version: Literal[1]
    """The version of the scene format."""
    extends: str | None = None
    """The file of a scene to start from. This scene is merged into it, as a config
    is."""
    units: Units = "m"
    """The unit of every length in the scene, in its meshes and fields, and in the results. Wherever a key
    speaks of metres, it means this unit."""
    imports: Annotated[
        tuple[Import, ...], BeforeValidator(as_imports, json_schema_input_type=str | Import | list[Import])
    ] = ()
    """A whole scene in a glTF or OBJ file, or a lens file, or a list of them. Their objects, lights and
    camera are added."""
    prescription: Prescription | None = None
    """A lens as a table of its surfaces, whose objects are added."""
    animation: Animation | None = None
    """The number and rate of frames, if the scene is an animation."""
    render: Render = Render()
    """The settings that control how the picture is computed."""
    output: Output = Output()
    """The settings that control how the picture is written to a file."""
    camera: Camera = Perspective()
    """The camera from which the scene is seen."""
    observer: Observer | None = None
    """A place on the Earth and a time, which set the camera, the sun and the places of elevation tiles."""
    environment: Environment = Environment()
    """The background, which also lights the scene. By default it is black."""
    atmosphere: Atmosphere | None = None
    """The air that fills the space outside all objects. The default is a vacuum."""
    lights: tuple[Light, ...] = ()
    """The list of light sources."""
    objects: Annotated[tuple[Object, ...], Field(max_length=MOST_OBJECTS)] = ()
    """The list of objects."""
    moments: SkipJsonSchema[tuple["Scene", ...]] = ()
    adjacent_frames: SkipJsonSchema[tuple["Scene", ...]] = ()
    lone_lens: SkipJsonSchema[Prescription | None] = Field(default=None, exclude=True)

    _source: Source = PrivateAttr(default_factory=Source)
    _since_frame: float = PrivateAttr(default=0)

    @model_validator(mode="before")
    @classmethod
    def _readable_version(cls, data: Any) -> Any:
        if isinstance(data, dict):
            if "moments" in data:
                raise fault("moments", "unknown key. For motion blur, give camera.shutter.")
            if "adjacent_frames" in data:
                raise fault("adjacent_frames", "unknown key. For motion vectors, add the pass motion.")
            if not isinstance(data.get("lone_lens"), Prescription | None):
                raise fault("lone_lens", "unknown key. For a table of surfaces, give prescription.")
            version = data.get("version")
            if isinstance(version, int | float) and version > VERSION:
                raise fault("version", f"this grinrender reads version {VERSION}. Upgrade it.")
            if version is None or isinstance(version, bool):
                raise fault("version", f"every scene needs one. Write 'version: {VERSION}' at the top.")
        return data

    @field_validator("render", "output", "camera", "environment", "lights", "objects", mode="before")
    @classmethod
    def _empty_means_default(cls, value: Any, info: Any) -> Any:
        return cls.model_fields[info.field_name].default if value is None else value

    @model_validator(mode="after")
    def _one_ground(self) -> Self:
        if sum(item.shape.is_unbounded for item in self.objects) > 1:
            raise fault("objects", "two of them are the ground. Keep one.")
        if self.waves and any(item.filling for item in self.objects if item.shape.is_unbounded):
            raise fault("objects", "ground with waves is opaque. For clear water, deform a rectangle.")
        if sum(math.prod(row.count for row in item.repeat) for item in self.objects) > MOST_OBJECTS:
            raise fault("objects", f"with their copies there are more than {MOST_OBJECTS:,}. Repeat fewer.")
        return self

    @model_validator(mode="after")
    def _physical_sizes_are_in_metres(self) -> Self:
        air = self.atmosphere
        if self.units != "m" and (isinstance(air, Air) or (air and air.haze)):
            raise fault(
                "atmosphere",
                "real air and haze need units: m. For the air of a room, give "
                "{type: linear, index: 1.00027}.",
            )
        if self.units != "m" and self.observer:
            raise fault("observer", "a place on the Earth needs units: m. Remove one of them.")
        if self.units != "m" and not all(one.is_lens for one in self.imports):
            raise fault("imports", "an imported scene is in metres. Use units: m, or read it as a mesh.")
        return self

    @model_validator(mode="after")
    def _variance_is_of_plain_samples(self) -> Self:
        if self.output.variance and self.output.denoise is True:
            raise fault("output.variance", "a denoised picture has none to record. Turn off output.denoise.")
        if self.output.variance and self.render.noise:
            raise fault("output.variance", "adaptive sampling would bias it. Set render.noise to null.")
        if self.camera.shutter and self.render.noise and self.render.integrator == "path":
            raise fault(
                "camera.shutter", "adaptive sampling would stop before it closes. Set render.noise to null."
            )
        return self

    @property
    def needs_importer(self) -> bool:
        """It has keys that loading replaces by what they stand for."""
        camera = self.camera
        has_lens = isinstance(camera, Perspective) and camera.lens
        is_mounted = isinstance(getattr(camera, "lens", None), Prescription) and all(
            map(camera.given, ("focal_length", "sensor"))
        )
        return bool(self.imports or self.prescription or (has_lens and not is_mounted))

    @property
    def replicates(self) -> int:
        """The independent renders that the picture is the mean of. The preview has no noise to measure."""
        return REPLICATES if self.output.variance and self.render.integrator == "path" else 1

    @property
    def moment_count(self) -> int:
        """Those of the shutter's moments that there are samples for."""
        is_blurred = self.camera.shutter and self.render.integrator == "path"
        return (
            min(self.camera.shutter_steps, max(self.render.samples // self.replicates, 1))
            if is_blurred
            else 1
        )

    @property
    def has_holdouts(self) -> bool:
        return any(item.holdout or item.shadow_catcher for item in self.objects)

    @property
    def is_composited(self) -> bool:
        return bool(self.camera.plate) or self.output.transparent or self.has_holdouts

    @property
    def catches_on_transparency(self) -> bool:
        return self.output.transparent and any(item.shadow_catcher for item in self.objects)

    @property
    def film_extras(self) -> int:
        """The float4s after each pixel's AOVs: the backdrop, then the emission, then the first surface."""
        if not set(self.output.passes).isdisjoint(FIRST_SURFACE_PASSES):
            return MOST_FILM_EXTRAS
        return 2 if "emission" in self.output.passes else int(self.catches_on_transparency)

    @property
    def has_see_through_glow(self) -> bool:
        """Light that hides nothing, as a flame's does."""
        media = [item.medium for item in self.objects if item.medium]
        return (
            any(medium.burns or medium.emission or medium.blackbody for medium in media)
            or any(item.surface.is_light and item.surface.glass for item in self.objects)
            or any(isinstance(light, Area) and not light.opaque for light in self.lights)
        )

    @property
    def rendered_region(self) -> tuple[int, int, int, int] | None:
        """Glare brings light from the whole picture into a region."""
        return None if self.output.glare else self.render.region

    @property
    def metres(self) -> float:
        """In one of its units."""
        return METRES[self.units]

    @property
    def wavelength_in_units(self) -> float:
        return 1e-9 * self.render.wavelength / self.metres

    @property
    def lens_diameter(self) -> float:
        """The camera's, in the scene's units. A focal length is always in millimetres."""
        camera = self.camera
        return (
            camera.lens_diameter / (self.metres if camera.f_number else 1)
            if isinstance(camera, Perspective)
            else 0
        )

    @property
    def measures_path_difference(self) -> bool:
        return isinstance(self.camera, Interferogram) or "path_difference" in self.output.passes

    @property
    def curvature(self) -> float:
        """One over the planet's radius."""
        return 1 / self.atmosphere.planet_radius if self.atmosphere and self.atmosphere.planet_radius else 0.0

    @property
    def haze(self) -> Haze | None:
        """A sky is made of the same air that dims the sun and the distance."""
        is_implied = self.environment.sky and self.units == "m"
        return self.atmosphere.haze or (Haze() if is_implied else None) if self.atmosphere else None

    @property
    def has_air_below_the_sea(self) -> bool:
        """On the Earth, where no ground hides it. Rows that are typed in say themselves how deep they go."""
        air = self.atmosphere
        if not isinstance(air, Air) or air.soundings or any(item.shape.is_unbounded for item in self.objects):
            return False
        is_earth = abs((air.planet_radius or 0) / EARTH_RADIUS - 1) < 0.01
        return is_earth and (air.temperature[0][0] <= 0 and bool(self.observer) if air.temperature else True)

    @property
    def waves(self) -> Waves | None:
        return next((item.shape.waves for item in self.objects if isinstance(item.shape, Ground)), None)

    @property
    def denoises(self) -> bool:
        """The preview has no noise, so `auto` leaves it alone, as it does a picture with its variance."""
        is_noisy = self.render.integrator == "path" and not self.output.variance
        return is_noisy if self.output.denoise == "auto" else self.output.denoise

    @property
    def needs_aovs(self) -> bool:
        """Whether the film holds AOVs, to write or to guide the denoiser."""
        return bool(self.output.passes) or self.output.transparent or self.denoises

    @property
    def is_animated(self) -> bool:
        return self.animation is not None and self.animation.frames > 1

    @property
    def source(self) -> Source:
        """Where each key was written."""
        return self._source

    @property
    def since_frame(self) -> float:
        """Of one of a frame's `moments`: the seconds by which it is later than the frame and its files."""
        return self._since_frame

    def as_moment_of(self, frame: "Scene") -> "Scene":
        """The settings of a frame hold throughout it."""
        camera = self.camera.model_copy(
            update={"shutter": frame.camera.shutter, "shutter_steps": frame.camera.shutter_steps}
        )
        render = frame.render.model_copy(update={"time": self.render.time})
        moment = self.model_copy(update={"render": render, "output": frame.output, "camera": camera})
        moment._since_frame = self.render.time - frame.render.time
        return moment

    @property
    def object_names(self) -> list[str]:
        return [f"object{i}" if item.name is None else item.name for i, item in enumerate(self.objects)]
