"""The models against stored curves and their own formulas, and the solver against SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares, minimize
from scipy.special import erf, ndtr

from processor.retrackers.edges import Spans
from processor.retrackers.fitting import Start, fit
from processor.retrackers.models.brown import BROWN, BROWN_WITH_PEAK
from processor.retrackers.models.ramps import TWO_RAMPS
from processor.retrackers.models.samosa import Response, Stack, samosa_constants, samosa_model
from processor.retrackers.models.shapes import SHAPES
from tests.processor.retrackers.echoes import speckled, waveforms_of

T = np.arange(128.0)
PULSE = np.array([[1.0, 0.513]])


def curve(model, values, constants=None):
    return model.curves(dict(zip(model.parameters, values, strict=True)), 128, constants)[0]


def reference_errors(folder):
    """The largest difference from each of pysamosa's curves, as a share of its peak."""
    for name, setup in json.loads((folder / "samosa_parameters.json").read_text())["sets"].items():
        stored = pd.read_csv(folder / f"samosa_{name}.csv")
        for label, case in setup["cases"].items():
            waveforms = waveforms_of(
                stored[label].to_numpy(),
                instrument={"cryosat2": "cryosat2-sar"}.get(name, name),
                pitch_rad=np.radians([case["pitch_deg"]]),
                roll_rad=np.radians([case["roll_deg"]]),
            )
            beams = np.array(case.get("beam_indices", setup["beam_indices"]), float)
            stack = Stack(beams, np.ones((1, len(beams))))
            values = {
                "gate": setup["epoch_gate"],
                "wave_variance": (case["swh_m"] / 4 / waveforms.instrument.range_resolution_m) ** 2,
                "log_smoothness": np.log(case["nu"] or 1e-30),
                "amplitude": 1,
                "noise": 0,
            }
            response = [Response(1, case["alpha_p"], case["alpha_p"])]
            constants = samosa_constants(waveforms, response, stack, case["f1_term"])
            ours = samosa_model().curves(values, setup["n_gates"], constants)[0]
            yield np.abs(ours / ours.max() - stored[label]).max()


def test_samosa_matches_the_thirty_reference_curves(shared):
    errors = list(reference_errors(shared("reference/samosa_parameters.json").parent))
    assert len(errors) == 30
    assert max(errors) < 1e-4


def test_the_stack_has_the_looks_and_weights_that_made_the_waveform():
    beam_rad = 0.022084 / 55e-6 / (2 * 7500 * 64)
    angles = {"first_look_rad": [10 * beam_rad], "last_look_rad": [-5 * beam_rad]}
    plain = Stack.of(waveforms_of(np.ones(256), **angles))
    assert plain.weight.sum() == pytest.approx(15, abs=0.01)
    assert np.average(plain.beam, weights=plain.weight[0]) == pytest.approx(2.5, abs=0.01)
    tapered = Stack.of(waveforms_of(np.ones(256), formation={"look_weights": "hamming"}, **angles))
    np.testing.assert_allclose(tapered.weight[0, [32, 37]], [1, 0.54], atol=0.01)
    counted = Stack.of(waveforms_of(np.ones(256), looks=[213]))
    assert counted.weight.sum() == pytest.approx(213 * 1.087e-4 / beam_rad, rel=0.01)


def brown(gate, variance, decay, amplitude, noise):
    s2, t = 0.513**2 + variance, T - gate
    return noise + amplitude * np.exp(-decay * (t - decay * s2 / 2)) * ndtr(
        (t - decay * s2) / s2**0.5
    )


def test_brown_with_a_peak_is_its_formula():
    x = (T - 50.5) / 2
    expected = brown(40.3, 1, 0.02, 2, 0.1) + 3 * np.exp(-(x**2) / 2) * (1 + erf(1.5 * x / 2**0.5))
    found = curve(BROWN_WITH_PEAK, [40.3, 1, 0.02, 2, 0.1, 3, 50.5, 2, 1.5], PULSE)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_two_ramps_are_their_formula():
    ramps = [(30.2, 1.5, -0.004, 1), (70.6, 3, -0.01, 2)]
    expected = 0.1 + sum(
        b2 * (1 + b5 * np.maximum(T - b3 - b4 / 2, 0)) * ndtr((T - b3) / b4)
        for b3, b4, b5, b2 in ramps
    )
    np.testing.assert_allclose(curve(TWO_RAMPS, [0.1, *ramps[0], *ramps[1]]), expected, atol=1e-9)


