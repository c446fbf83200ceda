"""A burst's timing, and the Doppler shifts and beams that follow from it (ATBD 3.1)."""

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.instruments import Instrument

NOMINAL_SPEED_M_S = 7500.0
"""Of a satellite in low orbit, for what must be known before any orbit is read."""


def pulse_times_s(instrument: Instrument) -> FloatArray:
    """When each pulse is sent, from the middle of its burst."""
    return (np.arange(instrument.pulses) - (instrument.pulses - 1) / 2) / instrument.prf_hz


def closing_doppler_hz(
    instrument: Instrument, velocity_m_s: FloatArray, direction: FloatArray
) -> FloatArray:
    """The Doppler shift of a fixed target that lies along a unit vector."""
    return 2 * np.vecdot(velocity_m_s, direction) / instrument.wavelength_m


def doppler_range_m(instrument: Instrument, doppler_hz: FloatArray) -> FloatArray:
    """How much further a target seems, since a chirp cannot tell Doppler shift from delay."""
    return doppler_hz * instrument.pulse_length_s * instrument.range_resolution_m


def beam_step_m_s(instrument: Instrument) -> float:
    """The closing speed between adjacent Doppler beams: over the speed, their angle (Eq. 4)."""
    return instrument.wavelength_m * instrument.prf_hz / (2 * instrument.pulses)


def nominal_beam_m(instrument: Instrument) -> float:
    return instrument.altitude_m * beam_step_m_s(instrument) / NOMINAL_SPEED_M_S
