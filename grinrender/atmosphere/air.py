"""A column of real air: its temperature, pressure and humidity by height."""

from dataclasses import dataclass, replace

import numpy as np

from grinrender.assets.soundings import Sounding, read_sounding
from grinrender.atmosphere.ciddor import ZERO_CELSIUS, refractivity, saturation_pressure
from grinrender.errors import blaming, warn
from grinrender.scene.atmospheres import Column, Preset
from grinrender.support.arrays import Array

# Standard gravity in m/s², and the gas constant of dry air in J/(kg K).
GRAVITY, GAS_CONSTANT = 9.80665, 287.05
# In K/m.
_LAPSE_RATE = 0.0065

# The International Standard Atmosphere, as [metres, °C].
_STANDARD = np.column_stack(
    [
        [0, 11000, 20000, 32000, 47000, 51000, 71000, 84852],
        [15, -56.5, -56.5, -44.5, -2.5, -2.5, -58.5, -86.2],
    ]
)


def _surface_layer(surface: float, above: float, roughness: float, depth: float) -> Array:
    """Logarithmic, in rows so close that no kink shows in a picture."""
    logarithms = np.linspace(0, np.log1p(depth / roughness), 400)
    return np.column_stack([roughness * np.expm1(logarithms), np.linspace(surface, above, 400)])


def _inversion(surface: float, jump: float, height: float, thickness: float) -> Array:
    heights = np.linspace(0, height + 4 * thickness, 400)
    step = np.tanh(2 * (heights - height) / thickness)
    return np.column_stack([heights, surface - _LAPSE_RATE * heights + jump * (step - step[0]) / 2])


def _preset(name: Preset) -> Array:
    match name:
        case "standard":
            return _STANDARD
        case "hot_road":
            lowest = _surface_layer(60, 30, 0.002, 5)
        case "warm_sea":
            lowest = _surface_layer(19, 14, 0.002, 30)
        case "cold_sea":
            lowest = _surface_layer(4, 12, 2, 60)
        case "duct":
            lowest = _inversion(6, 11, 35, 10)
    return np.vstack([lowest, _STANDARD[1:]])


@dataclass(frozen=True)
class AirColumn:
    heights: Array
    celsius: Array
    humidity: Array
    pressure: float
    """At height 0, in hPa."""
    station: float = 0
    """The height of a sounding's lowest row."""

    def pressures(self, heights: Array) -> Array:
        thickness = self._thickness(heights) - self._thickness(np.zeros(1))
        return np.asarray(self.pressure * np.exp(-GRAVITY / GAS_CONSTANT * thickness))

    def refractivity(self, heights: Array, wavelength: float) -> Array:
        pascals = np.maximum(100 * self.pressures(heights), 1e-30)
        celsius, humidity = (np.interp(heights, self.heights, rows) for rows in (self.celsius, self.humidity))
        return refractivity(wavelength, celsius, pascals, humidity)

    def held_refractivity(self, heights: Array, wavelength: float) -> Array:
        """Above its last row it keeps the value that it has there."""
        return self.refractivity(np.minimum(heights, self.heights[-1]), wavelength)

    def continued(self) -> "AirColumn":
        """With the standard atmosphere above its last row."""
        heights, celsius = _STANDARD[_STANDARD[:, 0] > self.heights[-1]].T
        rows = zip((self.heights, self.celsius, self.humidity), (heights, celsius, 0 * heights), strict=True)
        heights, celsius, humidity = map(np.concatenate, rows)
        return replace(self, heights=heights, celsius=celsius, humidity=humidity)

    def deepened(self, bottom: float) -> "AirColumn":
        """Down to that height, where it warms as the standard atmosphere does."""
        if self.heights[0] <= bottom:
            return self
        return replace(
            self,
            heights=np.append(bottom, self.heights),
            celsius=np.append(self.celsius[0] + _LAPSE_RATE * (self.heights[0] - bottom), self.celsius),
            humidity=np.append(self.humidity[0], self.humidity),
        )

    def _thickness(self, heights: Array) -> Array:
        """∫ dh / T from the first row, which is exact where T is linear."""

        def across(rise: Array, start: Array, end: Array) -> Array:
            change = end / start - 1
            ratio = np.divide(np.log1p(change), change, out=np.ones_like(change), where=change != 0)
            return np.asarray(rise / start * ratio)

        kelvin = self.celsius + ZERO_CELSIUS
        at_rows = np.concatenate([[0], np.cumsum(across(np.diff(self.heights), kelvin[:-1], kelvin[1:]))])
        row = np.maximum(np.searchsorted(self.heights, heights, "right") - 1, 0)
        here = np.interp(heights, self.heights, kelvin)
        return np.asarray(at_rows[row] + across(heights - self.heights[row], kelvin[row], here))


def _humidity(sounding: Sounding) -> Array:
    """Where it is not given it follows from the dew point, or else from the rows above and below."""
    from_dew = np.minimum(saturation_pressure(sounding.dew_points) / saturation_pressure(sounding.celsius), 1)
    humidity = np.where(np.isnan(sounding.humidity), from_dew, sounding.humidity)
    if not (known := ~np.isnan(humidity)).any():
        return np.zeros(len(humidity))
    return np.asarray(np.interp(sounding.heights, sounding.heights[known], humidity[known]))


def air_column(air: Column, *, is_on_earth: bool = False) -> AirColumn:
    """Around an observer, who `is_on_earth`, height 0 is sea level."""
    if air.file is None:
        heights, celsius = (np.array(air.temperature, float) if air.temperature else _preset(air.preset)).T
        return AirColumn(heights, celsius, np.full(len(heights), air.humidity), air.pressure)
    with blaming("file"):
        sounding = read_sounding(air.file, air.launch)
    station = air.station_height or 0
    if is_on_earth and air.station_height is None:
        station = sounding.heights[0] + sounding.ground
        if sounding.is_above_ground:
            warn(
                f"{air.file.name} seems to count its heights from the ground. Its lowest row is put "
                f"{station:.0f} m above the sea. Give station_height."
            )
    # A balloon bursts with a hundredth of the air still above it, and that bends starlight too.
    above = _STANDARD[_STANDARD[:, 0] > sounding.heights[-1] + 1000]
    heights = np.concatenate([sounding.heights, above[:, 0]]) - sounding.heights[0] + station
    humidity = np.concatenate([_humidity(sounding), np.zeros(len(above))])
    column = AirColumn(
        heights,
        np.concatenate([sounding.celsius, above[:, 1]]),
        np.full(len(heights), air.humidity) if air.given("humidity") else humidity,
        1,
        station,
    ).deepened(0)
    at_sea_level = sounding.pressure / float(column.pressures(np.array([station]))[0])
    return replace(column, pressure=air.pressure if air.given("pressure") else at_sea_level)
