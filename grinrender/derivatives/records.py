"""Packing media and changes for kernels/derivatives/retrace.cl."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from grinrender.derivatives.changes import Change, MediumChange, Motion, SurfaceChange
from grinrender.derivatives.models import AIR, SceneModel
from grinrender.formulas.records import PackedFormula, pack_formula
from grinrender.formulas.values import formula_values
from grinrender.integrators.retracing import Changes
from grinrender.layout.declare import Pool, followed_by
from grinrender.layout.derivatives import (
    FACE_CHANGE,
    INDEX_FIELD,
    MEDIUM_CHANGE,
    MOTION,
    RETRACE_SETTINGS,
    RETRACED_MEDIUM,
    SURFACE_CHANGE,
    FieldKind,
)
from grinrender.layout.packed import PackedScene
from grinrender.layout.structs import SPLINE_PADDING
from grinrender.media import MEDIUM_CODES
from grinrender.media.grids.grid import SPLINE
from grinrender.media.grids.stencils import coefficient_matrix
from grinrender.scene.formula import Node, expand
from grinrender.support.arrays import Array, along_axes

GridSteps = Literal["fine", "coarse", "straight"]
"""How rays cross the free grids: to a thousandth; well enough for a solver that will trace them again; or as
if they did not bend, which serves such a solver in a gas."""
# For each: the length of a step in voxels, and the fewest steps across the object.
_GRID_STEPS = {"fine": (0.5, 128), "coarse": (0.75, 24), "straight": (1.0, 6)}
# The fewest across a formula, whose steps are of a higher order.
_FORMULA_STEPS = 6
# In metres, in an atmosphere. Its formula says when shorter ones are needed.
_AIR_STEP = 200


class Packer:
    """For one state of a scene. `steps` are for some of its parts, and the others have fine ones."""

    def __init__(self, model: SceneModel, packed: PackedScene, steps: dict[int, GridSteps]) -> None:
        self._model, self._packed, self._steps = model, packed, steps
        self._numbers = {
            i: int(packed.buffers["objects"]["medium"][i]) if i != AIR else 0 for i in model.media
        }
        self._formulas: dict[tuple[int, Node], PackedFormula] = {}

    def pack(self, changes: Sequence[Change]) -> Changes:
        pool, media_count = Pool(unit=16), len(self._numbers)
        pool.add(np.zeros(1))  # so that an offset of 0 can mean none
        table = np.zeros((len(changes), media_count + len(self._model.parts)), np.uint32)
        formulas: list[PackedFormula] = []
        media, voxel_count = RETRACED_MEDIUM.zeros(media_count), 0
        for part, number in self._numbers.items():
            own = [change.media[part] for change in changes if part in change.media]
            media[number] = self._medium(part, own, pool, formulas)
        for row, change in zip(table, changes, strict=True):
            sizes = [0]
            for part, medium in change.media.items():
                record = self._medium_change(part, medium, pool, formulas)
                if isinstance(medium.index, np.ndarray) and not medium.index.size:
                    # Copies of an object share their sums.
                    record["voxel_sums"] = voxel_count + 1
                    sizes.append(int(np.prod(self._padded_shape(part))))
                row[self._numbers[part]] = pool.add(record)
            for part, surface in change.surfaces.items():
                row[media_count + part] = pool.add(self._surface_change(surface))
            voxel_count += max(sizes)
        settings = RETRACE_SETTINGS.new(
            media=pool.add(media),
            table=pool.add(table),
            change_count=len(changes),
            media_count=media_count,
            table_width=table.shape[1],
            voxel_count=voxel_count,
        )
        codes = [code for one in formulas for code in one.codes if not code.can_be_interpreted]
        return Changes(
            settings, pool.joined(), tuple(sorted({(one.fingerprint, one.source) for one in codes}))
        )

    def voxel_gradient(self, part: int, sums: Array) -> tuple[Array, Array]:
        """By the index of each voxel, from the adjoint's sums. The second array is what is left of those."""
        shape = self._padded_shape(part)
        own, rest = np.split(sums, [int(np.prod(shape))])
        gradient = along_axes([one.T for one in self._matrices(part)], own.reshape(shape))
        return gradient.astype(float), rest

    def _origin(self, part: int) -> Array:
        """In the packed scene's coordinates."""
        if part == AIR or self._model.parts[part].is_unbounded:
            return np.zeros(3)
        centre = self._model.parts[part].body.bounds.mean(axis=0) - self._packed.origin
        return np.array(centre, np.float32).astype(float)

    def _spline(self, part: int) -> Array | None:
        """The scene's own record."""
        buffers = self._packed.buffers
        medium = buffers["media"][self._numbers[part]]
        if medium["kind"] != 1 + MEDIUM_CODES.index(SPLINE):
            return None
        dtype = SPLINE.parameters.dtype
        return buffers["fields"][16 * int(medium["parameters"]) :][: dtype.itemsize].view(dtype).reshape(())

    def _counts(self, part: int) -> list[int]:
        spline = self._spline(part)
        assert spline is not None
        return [int(last) + 1 for last in spline["lattice"]["last"][:3]]

    def _padded_shape(self, part: int) -> tuple[int, ...]:
        return tuple(count + 2 * SPLINE_PADDING for count in self._counts(part))

    def _matrices(self, part: int) -> list[Array]:
        is_monotone = getattr(self._model.parts[part].medium, "interpolation", "") == "monotone"
        return [
            coefficient_matrix(count, SPLINE_PADDING, is_monotone=is_monotone) for count in self._counts(part)
        ]

    def _packed_formula(self, part: int, formula: Node, is_change: bool) -> PackedFormula:
        placement, render = self._model.media[part].placement, self._model.scene.render
        origin = placement.origin - self._packed.origin - self._origin(part)
        # The kernels give a formula's value less 1.
        formula = expand("1 + a", a=formula) if is_change else formula
        return pack_formula(formula, origin, placement.inverse, np.array([float(render.wavelength)]), render)

    def _field(
        self, part: int, formula: Node, pool: Pool, formulas: list[PackedFormula], *, is_change: bool
    ) -> Array:
        if not formula.varies_in_space:
            value = formula_values(formula, np.zeros((1, 3)), self._model.scene.render)[0]
            return INDEX_FIELD.new(value=value - (not is_change))
        if (part, formula) not in self._formulas:
            self._formulas[part, formula] = self._packed_formula(part, formula, is_change)
        formulas.append(self._formulas[part, formula])
        return INDEX_FIELD.new(kind=FieldKind.FORMULA, record=pool.add(formulas[-1].data[0]))

    def _medium(
        self, part: int, changes: list[MediumChange], pool: Pool, formulas: list[PackedFormula]
    ) -> Array:
        model, spline = self._model.media[part], self._spline(part)
        own = self._packed.buffers["media"][self._numbers[part]]
        record = RETRACED_MEDIUM.new(origin=self._origin(part), outside=model.outside, longest_step=np.inf)
        size = (
            _AIR_STEP / self._model.scene.metres * _FORMULA_STEPS
            if part == AIR
            else float(own["longest_segment"])
        )
        varies = any(isinstance(one.index, Node) and one.index.varies_in_space for one in changes)
        is_even = not self._packed.has_graded_air if part == AIR else own["kind"] == 0
        if spline is not None:
            voxels, fewest = _GRID_STEPS[self._steps.get(part, "fine")]
            record["paces"], record["longest_step"] = spline["lattice"]["to_voxels"] / voxels, size / fewest
            record["field"] = INDEX_FIELD.new(
                kind=FieldKind.SCENE_SPLINE, record=own["parameters"], scale=model.factor
            )
            if self._steps.get(part) == "straight":
                record["field"], record["follows_chord"] = (
                    INDEX_FIELD.new(value=spline["base"] * model.factor),
                    True,
                )
        elif model.index is None:
            record["field"]["value"] = own["refractivity"]
        elif is_even and not varies:
            centre = model.placement.to_local(self._origin(part) + self._packed.origin)
            record["field"]["value"] = (
                formula_values(model.index, centre[None], self._model.scene.render)[0] - 1
            )
        else:
            record["field"] = self._field(part, model.index, pool, formulas, is_change=False)
            record["longest_step"] = (size or self._model.parts[part].body.working_size) / _FORMULA_STEPS
        return record

    def _medium_change(
        self, part: int, change: MediumChange, pool: Pool, formulas: list[PackedFormula]
    ) -> Array:
        motion = _motion(change.motion, self._packed.origin + self._origin(part))
        record = MEDIUM_CHANGE.new(motion=motion, moves=bool(change.motion), outside=change.outside)
        if isinstance(change.index, Node):
            record["field"] = self._field(part, change.index, pool, formulas, is_change=True)
        elif change.index is not None:
            base = self._spline(part)
            assert base is not None
            spline = SPLINE.parameters.new(
                lattice=base["lattice"], padded_strides=base["padded_strides"], least=-np.inf
            )
            spline["lattice"]["corner"][:3] -= self._origin(part)
            if change.index.size:
                spline = followed_by(spline, values=along_axes(self._matrices(part), change.index))
            record["field"] = INDEX_FIELD.new(kind=FieldKind.SPLINE, record=pool.add(spline), scale=1)
        return record

    def _surface_change(self, change: SurfaceChange) -> Array:
        faces = {
            side: FACE_CHANGE.new(**face) for side, face in zip(("front", "back"), change.faces, strict=False)
        }
        return SURFACE_CHANGE.new(
            motion=_motion(change.motion, self._packed.origin), is_lens=bool(faces), **faces
        )


def _motion(motion: Motion | None, origin: Array) -> Array:
    """In coordinates that are counted from that origin."""
    if motion is None:
        return MOTION.new()
    return MOTION.new(gradient=motion.gradient.T, velocity=motion.velocity, origin=motion.origin - origin)
