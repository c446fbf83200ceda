import numpy as np
import pytest

from assimilation import ErrorProcess, RedNoise, WhiteNoise
from assimilation.model_error import lognormal


def test_noise_depends_on_neither_the_order_of_asking_nor_the_number_of_members():
    few, many = (WhiteNoise(np.random.SeedSequence(3), 2, members) for members in (2, 5))
    many.at(9000)
    assert np.array_equal(few.at(300), many.at(300)[:, :2])
    assert not np.array_equal(few.at(300), few.at(44))


@pytest.mark.parametrize(("local_share", "expected"), [(0, 1), (0.5, 0.5 + 0.5 / np.e)])
def test_red_noise_has_the_stated_correlations_in_time_and_space(local_share, expected):
    red = RedNoise(daily_correlation=0.8, local_share=local_share, correlation_length_m=100)
    process = ErrorProcess(red, np.array([[0, 100], [100, 0]]), np.random.SeedSequence(0), 50)
    factors = process.factors(process.path(process.initial(), 0, 4000))
    here, there = np.log(factors).transpose(1, 0, 2)
    assert factors.std() == pytest.approx(0.3, abs=0.01)
    assert np.corrcoef(here[4:].ravel(), here[:-4].ravel())[0, 1] == pytest.approx(0.8, abs=0.01)
    assert np.corrcoef(here.ravel(), there.ravel())[0, 1] == pytest.approx(expected, abs=0.02)


def test_the_runoff_factor_is_positive_with_mean_one_and_the_stated_spread():
    factor = lognormal(np.random.default_rng(0).standard_normal(200_000), 0.3)
    assert factor.min() > 0
    assert (factor.mean(), factor.std()) == pytest.approx((1, 0.3), abs=0.003)
