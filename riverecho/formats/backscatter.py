"""The sigma0 of an echo of one watt: the radar equation over the first range cell.

Follows Dinardo (2016). Attenuation in the atmosphere and the agencies' biases are left out.
"""

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.earth import MEAN_RADIUS_M
from riverecho.instruments import Instrument

_HAMMING_WIDENING = 1.486 * 0.886
"""The width of a Hamming-weighted Doppler beam, in beam spacings."""


def sigma0_scale_db(
    instrument: Instrument,
    range_m: FloatArray,
    transmit_power_w: FloatArray | float,
    speed_m_s: FloatArray | None = None,
) -> FloatArray:
    """For a pulse-limited echo or, given the speed, a Hamming-weighted delay/Doppler one."""
    wavelength_m = instrument.wavelength_m
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        curvature = 1 + range_m / MEAN_RADIUS_M
        radius_m = np.sqrt(2 * range_m * instrument.range_resolution_m / curvature)
        if speed_m_s is None:
            area_m2 = np.pi * radius_m**2
        else:
            burst_m = speed_m_s * instrument.pulses / instrument.prf_hz
            area_m2 = 2 * radius_m * _HAMMING_WIDENING * wavelength_m * range_m / (2 * burst_m)
        loss = (4 * np.pi) ** 3 * range_m**4 / (transmit_power_w * wavelength_m**2 * area_m2)
        return 10 * np.log10(loss) - 2 * instrument.antenna_gain_db
