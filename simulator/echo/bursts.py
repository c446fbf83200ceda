"""A burst's I/Q samples as a non-uniform Fourier transform of its scatterers.

With ``t`` the pulse's time and ``u`` the sample's, a scatterer at delay ``d`` and Doppler ``ν`` is
the tone ``exp(2πi [(K d - ν) u - ν t'])`` in stretched time ``t' = (1 - K u / f_c)(t + u) - u``,
times an acceleration phase that all share. ``spreading`` puts the tones on a grid finer than the
gates and beams. ``summation`` takes the grid to the exact ``u`` and ``t'``, so Doppler beyond the
PRF aliases.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from riverecho.aliases import ComplexArray, FloatArray, IntArray
from riverecho.earth import LIGHT_SPEED_M_S
from riverecho.fourier import LANES, LINE
from riverecho.instruments import Instrument
from riverecho.kernels import kernel
from riverecho.lanes import own_memory
from simulator.echo.gridding import ALONG_DOPPLER
from simulator.echo.illumination import Radar, View, as_rows, view_in
from simulator.echo.scatterers import Scatterers
from simulator.echo.spreading import PLANE_ROWS, GridLayout, plane_size, spread, window_taps
from simulator.echo.summation import Summation, sum_rows, transform_rows

_SPARE_ROWS = 8
"""For the window's width, and the Doppler of the waves' own motion."""


class BurstSynthesiser:
    """Makes one instrument's noise-free, calibrated bursts."""

    def __init__(self, instrument: Instrument) -> None:
        self.shape = (instrument.channels, instrument.pulses, instrument.samples)
        self._radar = Radar.of(instrument)
        row_hz = instrument.prf_hz / (ALONG_DOPPLER.oversampling * instrument.pulses)
        hz_per_m_s = self._radar.cycles_per_m
        self._layout = GridLayout(
            1 / instrument.gate_spacing_m,
            -hz_per_m_s * instrument.sampled_s,
            hz_per_m_s / row_hz,
            4 * instrument.video_rate_hz_s / LIGHT_SPEED_M_S**2 / row_hz,
            instrument.samples,
            instrument.channels,
            *window_taps(),
        )
        self._tables = Summation.of(instrument, row_hz)

    @classmethod
    @lru_cache(maxsize=4)
    def of(cls, instrument: Instrument) -> "BurstSynthesiser":
        return cls(instrument)

    def __call__(self, scatterers: Scatterers, view: View) -> ComplexArray:
        """I/Q in ``√W`` (channel, pulse, sample)."""
        iq = np.empty((1, *self.shape), dtype=np.complex64)
        self.fill(scatterers, [view], iq)
        return iq[0]

    def fill(self, scatterers: Scatterers, views: Sequence[View], iq: ComplexArray) -> None:
        """Write each view's burst into its row of ``iq``, free of the interpreter's lock."""
        (channels, _, samples), rows_per_m_s = self.shape, self._layout.rows_per_m_s
        reach_m_s = max(view.reach_rad * math.hypot(*view.velocity_m_s) for view in views)
        half = int(reach_m_s * rows_per_m_s) + _SPARE_ROWS
        first_rows = np.array([int(view.boresight_rate_m_s * rows_per_m_s) for view in views])
        shape = channels, 2 * half // PLANE_ROWS + 6, plane_size(samples)
        _synthesise(
            scatterers,
            as_rows(views),
            first_rows - half - PLANE_ROWS,
            (self._radar, self._layout, self._tables),
            own_memory("grid", math.prod(shape)).reshape(shape),
            own_memory("spectra", shape[1] * PLANE_ROWS * self._tables.starts.size * LINE),
            own_memory("work", 2 * shape[2]),
            iq.view(np.float32),
        )


@kernel(error_model="numpy", _nrt=False)
def _synthesise(
    scatterers: Scatterers,
    views: FloatArray,
    first_rows: IntArray,
    instrument: tuple[Radar, GridLayout, Summation],
    grid: FloatArray,
    spectra: FloatArray,
    work: FloatArray,
    iq: FloatArray,
) -> None:
    radar, layout, tables = instrument
    for burst in range(len(views)):
        view = view_in(views, burst)
        first, last = spread(scatterers, view, radar, layout, first_rows[burst], grid)
        first_row, groups = first_rows[burst] + first * PLANE_ROWS, max(last - first + 3, 0) // 2
        (x, y, z), (vx, vy, vz) = view.position_m, view.velocity_m_s
        curvature = 1 / view.window_m - 1 / math.sqrt(x * x + y * y + z * z)
        chirp_hz_s = radar.cycles_per_m * (vx * vx + vy * vy + vz * vz) * curvature
        for channel in range(layout.channels):
            planes = grid[channel][first - 1 : first + 2 * groups]
            transform_rows(tables, planes, first_row, spectra, work)
            sum_rows(
                tables, spectra, groups * LANES, first_row, chirp_hz_s, work, iq[burst, channel]
            )
