"""The media of a scene, numbered by precedence."""

from dataclasses import dataclass

import numpy as np

from grinrender.atmosphere.ciddor import dry_refractivity
from grinrender.atmosphere.profiles import Profile
from grinrender.errors import warn
from grinrender.geometry.planet import heights_of
from grinrender.geometry.solids import Body
from grinrender.layout.declare import Pool
from grinrender.layout.packed import MediumCode
from grinrender.layout.structs import MEDIUM
from grinrender.media import Field, Graded, Site, build_field
from grinrender.media.clearance import clearance_map
from grinrender.media.dispersion import scales_and_shifts
from grinrender.packing.parts import Part, ground_under
from grinrender.scene.atmospheres import Air
from grinrender.scene.media import BaseMedium, Constant, HeatPlume
from grinrender.scene.model import Scene
from grinrender.scene.source import dotted
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

# A traced ray is a measurement, so the arcs that decide which face it meets are as tight as can be.
_MEASURING_ACCURACY, _MEASURING_ARC_ACCURACY = 1e-5, 1e-6
# Coarser arcs would move silhouettes by more than a pixel.
_COARSEST_ARC_ACCURACY = 1e-3
# A medium whose index is this near 1 turns light so little that straight shadow rays can stand in for it.
_FAINT = 0.03
# Segments between two surfaces. It bounds a launch, and is far more than an untrapped ray needs.
_CURVE_STEPS = 50_000
# The default number of straight steps across an object, and the most that 32 bits can tell apart.
_STEPS_ACROSS = 256
_MOST_STEPS_ACROSS = 100_000
# A marched ray may go this many times across its object between two surfaces.
_CROSSINGS = 16


@dataclass(frozen=True)
class PackedMedia:
    records: Array
    fields: Array
    codes: tuple[MediumCode, ...]
    numbers: dict[int, int]
    """The medium of each part that has one."""
    faint: set[int]
    """The parts whose index is nowhere far from 1."""
    invisible: set[int]
    """The parts that bend no light at all."""


def pack_media(
    scene: Scene,
    parts: list[Part],
    neighbours: dict[int, Array],
    wavelengths: Array,
    profile: Profile | None,
    memo: Memo,
    measuring: bool,
) -> PackedMedia:
    render = scene.render
    accuracy = _MEASURING_ACCURACY if measuring and not render.given("accuracy") else render.accuracy
    arc_accuracy = _MEASURING_ARC_ACCURACY if measuring else min(accuracy, _COARSEST_ARC_ACCURACY)

    def beside(part: Part, other: Part) -> Body:
        return ground_under(part.body, scene.curvature) if other.is_unbounded else other.body

    def site_of(i: int) -> Site:
        others = tuple(beside(parts[i], parts[k]) for k in neighbours[i])
        return Site(parts[i].body, render, accuracy, others, wavelengths, scene.is_animated, memo)

    sites = {i: site_of(i) for i in neighbours}
    fields = {i: _build(scene, parts[i], site, profile) for i, site in sites.items()}
    graded = {field.code.name: field.code for field in fields.values() if isinstance(field, Graded)}
    codes = tuple(graded[name] for name in sorted(graded))
    order = sorted(fields, key=lambda i: (parts[i].priority, -parts[i].body.volume, i))

    pool = Pool(unit=16)
    pool.add(np.zeros(1))  # so that an offset of 0 can mean none
    records, faint, invisible = [MEDIUM.new(index=1, only_object=-1, faint=True)], set(), set()
    if isinstance(scene.atmosphere, Air) and scene.atmosphere.dispersion and len(wavelengths) > 1:
        factors = dry_refractivity(wavelengths) / dry_refractivity(render.wavelength)
        records[0]["dispersion"] = pool.add(np.column_stack([factors, 0 * factors]).astype(np.float32))
    for i in order:
        part, field = parts[i], fields.pop(i)
        assert part.medium
        record = MEDIUM.new(
            absorption=absorption_of(part.medium),
            object=i,
            closed=part.body.solid.closed,
            only_object=i if part.body.solid.closed and not sites[i].neighbours else -1,
            low=part.padded_bounds[0],
            high=part.padded_bounds[1],
        )
        if fog := part.medium.scattering:
            record["scattering"], record["anisotropy"] = fog.coefficient, fog.anisotropy
            record["albedo"][:3], record["span"] = (
                fog.color,
                part.body.diagonal if not part.is_unbounded else 1,
            )
        with scene.source.section(*part.key, "medium"):
            dispersion = scales_and_shifts(part.medium.dispersion, field, wavelengths)
        if dispersion is not None:
            record["dispersion"] = pool.add(dispersion.astype(np.float32))
        if not isinstance(field, Graded) and field.index == 1 and dispersion is None and profile is None:
            invisible.add(i)
        if part.body.solid.closed and np.abs(np.subtract(field.index_range, 1)).max() <= _FAINT:
            record["faint"] = True
            faint.add(i)
        if isinstance(field, Graded):
            record["kind"], record["tolerance"] = (
                1 + codes.index(field.code),
                arc_accuracy * part.body.diagonal / 2,
            )
            _pack_graded(scene, part, sites[i], field, record, pool)
        else:
            record["index"] = field.index
        records.append(record)
    numbers = {i: rank for rank, i in enumerate(order, 1)}
    return PackedMedia(MEDIUM.stack(records), pool.joined(), codes, numbers, faint, invisible)


