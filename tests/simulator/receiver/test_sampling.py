"""The receiver's compiled steps, against plain NumPy and the normal law."""

import numpy as np
import pytest
from scipy import stats

from simulator.receiver.sampling import Converter, add_normal


@pytest.mark.parametrize("shape", [(2, 2, 64, 512), (3, 1, 31, 101), (1, 1, 3, 8)])
@pytest.mark.parametrize("filtered", [False, True])
def test_the_converter_filters_amplifies_rounds_and_clips(shape, filtered):
    random, (bursts, channels, pulses, samples) = np.random.default_rng(shape), shape
    iq = (random.normal(size=shape) + 1j * random.normal(size=shape)).astype(np.complex64)
    response = random.uniform(0.5, 1, (channels, samples)) if filtered else np.ones((1, 1))
    drift, gains = np.exp(1j * random.random((channels, pulses))), random.uniform(80, 120, bursts)
    passband = np.arange(samples) > 0
    exact = np.fft.ifft(np.fft.fft(iq.astype(complex)) * response[:, None])
    exact = (exact * drift[..., None] * passband * gains[:, None, None, None]).view(float)

    clipped = Converter.of(response if filtered else None, drift, passband, True, True)(iq, gains)
    counts = iq.view(np.float32)
    assert np.array_equal(counts, np.rint(counts))
    assert np.abs(counts - exact.clip(-127, 127)).max() < 0.501
    assert clipped == pytest.approx((np.abs(exact) > 127.5).mean(axis=(1, 2, 3)), abs=1e-4)


def test_the_noise_is_normal_white_and_a_records_own():
    values, alone = np.zeros((8, 2**17), np.float32), np.zeros((1, 2**17), np.float32)
    add_normal(values, 2.0, np.uint64(5), np.arange(8))
    add_normal(alone, 2.0, np.uint64(5), np.array([3]))
    assert np.array_equal(alone[0], values[3])
    scores = values.ravel().astype(float) / 2
    assert stats.kstest(scores, "norm").pvalue > 0.01
    assert np.sum(np.abs(scores) > 4) == pytest.approx(2 * stats.norm.sf(4) * scores.size, abs=25)
    spectrum = np.abs(np.fft.rfft(scores)) ** 2
    assert np.abs(np.fft.irfft(spectrum)[1:]).max() < 6 * scores.size**0.5
