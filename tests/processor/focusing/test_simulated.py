import numpy as np
import pytest

from processor.focusing import FullyFocused
from tests.processor.focusing.scenes import canal_errors_m, pond_errors_m


@pytest.mark.parametrize("across_m", [-5000, 500])
def test_sarin_places_a_pond_and_finds_its_level(across_m):
    miss_m, level_error_m = pond_errors_m(across_m, seed=2)
    assert miss_m < 50
    assert abs(level_error_m) < 0.05


def test_full_focusing_measures_each_of_two_calm_canals():
    assert (
        np.abs(canal_errors_m(FullyFocused(), seed=2, wind_m_s=0.5, ripple_m=0.0005)).max() < 0.03
    )
