"""Stack alignment (ATBD 3.7): each look moved to the range it has from overhead, and compressed.

A phase ramp shifts a spectrum around a circle. The gates that it carries round from the other
end of the window were never measured, and are set to zero. So are those that Doppler aliases reach.
"""

import numpy as np

from processor.focusing.looks import Looks, fields_of
from processor.focusing.ramps import ramped
from processor.focusing.tapers import range_taper
from riverecho.aliases import ComplexArray, FloatArray, IntArray
from riverecho.fourier import fft_in_place
from riverecho.instruments import Instrument
from riverecho.kernels import kernel
from riverecho.products import Formation
from riverecho.products.base import product, variable


@product
class Stacks(Looks):
    """Every look at every ground point, aligned in range. ``gate_offsets_m`` places the gates."""

    kind = "stacks"

    echo: ComplexArray = variable(
        "record look channel gate", "1", "amplitude in root watts", dtype=np.complex64
    )

    @property
    def gate_offsets_m(self) -> FloatArray:
        """The range of each gate from mid-window."""
        return gate_offsets_m(self.instrument, self.formation)

    @property
    def power(self) -> FloatArray:
        """The first antenna's power in watts, as (point, look, gate)."""
        return np.abs(self.echo[:, :, 0]).astype(float) ** 2


def align(beams: ComplexArray, looks: Looks) -> Stacks:
    """Correct beams (point, look, channel, sample) for tracker, slant range and Doppler shift."""
    echo = compress(beams, looks.shift_m, looks.instrument, looks.formation)
    if looks.alias_m is not None:
        clear = np.searchsorted(gate_offsets_m(looks.instrument, looks.formation), looks.alias_m)
        _blank(echo.reshape(-1, *echo.shape[-2:]), np.stack([0 * clear, clear]).reshape(2, -1))
    return Stacks(**fields_of(looks), echo=echo)


def compress(
    echoes: ComplexArray, shift_m: FloatArray, instrument: Instrument, formation: Formation
) -> ComplexArray:
    """The range spectra (..., channel, gate) of echoes, each brought nearer by ``shift_m``."""
    samples, padding = instrument.samples, formation.zero_padding
    kept = len(gate_offsets_m(instrument, formation))
    # Where gate 0 lies in the echo's own spectrum, in cycles per sample.
    start = (
        shift_m / instrument.gate_spacing_m - reference_gate(instrument, formation) / padding
    ) / samples
    weights = range_taper(formation.range_window, instrument)
    padded = ramped(echoes, start * samples / 2, -start, weights, padding * samples)
    spectra = fft_in_place(padded)
    first, stop = (np.ceil((end - start) * samples * padding - 0.5) for end in (-0.5, 0.5))
    bounds = np.clip([first.ravel(), stop.ravel()], 0, kept).astype(np.int64)
    _blank(spectra.reshape(-1, *spectra.shape[-2:]), bounds)
    return np.ascontiguousarray(spectra[..., :kept])


def reference_gate(instrument: Instrument, formation: Formation) -> int:
    """The gate at mid-window. If only the first half is sent, that is just past the last."""
    gates = max(2, round(instrument.samples * formation.zero_padding * instrument.kept_gate_share))
    return gates // 2


def gate_offsets_m(instrument: Instrument, formation: Formation) -> FloatArray:
    """The range of each gate from mid-window."""
    padding = formation.zero_padding
    gates = max(2, round(instrument.samples * padding * instrument.kept_gate_share))
    gates = min(gates, (instrument.sent_gates or instrument.samples) * padding)
    from_middle = np.arange(gates) - reference_gate(instrument, formation)
    return from_middle * instrument.gate_spacing_m / padding


@kernel()
def _blank(spectra: ComplexArray, bounds: IntArray) -> None:
    for row in range(len(spectra)):
        for channel in range(spectra.shape[1]):
            for gate in range(bounds[0, row]):
                spectra[row, channel, gate] = 0
            for gate in range(bounds[1, row], spectra.shape[2]):
                spectra[row, channel, gate] = 0
