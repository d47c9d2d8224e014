"""The report on a lens: the spots, fans, wavefronts, distortion and colour shifts of its bundles."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from grinrender.analysis.axis import Source, describe
from grinrender.analysis.bench import LEAST_TURN, Bench, linear_part
from grinrender.analysis.diffraction import Sharpness, sharpness, sunflower
from grinrender.analysis.figures import Bundle, LensReport
from grinrender.analysis.wavefronts import Arrivals, Reference, Smoother, Wavefront, without_tilt
from grinrender.errors import InputError
from grinrender.integrators.probes import Prober, RayEnds
from grinrender.support.arrays import Array, unit

_FAN_RAYS, _SURVEY_RAYS = 81, 2000
_CENTRE = np.zeros((1, 2))
# As a tangent: the largest field that a paraxial image is extrapolated from.
_SMALL_FIELD = 0.06
# Of the cone of rays: the step to a neighbouring field.
_FIELD_STEP = 0.03


@dataclass(frozen=True)
class Pupil:
    radius: float
    places: Callable[[Source, Array], Array]
    """For a source, from N x 2 places in the unit disc to those that the axis takes."""
    remedy: str = "Bring it nearer the axis."
    """For a source whose light does not get through."""


def searched_pupil(bench: Bench, diameter: float | None) -> Pupil:
    """By default it is the widest that gets through."""
    radius, centres = diameter / 2 if diameter else bench.widest_radius(bench.conjugate), {}

    def places(source: Source, disc: Array) -> Array:
        if (key := np.asarray(source).tobytes()) not in centres:
            centres[key] = bench.pupil_centre(source)
        return np.asarray(radius * disc + [centres[key], 0])

    return Pupil(radius, places)


class Examination:
    def __init__(self, bench: Bench, pupil: Pupil, wavelength: float) -> None:
        """The wavelength is in the scene's units."""
        self.bench, self.optics, self._pupil, self._wavelength = bench, bench.optics, pupil, wavelength
        self._near_radius = min(pupil.radius, bench.widest_radius(bench.conjugate))
        self.afocal, self._image = bench.is_afocal(self._near_radius), bench.end
        if not bench.image_object and math.isfinite(distance := self.image_distance(self.optics.clear)):
            self._image = bench.end + bench.forward * distance
        self._colors = [self.optics.at_wavelength(one) for one in self.optics.color_range]

    def image_distance(self, prober: Prober) -> float:
        """Of the paraxial image, from the last surface."""
        return self.bench.paraxial(self.bench.conjugate, self._near_radius, prober)[1]

    def report(self, sources: Sequence[Source], count: int) -> LensReport:
        bench = self.bench
        radius = min(self._pupil.radius, bench.widest_radius(0.0))
        focal_length, back_focus = bench.paraxial(0.0, radius)
        images = [] if self.afocal else [self.image_distance(prober) for prober in self._colors]
        return LensReport(
            focal_length=focal_length / bench.image_index,
            back_focus=back_focus,
            focus=bench.last_surface + np.where(bench.forward == 0, 0, back_focus) * bench.forward,
            pupil_diameter=2 * self._pupil.radius,
            image=self._image,
            image_object=bench.image_object,
            bundles=tuple(self._bundle(source, count) for source in sources),
            axis=self.optics.axis,
            meridians=bench.meridians(radius),
            afocal=self.afocal,
            color_range=self.optics.color_range,
            axial_color=images[1] - images[0] if images else math.nan,
        )

    def _slopes(self, rays: Arrivals) -> Array:
        return np.asarray((rays.ways @ self.bench.across.T) / (rays.ways @ self.bench.forward)[:, None])

    def _points(self, rays: Arrivals) -> Array:
        """Where they meet the image."""
        ahead = (not self.bench.image_object) * ((self._image - rays.points) @ self.bench.forward)
        return np.asarray(rays.points + rays.ways * (ahead / (rays.ways @ self.bench.forward))[:, None])

    def _heights(self, source: Source, places: Array, prober: Prober) -> Array:
        """N x 2: on the image, or for an afocal lens as slopes."""
        rays = self.bench.send(source, places, prober)
        return self._slopes(rays) if self.afocal else (self._points(rays) - self._image) @ self.bench.across.T

    def chief_height(self, source: Source, prober: Prober | None = None) -> Array:
        return np.asarray(
            self._heights(source, self._pupil.places(source, _CENTRE), prober or self.optics.clear)[0]
        )

    def distortions(self, source: Source, fractions: Array) -> Array:
        """At fractions of its field."""
        axis = self.optics.axis
        if not (size := axis.field_size(source)):
            return 0 * fractions
        centre, small = (
            self._pupil.places(source, _CENTRE),
            np.linspace(-1, 1, 16) * min(_SMALL_FIELD / size, 1),
        )
        near = np.vstack(
            [self._heights(axis.scaled(source, f), centre * f, self.optics.clear) for f in small]
        )
        if not (np.isfinite(near).all() and (paraxial := linear_part(small, near)).any()):
            return np.nan * fractions
        real = np.array([self.chief_height(axis.scaled(source, f)) for f in fractions])
        return np.asarray(real @ paraxial / (fractions * (paraxial @ paraxial)) - 1)

    def _lateral_color(self, source: Source) -> float:
        if not (self._colors and self.optics.axis.field_size(source)):
            return 0.0 if self._colors else math.nan
        short, long = (float(np.linalg.norm(self.chief_height(source, one))) for one in self._colors)
        return math.degrees(math.atan(long) - math.atan(short)) if self.afocal else long - short

    def _reference(
        self, source: Source, place: Array, chief: Arrivals, spot: Array, slopes: Array
    ) -> Reference:
        """`place` is the chief ray's. The spot and the slopes are those of the rays that pass."""
        bench, axis, (end,), (way,) = self.bench, self.optics.axis, chief.points, chief.ways
        frame, index = np.vstack([bench.across, bench.forward]), bench.image_index
        if self.afocal:
            return Reference(end, way, float(chief.paths[0]), frame, index, None)
        point = self._points(chief)[0]
        step = _FIELD_STEP * max(_rms(slopes - slopes.mean(axis=0)), 1e-3)
        beside = [axis.beside(source, step * np.array(move)) for move in ([1, 0], [-1, 0], [0, 1], [0, -1])]
        # The entrance pupil wanders as the field grows.
        centre, *moved = (self._pupil.places(one, _CENTRE) for one in (source, *beside[:2]))
        places = [place + one - centre for one in (*moved, centre, centre)]
        others = [bench.send(*one, self.optics.clear) for one in zip(beside, places, strict=True)]
        along, across = (self._points(a)[0] - self._points(b)[0] for a, b in (others[:2], others[2:]))
        # The image surface may be tilted or curved.
        if abs((normal := unit(np.cross(along, across))) @ way) > 0.1:
            normal *= np.sign(normal @ way)
            side = unit(frame[1] - normal * (frame[1] @ normal))
            frame = np.array(
                [np.cross(side, normal) * np.sign(np.linalg.det(frame[[1, 2, 0]])), side, normal]
            )
        # The exit pupil is where the chief rays of neighbouring fields cross.
        along -= way * (along @ way)
        curvature = float((others[0].ways[0] - others[1].ways[0]) @ along / max(along @ along, 1e-60))
        # A sphere that some rays would miss is taken to be infinitely large.
        curvature = curvature if abs(curvature) * np.abs(spot).max() < 0.5 else 0.0
        return Reference(
            point, way, float(chief.paths[0] + index * (point - end) @ way), frame, index, curvature
        )

    def _sharpness(self, source: Source, reference: Reference) -> tuple[Sharpness, Smoother]:
        def send(disc: Array, onto: Reference = reference) -> Wavefront:
            return onto.wavefront(
                self.bench.send(source, self._pupil.places(source, disc), self.optics.prober)
            )

        flat = replace(reference, curvature=None if self.afocal else 0.0)
        disc = sunflower(_SURVEY_RAYS)
        survey = send(disc)
        if (is_lit := np.isfinite(survey.paths)).sum() < 3:
            raise InputError(f"almost no ray from {describe(source)} reaches the image. {self._pupil.remedy}")
        farthest = np.abs(reference.point - self.optics.prober.origin).max()
        smooth = Smoother(survey.of(is_lit), abs(reference.path) + float(farthest))
        strehl, mtf, psf = sharpness(
            lambda places: smooth(send(places)),
            partial(send, onto=flat),
            disc[is_lit],
            survey.of(is_lit),
            self._wavelength,
        )
        if self.afocal:
            mtf, psf = (
                replace(mtf, frequency=np.radians(mtf.frequency)),
                replace(psf, step=math.degrees(psf.step)),
            )
        return Sharpness(strehl, mtf, psf), smooth

    def _bundle(self, source: Source, count: int) -> Bundle:
        bench, fan = self.bench, np.linspace(-1, 1, _FAN_RAYS)
        disc = np.vstack([sunflower(count), np.outer(fan, [1, 0]), np.outer(fan, [0, 1])])
        places = self._pupil.places(source, disc)
        origins, directions = bench.launch(source, places)
        ends = self.optics.prober.trace(origins, directions)
        rays, passes = bench.arrivals(source, origins, directions, ends), bench.passes(source, ends)
        if not passes[:count].any():
            raise InputError(f"no ray from {describe(source)} reaches the image. {self._pupil.remedy}")
        nearest = int(np.flatnonzero(passes)[np.linalg.norm(disc[passes], axis=1).argmin()])
        centre = places[[count + _FAN_RAYS // 2]]
        if not np.isfinite(bench.send(source, centre, self.optics.clear).ways).all():
            centre = places[[nearest]]
        chief = bench.send(source, centre, self.optics.clear)
        chief_point, chief_slope = self._points(chief)[0], self._slopes(chief)[0]
        spot, slopes = (self._points(rays) - chief_point) @ bench.across.T, self._slopes(rays)
        angles = np.degrees(np.arctan(slopes) - np.arctan(chief_slope))
        reference = self._reference(source, centre, chief, spot[passes], slopes[passes])
        (strehl, mtf, psf), smooth = self._sharpness(source, reference)
        wavefront, level = (smooth(reference.wavefront(one)) for one in (rays, chief))

        kept = np.flatnonzero(passes[:count])
        spread, turns, spray = (values[kept] - values[kept].mean(axis=0) for values in (spot, slopes, angles))
        shift = -np.vdot(spread, turns) / np.vdot(turns, turns) if _rms(turns) > LEAST_TURN else 0.0
        tangential, sagittal = slice(count, count + _FAN_RAYS), slice(count + _FAN_RAYS, None)
        return Bundle(
            source=source,
            origins=origins[:count],
            directions=directions[:count],
            ends=RayEnds(**{name: values[:count] for name, values in vars(ends).items()}),
            spot=spot[:count],
            image_height=float((chief_point - self._image) @ bench.across[0]),
            rms_spot=_rms(spread),
            best_rms_spot=_rms(spread + shift * turns),
            best_focus_shift=float(shift),
            rms_wavefront=_rms(without_tilt(wavefront.of(kept)).paths),
            passed=len(kept) / count,
            fan_places=fan,
            ray_fans=np.array([spot[tangential, 0], spot[sagittal, 1]]),
            path_fans=(level.paths - wavefront.paths[count:]).reshape(2, -1),
            fan_origins=origins[tangential],
            fan_directions=directions[tangential],
            angles=angles[:count],
            angle_fans=np.array([angles[tangential, 0], angles[sagittal, 1]]),
            image_angle=math.degrees(math.atan(chief_slope[0])),
            rms_angle=_rms(spray),
            strehl=strehl,
            mtf=mtf,
            psf=psf,
            distortion=float(self.distortions(source, np.ones(1))[0]),
            lateral_color=self._lateral_color(source),
        )


def _rms(rows: Array) -> float:
    return math.sqrt(np.vdot(rows, rows) / len(rows))
