import json

import numpy as np
import pytest

from assimilation import FILTERS, Evidence, FilterSettings, Localisation, Points, etkf
from assimilation.filters.etkf import rotate
from assimilation.localisation import gaspari_cohn
from assimilation.lorenz96 import Lorenz96
from riverecho.errors import InputError
from riverecho.settings import validate


def random_case(seed, observations, members=12, elements=9):
    rng = np.random.default_rng(seed)
    states = rng.normal(5, 2, (elements, members))
    predicted = rng.normal(size=(observations, elements)) @ states
    weights = rng.uniform(size=(elements, observations)) * (rng.uniform(size=(elements, 1)) > 0.2)
    value, sigma = rng.normal(size=observations), rng.uniform(0.5, 3, observations)
    return states, Evidence(value, sigma, predicted, weights)


@pytest.mark.parametrize("local", [False, True])
def test_etkf_matches_dapper(shared, local):
    def table(name):
        return np.loadtxt(shared(f"reference/etkf_{name}.csv"), delimiter=",").T

    case = json.loads(shared("reference/etkf.json").read_text())
    distance_km = np.abs(2.5 * np.arange(400)[:, None] - case["obs_position_km"])
    evidence = Evidence(
        np.array(case["obs_value"]),
        np.sqrt(case["obs_error_variance"]),
        table("prior_in_obs_space"),
        gaspari_cohn(distance_km / 182) if local else None,
    )
    expected = table("posterior_local" if local else "posterior")
    assert np.abs(etkf(table("prior"), evidence) - expected).max() < 1e-10


@pytest.mark.parametrize("observations", [1, 3, 12, 30])
@pytest.mark.parametrize("seed", range(3))
def test_local_etkf_equals_the_formulas_of_hunt_element_by_element(seed, observations):
    states, evidence = random_case(seed, observations)
    members = states.shape[1]
    y = evidence.predicted - evidence.predicted.mean(axis=1, keepdims=True)
    for x, weights, analysed in zip(states, evidence.weights, etkf(states, evidence), strict=True):
        c = y.T * weights / evidence.sigma**2
        values, vectors = np.linalg.eigh((members - 1) * np.eye(members) + c @ y)
        mean = vectors / values @ vectors.T @ c @ evidence.innovation
        transform = vectors * np.sqrt((members - 1) / values) @ vectors.T + mean[:, None]
        assert analysed == pytest.approx(x.mean() + (x - x.mean()) @ transform, abs=1e-9)


def test_rotation_moves_the_members_but_keeps_mean_and_covariance():
    states, _ = random_case(0, 1)
    turned = rotate(states, np.random.default_rng(1))
    assert turned.mean(axis=1) == pytest.approx(states.mean(axis=1))
    assert np.cov(turned) == pytest.approx(np.cov(states))
    assert np.abs(turned - states).mean() > 1


def test_perturbed_observations_move_the_mean_as_the_etkf_does():
    states, evidence = random_case(2, 4)
    analysed = FILTERS["enkf"](states, evidence, FilterSettings(), np.random.default_rng(0))
    assert analysed.mean(axis=1) == pytest.approx(etkf(states, evidence).mean(axis=1))


def test_fixed_gain_moves_only_the_observed_quantity_and_never_overshoots():
    states = np.zeros((3, 2))
    weights = np.array([[1.0, 1.0], [0.5, 0.0], [1.0, 1.0]])
    alike = np.array([[True, True], [True, True], [False, False]])
    evidence = Evidence(np.array([2.0, 2.0]), np.ones(2), np.zeros((2, 2)), weights, alike)
    analysed = FILTERS["fixed-gain"](states, evidence, FilterSettings(fixed_gain=0.8), None)
    assert analysed[:, 0] == pytest.approx([1.6, 0.8, 0.0])


def test_an_ensemble_without_spread_is_left_alone():
    states = np.ones((4, 5))
    evidence = Evidence(np.array([3.0]), np.array([0.1]), states[:1], np.full((4, 1), 0.5))
    assert etkf(states, evidence) == pytest.approx(states)


def test_localisation_follows_the_models_distance_and_spares_what_is_everywhere():
    updated = Points.of(["x", "x", "x", "bed", "bias"], [39, 3, 4, 2, np.nan])
    cutoff = Localisation(taper="cutoff", radius_m=3, radius_by_quantity_m={"bed": 1})
    assert cutoff.weights(Lorenz96(), updated, Points.of("x", 0))[:, 0].tolist() == [1, 1, 0, 0, 1]
    assert gaspari_cohn(np.array([0, 0.5, 1, np.inf])) == pytest.approx([1, 5 / 24, 0, 0])


def test_a_misspelt_filter_is_named_with_its_cure():
    with pytest.raises(InputError, match='did you mean "etkf"'):
        validate(FilterSettings, {"method": "etfk"}, "scenario.toml")
