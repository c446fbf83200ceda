import numpy as np
import pytest

from simulator import Sampling, scene_named
from tests.simulator.measuring import decibels, fly

FIELDS = scene_named("point-target", targets=[], land_echo=True)


def power_w(scene, **settings):
    return fly(scene, "cryosat2-lrm", 3000, **settings).echoes.power.mean(axis=0)


def test_wet_land_is_brighter_and_forest_is_darker_and_higher():
    dry, wet, forest = (
        power_w(FIELDS.replace(**each))
        for each in ({"wetness": 0}, {"wetness": 1}, {"wetness": 0, "forest_share": 1})
    )
    assert 6 < decibels(wet.sum() / dry.sum()) < 10
    assert decibels(forest.sum() / dry.sum()) < -8
    edges = [np.argmax(each > each.max() / 2) for each in (dry, forest)]
    assert (edges[0] - edges[1]) * 0.4684 == pytest.approx(12, abs=3)


@pytest.mark.parametrize("sampling", [Sampling(land_cell_m=75), Sampling(thinning_m=1e5)])
def test_the_power_of_land_does_not_depend_on_its_sampling(sampling):
    assert power_w(FIELDS, sampling=sampling).sum() == pytest.approx(
        power_w(FIELDS).sum(), rel=0.05
    )