def _pack_graded(scene: Scene, part: Part, site: Site, field: Graded, record: Array, pool: Pool) -> None:
    record["parameters"], record["squared"] = pool.add(field.data), field.squared
    record["band_stride"] = field.data[0].nbytes // 16 if field.depends_on_wavelength else 0
    record["accuracy"], record["shortest_arc"], record["longest_segment"] = (
        site.accuracy,
        part.contact,
        part.body.diagonal,
    )
    record["step"], record["max_steps"] = _steps(scene, part)
    surfaces = field.surfaces if scene.render.tracer == "analytic" else site.surfaces
    if surfaces is not None:
        key = "clearances", part.body.key, *(body.key for body in surfaces)
        lattice, clearances = site.memo(key, lambda: clearance_map(part.body, surfaces))
        record["clearance_lattice"], record["clearance_unit"] = lattice.record(), lattice.edges[0, 0]
        record["clearances"] = pool.add(clearances)


def _build(scene: Scene, part: Part, site: Site, profile: Profile | None) -> Field:
    medium = part.medium
    assert medium
    if profile and isinstance(medium, HeatPlume) and not medium.given("index"):
        height = heights_of(scene.curvature, part.body.bounds.mean(axis=0, keepdims=True))
        medium = medium.model_copy(update={"index": float(profile.index(height)[0])})
    if not part.body.solid.closed:
        _check_open_surface(scene, part)
    with scene.source.section(*part.key, "medium"):
        place = tuple(body.key for body in site.surfaces)
        key = site.key_of(medium), place, site.accuracy, site.wavelengths.tobytes(), site.is_animated
        return site.memo(("field", key), lambda: build_field(medium, site))


def _check_open_surface(scene: Scene, part: Part) -> None:
    solid, key, is_graded = part.body.solid, (*part.key, "shape"), not isinstance(part.medium, Constant)
    if solid.mesh:
        from grinrender.geometry.repair import find_holes

        opening = f"{solid.name} has {find_holes(solid.mesh).description}"
        if is_graded:
            raise scene.source.error(
                key,
                f"{opening}. A graded medium needs a closed shape: repair it, or use close_holes: all.",
            )
        warn(f"{scene.source.place(key)}: {dotted(key)}: {opening}. Its medium goes on behind each face.")
    elif is_graded:
        raise scene.source.error(key, "a graded medium needs a closed shape. Use a thin box.")


def absorption_of(medium: BaseMedium) -> Array:
    return np.asarray(medium.absorption - np.log(np.maximum(medium.color, 1e-30)) / medium.depth)


def _steps(scene: Scene, part: Part) -> tuple[float, int]:
    """The length of a straight step, and how many steps of any kind a ray may take."""
    step = scene.render.step or part.body.diagonal / _STEPS_ACROSS
    if scene.render.tracer == "analytic":
        return step, _CURVE_STEPS
    # Below its contact distance, a step would be lost in the rounding of positions.
    least = max(part.body.diagonal / _MOST_STEPS_ACROSS, part.contact)
    if step < least:
        raise scene.source.error(
            ("render", "step"), f"too short for '{part.name}'. Use at least {least * 1.01:.3g}."
        )
    return step, max(_CURVE_STEPS, int(_CROSSINGS * part.body.diagonal / step))
