"""The media of a scene, numbered by precedence."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from grinrender.atmosphere.ciddor import dry_refractivity
from grinrender.atmosphere.profiles import Profile
from grinrender.errors import InputError, warn
from grinrender.formulas.instructions import Code
from grinrender.geometry.cells.lattice import corners_of
from grinrender.geometry.earth.planet import heights_of
from grinrender.geometry.solids import Body
from grinrender.layout.declare import Pool
from grinrender.layout.structs import MEDIUM
from grinrender.media import MEDIUM_CODES, Field, Graded, Site, build_field
from grinrender.media.clearance import STEPS_PER_VOXEL, clearance_map
from grinrender.media.dispersion import scales_and_shifts
from grinrender.packing.media.regions import regions_behind
from grinrender.packing.objects.parts import Part, earth_under, ground_under, overlap_test
from grinrender.scene.atmospheres import Air
from grinrender.scene.media import BaseMedium, Constant, Fire, HeatPlume
from grinrender.scene.model import Scene
from grinrender.scene.source import dotted
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

if TYPE_CHECKING:
    from grinrender.media.volumes.glow import Glow

# A traced ray is a measurement, so the arcs that decide which face it meets are tighter still, down to
# rounding.
_MEASURING_ACCURACY, _MEASURING_ARC_FRACTION, _FINEST_ARC_ACCURACY = 1e-5, 0.1, 1e-6
# Coarser arcs would move silhouettes by more than a pixel.
_COARSEST_ARC_ACCURACY = 1e-3
# A medium whose index is this near 1 turns light so little that straight shadow rays can stand in for it.
_FAINT = 0.03
# Segments between two surfaces. It bounds a launch, and is far more than an untrapped ray needs.
_CURVE_STEPS = 50_000
# In a slender body, for each working size: the steps that are allowed, the shortest arcs and the points of a
# trail.
_STEPS_ALONG, _ARCS_ALONG, _POINTS_ALONG = 500, 128, 16
_MOST_STEPS, _POINTS_ACROSS = 10**8, 128
# Of a measurement: a part of the range of a gas's index, down to where rounding hides the error.
_PART_OF_RANGE, _FINEST_ACCURACY = 3e-3, 1e-8
_PART_OF_TURN, _FINEST_TURN_ACCURACY = 3e-3, 1e-15
# The default number of straight steps across an object, and the most that 32 bits can tell apart.
_STEPS_ACROSS = 256
_MOST_STEPS_ACROSS = 100_000
# A marched ray may go this many times across its object between two surfaces.
_CROSSINGS = 16
# After this many mean free paths, most of a beam has been scattered.
_SCATTERING_LENGTHS = 2


@dataclass(frozen=True)
class PackedMedia:
    records: Array
    fields: Array
    formula_codes: tuple[Code, ...]
    numbers: dict[int, int]
    """The medium of each part that has one."""
    indices: dict[int, float]
    """A typical index for each."""
    faint: set[int]
    """The parts whose index is nowhere far from 1."""
    invisible: set[int]
    """The parts that bend no light at all."""
    edge_indices: dict[int, float]
    """The usual index on the surface of each part that holds a graded gas."""
    glows: dict[int, "Glow"]
    """Of each part whose medium gives light."""

    @property
    def smoky(self) -> set[int]:
        """The parts that hold fire or smoke in the open air."""
        is_smoky = (self.records["volume"] > 0) & (self.records["is_ambient"] > 0)
        return {i for i, number in self.numbers.items() if is_smoky[number]}

    @property
    def has_integrated_glass(self) -> bool:
        integrated = [kind for kind, code in enumerate(MEDIUM_CODES, 1) if code.integrated]
        return bool(np.any(np.isin(self.records["kind"], integrated) & (self.records["is_ambient"] == 0)))

    @property
    def has_many_segments(self) -> bool:
        cellular = [kind for kind, code in enumerate(MEDIUM_CODES, 1) if code.cellular]
        return bool(self.records["clearances"].any() or np.isin(self.records["kind"], cellular).any())


class _Filling(NamedTuple):
    part: Part
    """With the body that its medium is built in."""
    site: Site
    field: Field


def pack_media(
    scene: Scene,
    parts: list[Part],
    neighbours: dict[int, Array],
    wavelengths: Array,
    profile: Profile | None,
    memo: Memo,
    measuring: bool,
) -> PackedMedia:
    accuracy = (
        _MEASURING_ACCURACY if measuring and not scene.render.given("accuracy") else scene.render.accuracy
    )

    def fill(filled: Part, others: Array) -> _Filling:
        beside = tuple(
            ground_under(filled.body, scene.curvature) if parts[k].is_unbounded else parts[k].body
            for k in others
        )
        obstacles = _obstacles(scene, filled, [parts[k] for k in others]) if filled.is_graded else ()
        height = heights_of(scene.curvature, filled.body.bounds.mean(axis=0, keepdims=True))
        site = Site(
            filled.body,
            scene.render,
            accuracy,
            beside,
            wavelengths,
            memo,
            obstacles,
            scene.curvature,
            metres=scene.metres,
            outside_index=float(profile.index(height)[0])
            if profile and filled.medium and filled.medium.is_gas
            else 1,
            since_frame=scene.since_frame,
        )
        return _Filling(filled, site, _build(scene, filled, site))

    fillings = {i: _filling_of(scene, parts, i, others, fill) for i, others in neighbours.items()}
    pool = Pool(unit=16)
    pool.add(np.zeros(1))  # so that an offset of 0 can mean none
    outside = _outside_record(scene, wavelengths, pool)
    dense = [parts[i] for i, one in fillings.items() if not _is_gas(one.field)]
    order = sorted(
        fillings, key=lambda i: (parts[i].priority, not _gives_way(parts[i], dense), -parts[i].body.volume, i)
    )
    records = {i: _medium_record(scene, i, parts[i], fillings[i], pool, measuring) for i in order}
    volumes = [i for i in order if parts[i].is_volume and not measuring]
    glows = {i: glow for i in volumes if (glow := _add_volume(scene, fillings[i], records[i], pool))}
    graded = {i: one.field for i, one in fillings.items() if isinstance(one.field, Graded)}
    return PackedMedia(
        MEDIUM.stack([outside, *records.values()]),
        pool.joined(),
        tuple(code for field in graded.values() for code in field.formula_codes),
        numbers={i: rank for rank, i in enumerate(order, 1)},
        indices={i: float(np.mean(one.field.index_range)) for i, one in fillings.items()},
        faint={i for i in order if records[i]["faint"]},
        invisible={i for i in order if _bends_nothing(fillings[i].field, records[i], profile)},
        edge_indices={i: one.edge_index for i, one in graded.items() if one.edge_index and _is_gas(one)},
        glows=glows,
    )


def _gives_way(part: Part, dense: list[Part]) -> bool:
    """A fire's box that dips into a lake makes no hole in it. One that is wholly inside is a bubble."""
    if not (part.is_volume and part.is_gas):
        return False
    low, high = part.body.bounds
    return any(
        one.is_unbounded or (np.all((low <= far) & (high >= near)) and np.any((low < near) | (high > far)))
        for one in dense
        for near, far in [one.body.bounds]
    )


