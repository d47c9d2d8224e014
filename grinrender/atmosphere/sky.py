"""What hazy air does to sunlight: the table that kernels/atmosphere/sky.cl reads, and a picture of the sky.

Light that is scattered more than once is taken to be the same in all directions (Hillaire 2020).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from grinrender.layout.structs import OZONE_HEIGHT, OZONE_REACH, SKY_COLUMNS, SKY_ROOTS, SKY_ROWS, SKY_TOP
from grinrender.scene.atmospheres import EARTH_RADIUS, Haze
from grinrender.support.arrays import Array
from grinrender.support.disk_cache import cached_on_disk

# In metres: the scale height of the air's molecules.
GAS_HEIGHT = 8000.0
# Typical of continental aerosol: its albedo, the asymmetries of two lobes, and the weight of the second.
DUST_ALBEDO, DUST_LOBES = 0.9, (0.66, 0.96, 0.08)
GROUND_ALBEDO = 0.15
_WAVELENGTHS = np.array([615, 550, 465])
# Rayleigh scattering at sea level and 550 nm, for each metre.
_GREEN_GAS = 1.16e-5
# The Chappuis band: nanometres, and the absorption for each 1000 km where 300 Dobson units are densest.
_OZONE = (
    (400, 440, 465, 480, 500, 520, 550, 575, 590, 603, 615, 630, 650, 680, 700, 730),
    (0.01, 0.08, 0.21, 0.4, 0.64, 0.97, 1.8, 2.55, 2.39, 2.77, 2.31, 1.88, 1.34, 0.73, 0.47, 0.24),
)
# Air with this refractivity and the gas's scale height lifts the setting sun as real air does.
_REFRACTIVITY, _SUN_WIDTH = 2.5e-4, 0.0093
_PICTURE_SIZE, _STEPS, _RAYS_TO_SUN, _MOST_STEPS_TO_SUN = 256, 20, 96, 2000


def extinctions(haze: Haze, wavelengths: Array = _WAVELENGTHS) -> Array:
    """Of gas, dust and ozone, for each metre where they are densest; by default in red, green and blue."""
    dust, blueness = max(3.912 / haze.visibility - _GREEN_GAS, 0), 550 / wavelengths
    ozone = 1e-6 * np.interp(wavelengths, *_OZONE)
    return np.array([_GREEN_GAS * blueness**4.08, dust * blueness**haze.angstrom, ozone])


@dataclass(frozen=True)
class Sky:
    haze: Haze
    planet_radius: float | None
    """A flat world borrows the Earth's, and does not lift its sun."""

    @property
    def _radius(self) -> float:
        return self.planet_radius or EARTH_RADIUS

    @cached_property
    def table(self) -> Array:
        """By height and the sun's elevation: its light, its lift, and the mean radiance of the sky."""
        inputs = "sky", self.haze.model_dump_json(), self.planet_radius or 0.0
        return cached_on_disk("Lighting the sky", inputs, lambda: {"table": self._table()})["table"]

    def picture(self, sun: Array) -> Array:
        """From the ground, by latitude and longitude. Below the horizon it has the horizon's colour."""
        places = (np.arange(_PICTURE_SIZE) + 0.5) / _PICTURE_SIZE
        elevations, turns = np.pi * (0.5 - places[: _PICTURE_SIZE // 2, None]), np.linspace(0, np.pi, 97)
        upper = self._march(self.table, np.zeros(()), np.sin(elevations), turns, sun[1], has_phases=True)[0]
        from_sun = np.abs((2 * np.pi * places - np.arctan2(sun[0], -sun[2])) % (2 * np.pi) - np.pi)
        upper = np.apply_along_axis(lambda row: np.interp(from_sun, turns, row), 1, upper)
        return np.vstack([upper, np.repeat(upper[-1:], len(upper), axis=0)])

    def _densities(self, heights: Array) -> Array:
        heights = np.maximum(heights, 0)
        ozone = np.maximum(1 - np.abs(heights - OZONE_HEIGHT) / OZONE_REACH, 0)
        return np.stack([np.exp(-heights / GAS_HEIGHT), np.exp(-heights / self.haze.height), ozone], axis=-1)

    def _dip(self, heights: Array) -> Array:
        """The sine of the horizon's."""
        return np.asarray(np.sqrt(heights * (2 * self._radius + heights)) / (self._radius + heights))

    def _table(self) -> Array:
        heights = SKY_TOP * np.linspace(0, 1, SKY_ROWS)[:, None] ** 2
        roots = np.linspace(*SKY_ROOTS, SKY_COLUMNS)
        sines = np.clip(roots * np.abs(roots) - self._dip(heights), -1, 1)
        table = np.zeros((SKY_ROWS, SKY_COLUMNS, 8))
        table[..., :4] = self._sunlight(heights, np.arcsin(sines))

        # Most of it comes from near the horizon. It is smooth, so every other row and column will do.
        nodes, weights = np.polynomial.legendre.leggauss(12)
        weights, turns = (
            weights * np.abs(nodes) / (weights @ np.abs(nodes)),
            np.pi * np.arange(0.125, 1, 0.25),
        )
        some = (
            heights[::2, :, None, None],
            (nodes * np.abs(nodes))[:, None],
            turns,
            sines[::2, ::2, None, None],
        )
        once, again = (weights @ part.mean(axis=-2) for part in self._march(table, *some, has_phases=False))
        mean = table[..., 4:7]
        mean[::2, ::2] = once / (1 - np.minimum(again, 0.97))
        mean[1::2] = (mean[:-2:2] + mean[2::2]) / 2
        mean[:, 1::2] = np.sqrt(mean[:, :-2:2] * mean[:, 2::2])
        np.maximum(mean, self._glow_in_fog(heights, sines), out=mean)
        return table.astype(np.float32)

    def _glow_in_fog(self, heights: Array, sun_sines: Array) -> Array:
        """Light diffuses down through thick haze, which Hillaire's local sum misses. This is Eddington's."""
        depths = (self.haze.height * self._densities(heights)[..., 1:2]) * extinctions(self.haze)[1]
        g, h, share = DUST_LOBES
        absorbed, turned = 1 - DUST_ALBEDO, 1 - DUST_ALBEDO * (g + share * (h - g))
        sines = np.maximum(sun_sines, 1e-9)[..., None]
        diffuse = np.exp(-np.sqrt(3 * absorbed * turned) * depths) - np.exp(-depths / sines)
        return np.asarray(np.clip(depths - 1, 0, 1) * sines * diffuse / (2 * np.pi))

    def _sunlight(self, heights: Array, elevations: Array) -> Array:
        """Its transmittance and its lift, along refracted rays from the one that grazes the ground upward."""
        radius = self._radius
        refractivity = min(_REFRACTIVITY, 0.3 * GAS_HEIGHT / radius) * bool(self.planet_radius)
        indices = 1 + refractivity * np.exp(-heights / GAS_HEIGHT)
        grazing = -np.arccos(np.minimum((1 + refractivity) * radius / (indices * (radius + heights)), 1))
        apparent = grazing + (np.pi / 2 - grazing) * np.linspace(0, 1, _RAYS_TO_SUN) ** 3

        def rates(state: Array) -> Array:
            """Of the height, the elevation, the angle round the planet and the three columns."""
            densities, cosine = np.moveaxis(self._densities(state[0]), -1, 0), np.cos(state[1])
            around, bend = cosine / (radius + state[0]), cosine * refractivity / GAS_HEIGHT * densities[0]
            return np.array([np.sin(state[1]), around - bend, around, *densities])

        state = np.array([heights + 0 * apparent, apparent, *np.zeros((4, *apparent.shape))])
        for _ in range(_MOST_STEPS_TO_SUN):
            if not (is_inside := state[0] <= SKY_TOP).any():
                break
            rise = 0.2 * (self.haze.height + 0.4 * np.abs(state[0]))
            step = (
                np.minimum(rise / (np.abs(np.sin(state[1])) + 0.01), 0.03 * (radius + state[0])) * is_inside
            )
            state += step * rates(state + step / 2 * rates(state))

        rows = []
        for seen, own, wanted in zip(apparent, state.swapaxes(0, 1), elevations, strict=True):
            true = np.maximum.accumulate(own[1] - own[2]) + 1e-9 * np.arange(_RAYS_TO_SUN)
            # A disc that is flattened gives less light.
            depths = (
                own[3:].T @ extinctions(self.haze) - np.log(np.minimum(np.gradient(seen, true), 1))[:, None]
            )
            risen = np.clip((wanted - true[0]) / _SUN_WIDTH + 0.5, 0, 1)
            light = [risen * np.exp(-np.interp(wanted, true, depth)) for depth in depths.T]
            rows.append(np.column_stack([*light, np.interp(wanted, true, seen - true)]))
        return np.array(rows)

    def _light_at(self, table: Array, heights: Array, sun_sines: Array) -> Array:
        over_horizon = sun_sines + self._dip(heights)
        x = np.interp(
            np.copysign(np.sqrt(np.abs(over_horizon)), over_horizon), SKY_ROOTS, (0, SKY_COLUMNS - 1.01)
        )
        y = np.minimum(np.sqrt(heights / SKY_TOP), 0.999) * (SKY_ROWS - 1)
        i, j, up, right = y.astype(int), x.astype(int), y[..., None] % 1, x[..., None] % 1
        low, high = (table[k, j] * (1 - right) + table[k, j + 1] * right for k in (i, i + 1))
        return np.asarray(low + (high - low) * up)

    def _march(
        self, table: Array, heights: Array, sines: Array, turns: Array, sun_sines: Array, *, has_phases: bool
    ) -> tuple[Array, Array]:
        """Along straight rays, at `turns` from the sun's azimuth: the radiance, and what an even glow of 1
        would give.
        """
        ground, start = self._radius, self._radius + heights
        toward_sun = sines * sun_sines + np.sqrt((1 - sines**2) * (1 - sun_sines**2)) * np.cos(turns)
        lowest2 = start**2 * (1 - sines**2)
        lands = (sines < 0) & (lowest2 < ground**2)
        half_chord = np.sqrt(np.maximum(np.where(lands, ground, ground + SKY_TOP) ** 2 - lowest2, 0))
        reach = np.maximum(np.where(lands, -half_chord, half_chord) - start * sines, 0)

        def place(distance: Array) -> tuple[Array, Array]:
            radius = np.sqrt(start**2 + distance * (2 * start * sines + distance))
            return np.maximum(radius - ground, 0), (start * sun_sines + distance * toward_sun) / radius

        extinction = extinctions(self.haze)
        scattering = extinction * [[1], [DUST_ALBEDO], [0]]
        g, h, share = DUST_LOBES
        lobes = [(1 - one**2) / (1 + one**2 - 2 * one * toward_sun) ** 1.5 for one in (g, h)]
        phases = np.stack(
            [0.75 * (1 + toward_sun**2), lobes[0] * (1 - share) + lobes[1] * share, 0 * lobes[0]], -1
        )
        radiance, of_glow, through = np.zeros(3), np.zeros(3), np.ones(3)
        for step in range(_STEPS):
            fractions = [(step + part) / _STEPS for part in (0, 0.5, 1)]
            near, middle, far = (reach * np.where(lands, 1 - (1 - one) ** 2, one**2.5) for one in fractions)
            height, sun_sine = place(middle)
            columns, lit = (
                (far - near)[..., None] * self._densities(height),
                self._light_at(table, height, sun_sine),
            )
            depth, scattered = columns @ extinction + 1e-30, columns @ scattering
            seen = through * -np.expm1(-depth) / depth
            direct = (columns * phases) @ scattering if has_phases else scattered
            radiance = radiance + seen * (lit[..., :3] * direct / (4 * np.pi) + lit[..., 4:7] * scattered)
            of_glow, through = of_glow + seen * scattered, through * np.exp(-depth)
        height, sun_sine = place(reach)
        reflected = GROUND_ALBEDO * lands[..., None] * through
        sunlight = self._light_at(table, height, sun_sine)[..., :3] * np.maximum(sun_sine, 0)[..., None]
        return radiance + reflected * sunlight / np.pi, of_glow + reflected
