"""Files built to the agencies' layouts, with a surface whose height the test knows."""

import shutil

import netCDF4
import numpy as np

from riverecho.earth import to_ecef

C = 299_792_458.0
GATE_M = C / (2 * 320e6)
START_S = 600_000_000.0
TAI_AHEAD_S = 37


def write(path, variables, format="NETCDF4", **attributes):
    """``variables`` maps a name to its values, or to values, type, scale and offset."""
    with netCDF4.Dataset(path, "w", format=format) as dataset:
        dataset.setncatts(attributes)
        for name, given in variables.items():
            values, dtype, scale, offset = given if isinstance(given, tuple) else (given, 0, 0, 0)
            values = np.asarray(values)
            axes = [f"n{size}" for size in values.shape]
            for axis in set(axes) - set(dataset.dimensions):
                dataset.createDimension(axis, int(axis[1:]))
            if not dtype:
                dataset.createVariable(name, values.dtype, axes)[...] = values
                continue
            stored = dataset.createVariable(name, dtype, axes, fill_value=np.iinfo(dtype).max)
            stored.setncatts({"scale_factor": scale, "add_offset": float(offset)})
            stored[...] = np.ma.array(np.nan_to_num(values, nan=offset), mask=np.isnan(values))
    return path


def edited(source, folder, **changes):
    """A copy of a netCDF file with ``name=(index, value)`` changed."""
    path = shutil.copyfile(source, folder / "edited.nc")
    with netCDF4.Dataset(path, "a") as dataset:
        for name, (index, value) in changes.items():
            dataset[name][index] = value
    return path


def northbound(records, step_s, altitude_m):
    """Time, latitude, longitude and Earth-fixed velocity of a pass up the meridian 270°E."""
    time_s = np.arange(records) * step_s
    lat, lon = 10 + 0.06 * time_s, np.full(records, 270.0)
    velocity = (to_ecef(lat + 0.003, lon, altitude_m) - to_ecef(lat - 0.003, lon, altitude_m)) * 10
    return START_S + time_s, lat, lon, velocity


def spikes(records, gates, gate):
    power = np.ones((records, gates))
    power[:, gate] = 1000
    return power


def peak_height_m(waveforms):
    return waveforms.height_at(waveforms.power.argmax(axis=1))


def ocog_crossing(power, fraction):
    """The agencies' threshold retracker, written apart from the processor's."""
    level = fraction * np.sqrt((power**4).sum(axis=1) / (power**2).sum(axis=1))
    after = (power > level[:, None]).argmax(axis=1)
    rows = np.arange(len(power))
    low, high = power[rows, after - 1], power[rows, after]
    return after - 1 + (level - low) / (high - low)
