"""The keys of a views file."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, ValidationInfo, model_validator

from grinrender.assets.shifts.vectors import Anchor
from grinrender.fitting.photographs import LEAST_SPACING
from grinrender.fitting.view_cameras import overlaid_keys
from grinrender.scene.cameras import Camera
from grinrender.scene.document import Document, parse
from grinrender.scene.explain import explain
from grinrender.scene.model import Scene, Units
from grinrender.scene.settings import Pixels
from grinrender.scene.values import (
    Integer,
    NonNegative,
    Number,
    Positive,
    Section,
    Size2,
    fault,
    find_file,
    listing,
)
from grinrender.support.limits import MOST_SCENE_BYTES
from grinrender.support.text import read_text

_OF_SHIFTS = ("size", "scale", "dt", "y_up", "origin", "placed", "window", "swapped")


def _beside_views(path: Path, info: ValidationInfo) -> Path:
    try:
        return find_file(path, (info.context or {}).get("folder", Path()))
    except ValueError as error:
        raise ValueError(str(error).replace("the scene file", "the views file")) from error


File = Annotated[Path, AfterValidator(_beside_views)]


class ViewKeys(Section):
    name: str | None = None
    reference: File | None = None
    """The photograph of the background alone."""
    picture: File | None = None
    """The photograph of it through the flow."""
    spacing: Annotated[Integer, Field(ge=LEAST_SPACING)] | None = None
    """The pixels between the vectors that are measured in the pair."""
    shifts: File | None = None
    """In place of the pair: a PIV program's vectors."""
    mask: File | None = None
    """A picture that is white where `picture` is to be used."""
    camera: Camera | None = None
    calibration: File | None = None
    calibration_units: Units | None = None
    """The unit of the calibration's translation. The default is the scene's."""
    size: Annotated[tuple[Pixels, Pixels], BeforeValidator(listing(2))] | None = None
    """The size of the photographs that the shifts were measured in."""
    scale: Size2 | None = None
    """The size of a pixel, in the unit of the file's x and y."""
    dt: Positive | None = None
    """The time that the shifts were divided by."""
    y_up: bool | None = None
    origin: Annotated[tuple[Number, Number], BeforeValidator(listing(2))] | None = None
    """Where the file's x and y are 0, in pixels from the top left corner."""
    placed: Anchor | None = None
    """Which point of a vector its x and y are."""
    window: NonNegative | None = None
    """The width of the interrogation window, in pixels."""
    swapped: bool | None = None
    """Whether the program was given the disturbed picture as its first frame."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        for key in ("reference", "picture", "spacing") if self.shifts else _OF_SHIFTS:
            if self.given(key) and (self.shifts or self.reference or self.picture):
                use = "a pair of photographs, and this view has" if self.shifts else "a file of"
                raise fault(key, f"this is for {use} shifts. Remove it.")
        for key in () if self.shifts else ("reference", "picture"):
            if not self.given(key):
                raise fault(key, "a view needs a reference and a picture, or else shifts. Add this key.")
        if self.calibration_units and not self.calibration:
            raise fault("calibration_units", "there is no calibration. Add one, or remove this.")
        return self


class _ViewsFile(Section):
    version: Literal[1] = 1
    views: tuple[ViewKeys, ...]


def load_view_keys(path: Path, scene: Scene) -> tuple[tuple[ViewKeys, ...], Document]:
    """Each `camera` is laid over the scene's. The document is as it was written."""
    document = parse(read_text(path, MOST_SCENE_BYTES)[0], str(path))
    if not isinstance(document.data, dict) or not document.data.get("views"):
        raise document.source.error(("views",), "expected a list, with an item for each camera. Add it.")

    def completed(view: Any) -> Any:
        if not (isinstance(view, dict) and isinstance(view.get("camera"), dict)):
            return view
        # A calibration is always of a perspective camera.
        kind = {"type": "perspective"} if view.get("calibration") else {}
        return view | {"camera": overlaid_keys(scene, kind | view["camera"])}

    views = document.data["views"]
    data = document.data | {"views": list(map(completed, views)) if isinstance(views, list) else views}
    try:
        return _ViewsFile.model_validate(data, context={"folder": path.parent}).views, document
    except ValidationError as failure:
        raise explain(failure, Document(data, document.source)) from None
