"""The receiver's chain: thermal noise, filter, drift within a burst, gain and an 8-bit converter.

The CAL1 and CAL2 curves are smooth likenesses of SIRAL's measured ones: 10% in amplitude and
0.08 rad over a burst, and a filter with 1.5% of ripple that droops by 4.6 dB at the window's ends.
A matched filter is digital and flat, and an interleaved radar's amplifier never cools.
"""

import numpy as np
import scipy.fft

from riverecho.aliases import ComplexArray, FloatArray, IntArray
from riverecho.instruments import Instrument
from simulator.conditions import Conditions
from simulator.receiver.counts import Counter
from simulator.receiver.effects import Effects
from simulator.receiver.sampling import Converter, add_normal

_BOLTZMANN_J_K = 1.380649e-23
_AIM_COUNTS = 8.0
"""The rms of I and of Q that the AGC aims for, which leaves a pure tone 21 dB of headroom."""
_RECOVERY_DB = 3.0
"""The most that the gain rises in a cycle. It falls at once."""
_INDEPENDENT_PULSES_PER_CYCLE = 2060 / 13.575e9
"""Pulses closer than this many carrier cycles see the same speckle (Walsh 1982)."""


def gate_noise_w(instrument: Instrument) -> float:
    """Thermal noise in one gate of one echo."""
    return _BOLTZMANN_J_K * instrument.noise_temperature_k / instrument.pulse_length_s


class Electronics:
    """One instrument's receivers."""

    def __init__(
        self, instrument: Instrument, effects: Effects, conditions: Conditions | None = None
    ) -> None:
        self._instrument, self._effects = instrument, effects
        self.counter = None
        """What turns pulse-limited waveforms into counts, in field conditions."""
        if conditions and instrument.mode == "lrm":
            self.counter = Counter(conditions, effects)
        self._chirp_samples = int(instrument.passband.sum())
        self._noise_w = gate_noise_w(instrument) * effects.thermal_noise
        self.has_gain = effects.agc or effects.quantisation or effects.saturation
        self.cal1 = _cal1(instrument) if effects.cal1 and not instrument.interleaved else None
        self.cal2 = _cal2(instrument) if effects.cal2 and not instrument.sampling_hz else None
        self._gain_db: float | None = None
        turn = np.exp(-1j * instrument.biases.phase_rad * np.arange(instrument.channels))[:, None]
        drift = turn if self.cal1 is None else turn / self.cal1
        self._converter = Converter.of(
            None if self.cal2 is None else scipy.fft.ifftshift(1 / self.cal2, -1),
            drift * np.ones(instrument.pulses),
            instrument.passband,
            effects.quantisation,
            effects.saturation,
        )

    def next_gain_db(self, echo_w: float) -> float:
        """The gain for this cycle. ``echo_w``, the power in its window, sets that of the next."""
        total_w = echo_w + gate_noise_w(self._instrument) * self._chirp_samples
        if self.counter:
            return self.counter.next_gain_db(total_w)
        wanted_db = float(np.round(10 * np.log10(2 * _AIM_COUNTS**2 / max(total_w, 1e-16))))
        gain_db = wanted_db if self._gain_db is None else self._gain_db
        self._gain_db = min(wanted_db, gain_db + _RECOVERY_DB) if self._effects.agc else gain_db
        return gain_db if self.has_gain else 0.0

    def add_noise(self, iq: ComplexArray, key: np.uint64, records: IntArray) -> None:
        """Add thermal noise to bursts in ``√W``, in place. Each number of a record has its own."""
        if self._noise_w:
            sigma = float(np.sqrt(self._noise_w * self._chirp_samples / 2))
            add_normal(iq.view(np.float32).reshape(len(iq), -1), sigma, key, records)

    def digitise(self, iq: ComplexArray, gain_db: FloatArray) -> FloatArray:
        """Turn ``iq`` (burst, channel, pulse, sample) from ``√W`` to counts, in place.

        Returns the share of each burst's values that were clipped.
        """
        return self._converter(iq, 10 ** (gain_db / 20))

    def average(
        self, diffuse_w: FloatArray, coherent_w: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        """A pulse-limited waveform: the mean power of Rician echoes, independent in each gate."""
        instrument, effects = self._instrument, self._effects
        fading_w = diffuse_w + self._noise_w
        if not effects.speckle:
            return fading_w + coherent_w
        rate_hz = _INDEPENDENT_PULSES_PER_CYCLE * instrument.carrier_hz
        freedom = 2 * max(1.0, min(instrument.pulses, rate_hz * instrument.burst_interval_s))
        fading_w = np.maximum(fading_w, 1e-9 * coherent_w + 1e-40)
        chi_square = rng.noncentral_chisquare(freedom, freedom * coherent_w / fading_w)
        return fading_w * chi_square / freedom


def _cal1(instrument: Instrument) -> ComplexArray:
    """The correction (channel, pulse) for an amplifier that warms up during the burst."""
    pulse = np.arange(instrument.pulses)
    fast, slow = np.exp(-pulse / 7), np.exp(-pulse / 32)
    phase = 0.045 * (1 - fast) + 0.0006 * pulse - 0.018 * np.arange(instrument.channels)[:, None]
    return (1.03 - 0.055 * fast - 0.048 * slow) * np.exp(1j * phase)


def _cal2(instrument: Instrument) -> FloatArray:
    """The correction (channel, gate) for the filter."""
    gate = np.arange(instrument.samples)
    from_end = np.minimum(gate, instrument.samples - gate)
    ripple = 0.015 * np.cos(2 * np.pi * gate / 24 + np.arange(instrument.channels)[:, None])
    return 1 + ripple + 0.7 * np.exp(-((from_end / 7.3) ** 2))
