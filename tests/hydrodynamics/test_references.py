import numpy as np
import pytest

from tests.hydrodynamics.references import SWASHES, swashes_error_m, swmm_errors


@pytest.fixture
def folder(shared):
    return shared("reference/swashes.json").parent


@pytest.mark.parametrize("name", SWASHES)
def test_steady_flow_converges_on_swashes_at_second_order(folder, name):
    coarse_m, fine_m = (swashes_error_m(folder, name, stride) for stride in (4, 1))
    assert coarse_m < 0.005
    assert np.log(coarse_m / fine_m) / np.log(4) > 1.5


@pytest.mark.parametrize(
    ("name", "level_m", "share"),
    [("swmm_flood_wave", 0.02, 0.003), ("swmm_junction_backwater", 0.05, 0.01)],
)
@pytest.mark.parametrize("step_s", [60, 600])
def test_floods_match_swmm(folder, name, level_m, share, step_s):
    level_error_m, discharge_error, run = swmm_errors(folder, name, 1000, step_s)
    assert level_error_m < level_m
    assert discharge_error < share
    assert abs(run.balance.relative_error) < 1e-12