def _add_volume(scene: Scene, filling: _Filling, record: Array, pool: Pool) -> "Glow | None":
    """The volume takes over the record's absorption and scattering."""
    from grinrender.packing.media.volumes import pack_volume, tell_of_cache

    (part, site, field), key = filling, (*filling.part.key, "medium")
    assert part.medium
    with scene.source.section(*key):
        volume, glow = pack_volume(part.medium, absorption_of(part.medium), site, field, pool)
        if isinstance(part.medium, Fire):
            tell_of_cache(
                f"{scene.source.place(key)}: {dotted(key)}", part.medium, site, glow, scene.output.exposure
            )
    record["volume"], record["absorption"], record["scattering"] = pool.add(volume), 0, 0
    return glow


def _filling_of(
    scene: Scene, parts: list[Part], number: int, others: Array, fill: Callable[[Part, Array], _Filling]
) -> _Filling:
    part = parts[number]
    _check_holes(scene, part)
    if not (part.is_graded and part.has_endless_medium):
        return fill(part, others)
    *deeper, shallowest = (replace(part, body=region) for region in regions_behind(scene, part, parts))
    meeting = overlap_test(parts, scene.curvature)
    for filled in deeper:
        # The index need not stay positive where the scene has nothing.
        with suppress(InputError):
            return fill(filled, meeting(filled))
    return fill(shallowest, meeting(shallowest))


def _outside_record(scene: Scene, wavelengths: Array, pool: Pool) -> Array:
    record = MEDIUM.new(index=1, only_object=-1, faint=True, is_ambient=True)
    if isinstance(scene.atmosphere, Air) and scene.atmosphere.dispersion and len(wavelengths) > 1:
        factors = dry_refractivity(wavelengths) / dry_refractivity(scene.render.wavelength)
        record["dispersion"] = pool.add(np.column_stack([factors, 0 * factors]).astype(np.float32))
    return record