def test_the_empirical_shapes_are_their_formulas():
    def specular(t0, a, k1, k2):
        return a * np.exp(np.where(t0 >= T, k1 * (T - t0), -k2 * (T - t0)))

    def rounded(t0, a, k1, k2, t1, knee=1e9, k3=0):
        t, t2 = T - t0, t1 + knee
        # The cubic that meets both neighbours with their values and slopes.
        ends = [k2 * t1**0.25 - k1 * t1, k2 * t1**-0.75 / 4 - k1]
        c2, c3 = np.linalg.solve([[t1**2, t1**3], [2 * t1, 3 * t1**2]], ends)
        branches = [k1 * t, k1 * t + c2 * t**2 + c3 * t**3, k2 * np.abs(t) ** 0.25]
        f = np.select([t <= 0, t <= t1, t <= t2], branches, k2 * t2**0.25 + k3 * (t - t2))
        return a * np.exp(-(f**2))

    one, other, broad = (40.3, 2, 1.1, 0.6), (70.8, 1, 0.9, 0.5), (40.3, 2, 0.5, 0.6, 5)
    expected = {
        1: (one, specular(*one)),
        2: (broad, rounded(*broad)),
        3: ((*broad, 20, 0.03), rounded(*broad, 20, 0.03)),
        4: ((*broad, *other), rounded(*broad) + specular(*other)),
        5: ((*one, *other), specular(*one) + specular(*other)),
    }
    for kind, (values, power) in expected.items():
        np.testing.assert_allclose(curve(SHAPES[kind], [0, *values]), power, atol=1e-9)


TILTED = samosa_constants(waveforms_of(np.ones(128), instrument="sentinel3", roll_rad=[0.002]))


@pytest.mark.parametrize(
    ("model", "values", "constants"),
    [
        (BROWN_WITH_PEAK, [40.3, 1, 0.02, 2, 0.1, 3, 50.5, 2, 1.5], PULSE[0]),
        (TWO_RAMPS, [0.1, 30.2, 1.5, -0.004, 1, 70.6, 3, -0.01, 2], [0]),
        (TWO_RAMPS, [0.1, 30.2, 1.5, -0.04, 1, 70.6, 3, -0.1, 2], [1]),
        (samosa_model(), [40.3, 1, -50, 2, 0.1], TILTED[0]),
        (samosa_model(), [40.3, 0, 12, 2, 0.1], TILTED[0]),
    ],
)
def test_derivatives_equal_differences(model, values, constants):
    values, constants = np.array(values, float), np.array(constants, float)
    out = np.empty((len(values) + 1, 128))
    model.evaluate(values, constants, model.table, 0, out)
    for k, step in enumerate(np.eye(len(values)) * 1e-5):
        above, below = (curve(model, values + each, constants[None]) for each in (step, -step))
        np.testing.assert_allclose(out[k + 1], (above - below) / 2e-5, atol=5e-3)


def fitted_brown(power, likelihood="least-squares", **changes):
    waveforms = waveforms_of(power, "pulse-limited")
    guesses = dict(zip(BROWN.parameters, map(Start, [41, 0.5, 0.01, 0.8, 0.05]), strict=True))
    starts = guesses | {"wave_variance": Start(0.5, -0.2)} | changes
    return fit(
        BROWN, waveforms, Spans.whole(waveforms), starts, constants=PULSE, likelihood=likelihood
    )


TRUTH = [40.3, 1, 0.02, 1, 0.03]


@pytest.mark.parametrize("most_decay", [np.inf, 0.015])
def test_the_solver_finds_scipys_minimum_with_and_without_a_bound(most_decay):
    power = speckled(brown(*TRUTH), 5, 90)
    ours = fitted_brown(power, decay=Start(0.01, upper=most_decay))
    for row, y in enumerate(power):
        bounds = (-np.inf, [np.inf, np.inf, most_decay, np.inf, np.inf])
        best = least_squares(
            lambda p, y=y: brown(*p) - y, [41, 0.5, 0.01, 0.8, 0.05], bounds=bounds
        )
        assert ours.values["gate"][row] == pytest.approx(best.x[0], abs=0.01)
        assert ours.misfit[row] == pytest.approx(2 * best.cost / (y @ y), rel=1e-4)


def test_the_gamma_fit_maximises_that_likelihood_and_scatters_less():
    power = speckled(brown(*TRUTH), 500, 90)
    gamma, plain = fitted_brown(power, "gamma"), fitted_brown(power)

    def minus_log_likelihood(p, floor=0.25 * power[0].max()):
        return np.sum((power[0] + floor) / (brown(*p) + floor) + np.log(brown(*p) + floor))

    best = minimize(minus_log_likelihood, TRUTH, method="Nelder-Mead", tol=1e-7)
    assert gamma.values["gate"][0] == pytest.approx(best.x[0], abs=0.01)
    assert gamma.values["gate"].std() < plain.values["gate"].std()


@pytest.mark.parametrize("likelihood", ["least-squares", "gamma"])
def test_standard_errors_are_the_scatter(likelihood):
    fitted = fitted_brown(speckled(brown(*TRUTH), 1000, 90), likelihood)
    for name in ("gate", "amplitude", "decay"):
        assert fitted.values[name].std() == pytest.approx(fitted.errors[name].mean(), rel=0.12)
