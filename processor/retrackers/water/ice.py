"""The two ice sheets, whose surface is wanted though it is not water.

The height is that of the first rise through a share of the OCOG amplitude, as ESA takes it. It is
not corrected for the slope of the ice, which can put the echo kilometres from nadir.
"""

import numpy as np

from processor.retrackers.interface import Retracked, Surroundings
from processor.retrackers.methods.threshold import Threshold
from riverecho.aliases import BoolArray
from riverecho.earth import wrap_longitude
from riverecho.products import Waveforms

_LOWEST_M = 150.0
"""Above the ellipsoid: clear of the sea, wherever the geoid and the window may lie."""
_PENETRATION_M = 0.5


def on_ice_sheet(waveforms: Waveforms) -> BoolArray:
    """High ground in Antarctica or in a wedge around Greenland, so their bare coasts too."""
    lat, lon = waveforms.lat, wrap_longitude(waveforms.lon)
    west, east = (
        np.interp(lat, [60, 70, 76], [-50, -56, -73]),
        np.interp(lat, [60, 67, 70], [-41, -30, -17]),
    )
    greenland = (lat > 59.5) & (lon > west) & (lon < east)
    return (greenland | (lat < -60)) & (waveforms.altitude_m - waveforms.window_range_m > _LOWEST_M)


def snow_surface(waveforms: Waveforms) -> Retracked:
    found = Threshold().locate(waveforms, Surroundings())
    assert found.sigma_gates is not None
    sigma_gates = np.hypot(found.sigma_gates, _PENETRATION_M / waveforms.gate_spacing_m)
    return found.replace(sigma_gates=sigma_gates, parameters={})
