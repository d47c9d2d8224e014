"""Fields from simulations and measurements. Each format's reader gives a `Raster` or `Cells`."""