def _medium_record(
    scene: Scene, number: int, part: Part, filling: _Filling, pool: Pool, measuring: bool
) -> Array:
    (filled, site, field), is_closed = filling, part.body.solid.closed
    assert part.medium
    record = MEDIUM.new(
        absorption=absorption_of(part.medium),
        object=number,
        closed=is_closed,
        only_object=number if is_closed and not site.neighbours else -1,
        low=filled.padded_bounds[0],
        high=filled.padded_bounds[1],
        faint=is_closed and _is_gas(field),
        is_ambient=is_closed and part.is_gas and _is_gas(field),
    )
    if fog := part.medium.particles:
        record["scattering"], record["anisotropy"] = (
            fog.coefficient * even_density(part.medium),
            fog.anisotropy,
        )
        record["albedo"][:3], record["span"] = fog.color, _span(part)
    with scene.source.section(*part.key, "medium"):
        dispersion = scales_and_shifts(part.medium, field, site.wavelengths)
    if dispersion is not None:
        record["dispersion"] = pool.add(dispersion.astype(np.float32))
    if not isinstance(field, Graded):
        record["index"], record["refractivity"] = field.index, field.index - 1
        return record
    _pack_accuracies(scene, filled, site, field, record, measuring)
    _pack_graded(scene, filled, site, field, record, pool)
    if filled is not part:
        record["region_low"][:3], record["region_high"][:3] = filled.body.own_bounds / part.body.solid.extent
    return record


def _pack_accuracies(
    scene: Scene, part: Part, site: Site, field: Graded, record: Array, measuring: bool
) -> None:
    fine, coarse = site.accuracy, site.coarse_accuracy(field.index_range)
    is_given = scene.render.given("accuracy")
    is_exacting = (measuring or scene.measures_path_difference) and not is_given
    record["accuracies"] = _for_fringes(part, field) if is_exacting else fine, coarse
    record["turn_accuracy"] = min(record["accuracies"][0], np.inf if is_given else _for_turns(field))
    of_arcs = max(_MEASURING_ARC_FRACTION * fine, _FINEST_ARC_ACCURACY) if measuring else np.inf
    # A ray is scattered on its true curve, which a coarse arc would let stray out of the object.
    arcs = np.minimum(fine if part.scatters else (fine, coarse), min(of_arcs, _COARSEST_ARC_ACCURACY))
    record["tolerances"] = arcs * part.body.working_size / 2


def _bends_nothing(field: Field, record: Array, profile: Profile | None) -> bool:
    if isinstance(field, Graded) or record["dispersion"]:
        return False
    return bool(record["is_ambient"]) or (field.index == 1 and not profile)


def _is_gas(field: Field) -> bool:
    return bool(np.abs(np.subtract(field.index_range, 1)).max() <= _FAINT)


def _for_turns(field: Graded) -> float:
    """The accuracy of a ray that sums its turn, which rounding does not limit."""
    return max(_PART_OF_TURN * (field.index_range[1] - field.index_range[0]), _FINEST_TURN_ACCURACY)


def _for_fringes(part: Part, field: Graded) -> float:
    """The accuracy of a measurement. A gas changes the path by little, and a fibre adds up many errors."""
    of_range = _PART_OF_RANGE * (field.index_range[1] - field.index_range[0])
    of_length = _MEASURING_ACCURACY * part.body.working_size / part.body.diagonal
    return max(min(of_range, of_length), _FINEST_ACCURACY)


def _obstacles(scene: Scene, filled: Part, others: list[Part]) -> tuple[Body, ...]:
    """Rays do go inside an opaque body that holds the camera or the whole medium, such as a room."""
    found = []
    inner = np.vstack([scene.camera.position, corners_of(filled.body.bounds)])
    for other in others:
        if other.is_unbounded and not other.material.transmits and scene.camera.position[1] > 0:
            found.append(earth_under(filled.body, scene.curvature))
        elif other.body.solid.closed and other.medium:
            if (other.priority, -other.body.volume) > (filled.priority, -filled.body.volume):
                found.append(other.body)
        elif other.body.solid.closed and getattr(other.material, "alpha", 1) == 1:
            (low, high), body = other.body.bounds, other.body
            is_held = ((inner >= low) & (inner <= high)).all(axis=1)
            if not (
                is_held[1:].all()
                or (is_held[0] and body.solid.contains(body.placement.to_local(inner[:1]))[0])
            ):
                found.append(body)
    return tuple(found)


