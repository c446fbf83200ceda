"""The cost of a local ETKF analysis: against filterpy's global update, and by size of state."""

from collections.abc import Callable

import numpy as np
from filterpy.kalman import EnsembleKalmanFilter

from assimilation import Evidence, etkf
from assimilation.localisation import gaspari_cohn
from benchmarks.timing import one_core_seconds, show
from riverecho.aliases import FloatArray

MEMBERS = 40
OBSERVED_KM = np.array([301.0, 333.3, 702.0])
SIGMA = np.array([0.3, 0.4, 0.5])


def river(elements: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Positions along 1000 km, an ensemble there, and the elements that are observed."""
    position_km = np.linspace(0, 1000, elements)
    states = np.random.default_rng(0).normal(size=(elements, MEMBERS))
    return position_km, states, np.searchsorted(position_km, OBSERVED_KM)


def ours(elements: int) -> Callable[[], object]:
    position_km, states, observed = river(elements)

    def analyse() -> FloatArray:
        weights = gaspari_cohn(np.abs(position_km[:, None] - OBSERVED_KM) / 182)
        return etkf(states, Evidence(np.ones(3), SIGMA, states[observed], weights))

    return analyse


def filterpys(elements: int) -> Callable[[], object]:
    _, states, observed = river(elements)
    peer = EnsembleKalmanFilter(
        np.zeros(elements), np.eye(elements), 3, 1.0, MEMBERS, lambda x: x[observed], None
    )
    peer.sigmas, peer.R = states.T.copy(), np.diag(SIGMA**2)
    return lambda: peer.update(np.ones(3))


def main() -> None:
    own_s, peer_s = (one_core_seconds(each(400), repeats=200) for each in (ours, filterpys))
    show("Local ETKF: 400 states, 40 members, 3 observations", f"{own_s * 1e3:.2f} ms")
    show("  time over that of filterpy's global update", f"{own_s / peer_s:.2f}", "at most 2")
    for elements in (1_000, 10_000, 100_000):
        each_s = one_core_seconds(ours(elements), repeats=5) / elements
        show(f"  time per element, with {elements:,} of them", f"{each_s * 1e6:.2f} µs", "constant")


if __name__ == "__main__":
    main()
