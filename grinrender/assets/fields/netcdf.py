"""NetCDF, through the netCDF4 library, which unpacks and masks values by the CF conventions."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.fields.contents import Raster, Request
from grinrender.assets.fields.variables import Dimension, Variable, choose_variable, raster_from, text_of
from grinrender.assets.unread import report_unknown
from grinrender.support.arrays import Array

# First those that the library or we honour; then the notes of CF, GRIB, WRF, CDO and xarray.
_KNOWN = (
    r".*: (_Unsigned|_FillValue|missing_value|valid_(range|min|max)|scale_factor|add_offset|units|axis"
    r"|positive|formula_terms|(long|standard|short|original|var)_name|name|description|comments?|title"
    r"|history|source|references|institution|actual_(range|min|max)|cell_(methods|measures)|coordinates"
    r"|bounds|grid_mapping|ancillary_variables|calendar|formula|computed_standard_name|coverage_content_type"
    r"|units_metadata|least_significant_digit|_Quantize.*|_Chunk.*|_Coordinate.*|_Netcdf4.*|stored_direction"
    r"|GRIB_.*|code|table|param|FieldType|MemoryOrder|stagger|CDI_.*|original_units|lod|modulo|topology"
    r"|point_spacing)"
)


def read_netcdf(path: Path, request: Request) -> Raster:
    import netCDF4

    # The library would take a relative name with a colon for an address.
    with netCDF4.Dataset(path.absolute()) as file:
        every = dict(_variables_in(file))
        bounds = {text_of(one.getncattr("bounds")) for one in every.values() if "bounds" in one.ncattrs()}
        chosen = choose_variable(
            {name: one for name, one in every.items() if one.name not in bounds}, path, request
        )
        coordinates = [_coordinates_of(one, chosen) for one in chosen.get_dims()]
        dimensions = [
            Dimension(name) if one is None else Dimension(name, _filled(one[:]), _attributes_of(one))
            for name, one in zip(chosen.dimensions, coordinates, strict=True)
        ]
        described = [
            chosen,
            *(
                one
                for one, own in zip(coordinates, dimensions, strict=True)
                if one is not None and own.axis != "t"
            ),
        ]
        report_unknown(
            path.name, (f"{one.name}: {name}" for one in described for name in one.ncattrs()), _KNOWN
        )
        unit = text_of(_attributes_of(chosen).get("units", ""))
        return raster_from(
            Variable(chosen.shape, lambda part: _filled(chosen[part]), dimensions, unit), path, request
        )


def _attributes_of(variable: Any) -> dict[str, Any]:
    return {name: variable.getncattr(name) for name in variable.ncattrs()}


def _variables_in(group: Any) -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        if _is_numeric(variable):
            yield f"{group.path}/{name}".lstrip("/"), variable
    for inner in group.groups.values():
        yield from _variables_in(inner)


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "biuf"


def _coordinates_of(dimension: Any, field: Any) -> Any:
    """The variable of its own name, or else an auxiliary one that the field names."""
    names = dimension.name, *text_of(_attributes_of(field).get("coordinates", "")).split()
    found = (dimension.group().variables.get(name) for name in names)
    return next(
        (
            one
            for one in found
            if one is not None and one.dimensions == (dimension.name,) and _is_numeric(one)
        ),
        None,
    )


def _filled(values: Any) -> Array:
    """A masked value becomes NaN."""
    return np.asarray(np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else values)