def _pack_graded(scene: Scene, part: Part, site: Site, field: Graded, record: Array, pool: Pool) -> None:
    record["kind"], record["is_gas"] = (
        1 + MEDIUM_CODES.index(field.code),
        _is_gas(field) and not field.is_guide,
    )
    record["parameters"], record["squared"] = pool.add(field.data), field.squared
    record["band_stride"] = field.data[0].nbytes // 16 if field.depends_on_wavelength else 0
    record["longest_segment"] = size = part.body.working_size
    is_slender = size < part.body.diagonal
    record["shortest_arc"] = (
        np.clip(size / _ARCS_ALONG, part.contact / 32, part.contact) if is_slender else part.contact
    )
    record["trail_spacing"] = min(part.body.diagonal / _POINTS_ACROSS, size / _POINTS_ALONG)
    record["step"], record["max_steps"] = _steps(scene, part)
    surfaces = field.surfaces if scene.render.tracer == "analytic" else site.surfaces
    if surfaces is not None:
        key = "clearances", part.body.key, *(body.key for body in surfaces)
        lattice, clearances = site.memo(key, lambda: clearance_map(part.body, surfaces))
        record["clearance_lattice"], record["clearance_edge"] = lattice.record(), lattice.edges[0, 0]
        record["clearance_unit"] = lattice.edges[0, 0] / STEPS_PER_VOXEL
        record["clearances"] = pool.add(clearances)


def _build(scene: Scene, part: Part, site: Site) -> Field:
    medium = part.medium
    assert medium
    if site.outside_index != 1 and isinstance(medium, HeatPlume | Constant):
        medium = medium.model_copy(update={"index": site.outside_index})
    with scene.source.section(*part.key, "medium"):
        place = tuple(body.key for body in (*site.surfaces, *site.obstacles))
        key: tuple[object, ...] = site.key_of(medium), place, site.accuracy, site.wavelengths.tobytes()
        key += (site.outside_index, site.since_frame) if isinstance(medium, Fire) else ()
        return site.memo(("field", key), lambda: build_field(medium, site))


def _check_holes(scene: Scene, part: Part) -> None:
    solid, key = part.body.solid, (*part.key, "shape")
    if solid.closed or solid.is_sheet:
        return
    from grinrender.geometry.meshes.repair import find_holes

    opening = f"{solid.name} has {find_holes(solid.tessellation()).description}"
    if part.is_graded:
        raise scene.source.error(
            key,
            f"{opening}. A graded medium needs a closed shape or a sheet: "
            "repair it, or use close_holes: all.",
        )
    warn(f"{scene.source.place(key)}: {dotted(key)}: {opening}. Its medium goes on behind each face.")


def _span(part: Part) -> float:
    """The length that is divided into strides for photons in a scattering medium. Behind a sheet it is how
    far light gets, if that is less.
    """
    assert part.medium and part.medium.particles
    if part.body.solid.closed:
        return part.body.diagonal
    coefficient = part.medium.particles.coefficient * even_density(part.medium)
    return min(part.body.diagonal, _SCATTERING_LENGTHS / (coefficient + 1e-30))


def even_density(medium: BaseMedium) -> float:
    """A volume's is in its bricks."""
    return medium.density if isinstance(medium.density, int | float) and not medium.is_volume else 1


def absorption_of(medium: BaseMedium) -> Array:
    own = medium.absorption - np.log(np.maximum(medium.color, 1e-30)) / medium.depth
    return np.asarray(own * even_density(medium))


def _steps(scene: Scene, part: Part) -> tuple[float, int]:
    """The length of a straight step, and how many steps of any kind a ray may take."""
    step = scene.render.step or part.body.diagonal / _STEPS_ACROSS
    if scene.render.tracer == "analytic":
        along = int(min(_STEPS_ALONG * part.body.diagonal / part.body.working_size, _MOST_STEPS))
        return step, scene.render.max_steps or max(_CURVE_STEPS, along)
    # Below its contact distance, a step would be lost in the rounding of positions.
    least = max(part.body.diagonal / _MOST_STEPS_ACROSS, part.contact)
    if step < least:
        raise scene.source.error(
            ("render", "step"), f"too short for '{part.name}'. Use at least {least * 1.01:.3g}."
        )
    return step, scene.render.max_steps or max(_CURVE_STEPS, int(_CROSSINGS * part.body.diagonal / step))
