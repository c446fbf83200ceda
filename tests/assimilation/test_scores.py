import numpy as np
import pytest
import scoringrules

from assimilation import scores


@pytest.fixture(scope="module")
def reliable():
    """40 members and a truth drawn alike, with a spread that varies from case to case."""
    rng = np.random.default_rng(0)
    draws = rng.normal(size=(20_000, 41)) * rng.uniform(0.5, 2, (20_000, 1))
    return draws[:, 1:], draws[:, 0]


@pytest.mark.parametrize(("fair", "estimator"), [(False, "nrg"), (True, "fair")])
def test_crps_agrees_with_scoringrules(reliable, fair, estimator):
    ensemble, truth = (each[:200] for each in reliable)
    expected = scoringrules.crps_ensemble(truth, ensemble, estimator=estimator, backend="numpy")
    assert scores.crps(ensemble, truth, fair=fair) == pytest.approx(expected, abs=1e-12)


def test_fair_crps_of_five_members_is_that_of_their_normal_distribution():
    draws = np.random.default_rng(1).normal(size=(100_000, 6))
    fair = scores.crps(draws[:, 1:], draws[:, 0], fair=True).mean()
    assert fair == pytest.approx(1 / np.sqrt(np.pi), rel=0.01)


def test_a_reliable_ensemble_scores_as_one(reliable):
    assert scores.coverage(*reliable) == pytest.approx(0.9, abs=0.007)
    assert scores.rank_histogram(*reliable) == pytest.approx(20_000 / 41, rel=0.2)
    spread, error = scores.spread_against_skill(*reliable, bins=3)
    # Sorting by a sample variance leaves the surest group a few percent too sure.
    assert error == pytest.approx(spread, rel=0.08)


def test_a_narrow_ensemble_has_a_u_shaped_rank_histogram(reliable):
    counts = scores.rank_histogram(reliable[0] / 3, reliable[1])
    assert min(counts[0], counts[-1]) > 10 * counts[20]


def test_ties_do_not_pile_up_in_one_rank():
    assert scores.rank_histogram(np.zeros((8, 3)), np.zeros(8)).tolist() == [2, 2, 2, 2]


def test_scores_of_a_case_worked_by_hand():
    truth = np.array([0.0, 10.0])
    result = scores.summary(truth[:, None] + np.arange(19.0) - 8, truth)
    assert (result["bias"], result["rmse"], result["coverage_90"]) == (1, 1, 1)
    assert result["sharpness"] == pytest.approx(18)
    assert result["nse"] == pytest.approx(1 - 1 / 25)


def test_innovations_reveal_the_observation_error():
    innovation = np.random.default_rng(2).normal(0, 0.5, 50_000)
    spread, sigma = np.full(50_000, 0.4), np.full(50_000, 0.3)
    residual = innovation * 0.3**2 / 0.5**2
    found = scores.innovation_statistics(innovation, spread, sigma, residual)
    assert found["normalised_rms"] == pytest.approx(1, abs=0.01)
    assert found["diagnosed_error"] == pytest.approx(0.3, abs=0.005)
    assert found["lag_one_correlation"] == pytest.approx(0, abs=0.02)
