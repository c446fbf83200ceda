"""Radar altimeters: what is fixed when they are built."""

from typing import Literal

from pydantic import PositiveFloat, PositiveInt

from riverecho.earth import LIGHT_SPEED_M_S
from riverecho.errors import look_up
from riverecho.settings import Settings

__all__ = ["INSTRUMENTS", "Instrument", "instrument_named"]


class Instrument(Settings):
    """One altimeter in one mode."""

    name: str
    mode: Literal["sar", "sarin", "lrm"]
    """Coherent bursts with one receiver or two, or pulse-limited waveforms."""
    altitude_m: PositiveFloat
    """Nominal height above the ellipsoid."""
    carrier_hz: PositiveFloat
    bandwidth_hz: PositiveFloat
    pulse_length_s: PositiveFloat
    """The part of the chirp that is sampled."""
    prf_hz: PositiveFloat
    pulses: PositiveInt
    """Pulses in a burst, or averaged into one pulse-limited waveform."""
    burst_interval_s: PositiveFloat
    """Time from one burst, or one pulse-limited waveform, to the next."""
    samples: PositiveInt
    """Complex samples in an echo, and so gates before zero padding."""
    tracking_gate: float
    """Where the tracker tries to hold the surface, from 0 and before zero padding."""
    beamwidth_along_deg: PositiveFloat
    """Full one-way width at half power."""
    beamwidth_across_deg: PositiveFloat
    antenna_gain_db: float
    transmit_power_w: PositiveFloat
    baseline_m: float = 0.0
    """Distance across track between the two antennas of an interferometer."""

    @property
    def wavelength_m(self) -> float:
        return LIGHT_SPEED_M_S / self.carrier_hz

    @property
    def chirp_rate_hz_s(self) -> float:
        return self.bandwidth_hz / self.pulse_length_s

    @property
    def range_resolution_m(self) -> float:
        """The spacing of gates before zero padding."""
        return LIGHT_SPEED_M_S / (2 * self.bandwidth_hz)

    @property
    def channels(self) -> int:
        return 2 if self.mode == "sarin" else 1


_SIRAL_SAR = Instrument(
    name="cryosat2-sar",
    mode="sar",
    altitude_m=730e3,
    carrier_hz=13.575e9,
    bandwidth_hz=320e6,
    pulse_length_s=44.8e-6,
    prf_hz=1 / 55e-6,
    pulses=64,
    burst_interval_s=11.7929625e-3,
    samples=128,
    tracking_gate=40,
    beamwidth_along_deg=1.06,
    beamwidth_across_deg=1.1992,
    antenna_gain_db=42.6,
    transmit_power_w=25,
)

INSTRUMENTS: dict[str, Instrument] = {
    each.name: each
    for each in (
        _SIRAL_SAR,
        _SIRAL_SAR.replace(
            name="cryosat2-sarin",
            mode="sarin",
            samples=512,
            tracking_gate=128,
            burst_interval_s=4 * _SIRAL_SAR.burst_interval_s,
            baseline_m=1.1676,
        ),
        _SIRAL_SAR.replace(
            name="cryosat2-lrm",
            mode="lrm",
            prf_hz=1971,
            pulses=91,
            burst_interval_s=4 * _SIRAL_SAR.burst_interval_s,
        ),
        _SIRAL_SAR.replace(
            name="sentinel3",
            altitude_m=815e3,
            prf_hz=17825.311,
            burst_interval_s=1 / 78.53069,
            tracking_gate=43,
            beamwidth_along_deg=1.338,
            beamwidth_across_deg=1.338,
            antenna_gain_db=41.9,
            transmit_power_w=7,
        ),
    )
}


def instrument_named(instrument: str | Instrument) -> Instrument:
    """A built-in instrument by its name; an ``Instrument`` is passed through."""
    if isinstance(instrument, Instrument):
        return instrument
    return look_up(INSTRUMENTS, instrument, "instrument")
