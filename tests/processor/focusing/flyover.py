"""Bursts by the direct sum of the echo's definition, from a simple flight over a few targets.

Nothing here comes from the simulator. The satellite flies a circle about the Earth's centre,
and climbs at a steady rate.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import resample

from riverecho.earth import LIGHT_SPEED_M_S, geodesic, local_axes, to_ecef, to_geodetic
from riverecho.instruments import instrument_named
from riverecho.products import Bursts

EPOCH_S = 6e8
HEIGHT_M = 50.0


@dataclass(frozen=True)
class Flyover:
    instrument: str = "cryosat2-sar"
    bursts: int = 81
    lat: float = 26.2
    lon: float = 91.7
    heading_deg: float = 355.0
    climb_m_s: float = 0.0
    roll_rad: float = 0.0
    altitude_m: float = 730e3

    @property
    def radar(self):
        return instrument_named(self.instrument)

    @property
    def time_s(self):
        return (np.arange(self.bursts) - (self.bursts - 1) / 2) * self.radar.burst_interval_s

    def place(self, ahead_m=0.0, right_m=0.0):
        lon, lat, back = geodesic().fwd(self.lon, self.lat, self.heading_deg, ahead_m)
        lon, lat, _ = geodesic().fwd(lon, lat, back - 90, right_m)
        return lat, lon

    def target(self, ahead_m=0.0, right_m=0.0, height_m=HEIGHT_M):
        return to_ecef(*self.place(ahead_m, right_m), height_m)

    def position_m(self, time_s):
        east, north, up = local_axes(self.lat, self.lon)
        heading = np.radians(self.heading_deg)
        start = to_ecef(self.lat, self.lon, self.altitude_m)
        velocity = 7500 * (np.sin(heading) * east + np.cos(heading) * north) + self.climb_m_s * up
        t = np.asarray(time_s)[..., None]
        return start + velocity * t - up * 7500**2 / np.linalg.norm(start) * t**2 / 2

    def velocity_m_s(self, time_s):
        return self.position_m(time_s + 0.5) - self.position_m(time_s - 0.5)

    def window_m(self, gate=40.0):
        """A tracker that holds the level surface at a gate, or at one gate for each burst."""
        altitude_m = to_geodetic(self.position_m(self.time_s))[2]
        cells = self.radar.samples / 2 - np.asarray(gate)
        return altitude_m - HEIGHT_M + cells * self.radar.range_resolution_m

    def over(self, targets, gate=40.0, amplitudes=1.0, noise=0.0):
        """Fixed point targets, as Earth-fixed positions."""
        targets = np.atleast_2d(targets)
        pairs = zip(targets, np.broadcast_to(amplitudes, len(targets)), strict=True)
        iq = sum(amplitude * self._echo(target, gate) for target, amplitude in pairs)
        if noise:
            draws = np.random.default_rng(1).normal(0, noise / np.sqrt(2), (2, *iq.shape))
            iq = iq + draws[0] + 1j * draws[1]
        return self.recorded(iq, gate)

    def over_mirror(self, gate=40.0):
        """Level water, whose one reflection travels with the satellite."""
        lat, lon, _ = to_geodetic(self.position_m(self.time_s))
        return self.recorded(self._echo(to_ecef(lat, lon, HEIGHT_M)[:, None], gate), gate)

    def recorded(self, iq, gate=40.0):
        return Bursts(
            instrument=self.radar,
            time_s=EPOCH_S + self.time_s,
            flag=np.zeros(self.bursts, int),
            position_m=self.position_m(self.time_s),
            velocity_m_s=self.velocity_m_s(self.time_s),
            window_range_m=self.window_m(gate),
            roll_rad=np.full(self.bursts, self.roll_rad),
            iq=iq,
        )

    def _echo(self, target, gate):
        radar = self.radar
        pulse_s = (np.arange(radar.pulses) - (radar.pulses - 1) / 2) / radar.prf_hz
        t = self.time_s[:, None] + pulse_s
        u = (np.arange(radar.samples) / radar.samples - 0.5) * radar.pulse_length_s
        satellite, velocity = self.position_m(t), self.velocity_m_s(t)
        out_m = np.linalg.norm(satellite - target, axis=-1)
        rate_m_s = np.vecdot(satellite - target, velocity) / out_m
        up = local_axes(*to_geodetic(satellite)[:2])[2]
        right = np.cross(velocity, up)
        right /= np.linalg.norm(right, axis=-1, keepdims=True)
        # Looking to the right lifts the right side, and lowers the second antenna on the left.
        left = -np.cos(self.roll_rad) * right - np.sin(self.roll_rad) * up
        channels = []
        for channel in range(radar.channels):
            back_m = np.linalg.norm(satellite + channel * radar.baseline_m * left - target, axis=-1)
            offset_m = (out_m + back_m) / 2 - self.window_m(gate)[:, None]
            d = 2 * (offset_m[..., None] + rate_m_s[..., None] * u) / LIGHT_SPEED_M_S
            k = radar.chirp_rate_hz_s
            turns = (radar.carrier_hz - k * u) * d + k * d**2 / 2
            phase = (-2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
            in_window = np.abs(offset_m) < radar.samples / 2 * radar.range_resolution_m
            channels.append((np.cos(phase) + 1j * np.sin(phase)) * in_window[..., None])
        return np.stack(channels, axis=1)


def peak_gate(waveforms):
    """The peak of each waveform to a 256th of a gate; power padded twice is band-limited."""
    fine = resample(waveforms.power, 256 * waveforms.power.shape[1], axis=1)
    return fine.argmax(axis=1) / 256


def peak_height_m(waveforms):
    return waveforms.height_at(peak_gate(waveforms))
