"""Input that can be read, but would give a confident wrong answer, is called out."""

import numpy as np
import pandas as pd
import pytest

from experiments.cli import main
from experiments.forecast import from_observations
from hydrodynamics import Inflow, Reach, River, ShapedSections
from riverecho import InputError
from riverecho.products import Observations

PASSES, EACH = 30, 6


@pytest.fixture
def levels(tmp_path, capsys):
    """What ``riverecho levels`` says of a lake's table with these columns."""
    days = pd.date_range("2020-01-01", periods=PASSES, freq="10D").repeat(EACH)

    def run(**columns):
        noise_m = np.random.default_rng(0).normal(0, 0.03, len(days))
        table = pd.DataFrame(
            {"time": days, **{key: each + noise_m for key, each in columns.items()}}
        )
        table.to_csv(tmp_path / "lake.csv", index=False)
        assert main(["levels", str(tmp_path / "lake.csv"), "--out", str(tmp_path / "out.csv")]) == 0
        return "".join(capsys.readouterr())

    return run


def test_heights_of_several_waters_get_a_warning_and_those_of_one_do_not(levels):
    assert "not all of one water" in levels(level_m=np.tile([50, 50, 50, 59, 71, 90], PASSES))
    assert "warning" not in levels(level_m=50)


def test_a_pass_that_is_set_aside_is_named(levels):
    assert "are of 2020-01-21." in levels(
        level_m=np.repeat(50 + 3 * (np.arange(PASSES) == 2), EACH)
    )


def test_falling_back_to_the_ellipsoid_is_said(levels):
    few = np.where(np.arange(PASSES * EACH) < 12, 50, np.nan)
    assert "only 12 rows have level_m" in levels(level_m=few, height_m=10)


def test_chainage_in_kilometres_is_refused():
    sections = ShapedSections([0, 50e3], [10, 0], bottom_width_m=100, side_slope=2, manning_n=0.03)
    river = River([Reach("main", sections)], [Inflow("head", "main", 0)])
    ones = np.ones(3)
    heights = Observations(time_s=ones, level_m=ones, sigma_m=ones, chainage_m=[5, 20, 45])
    with pytest.raises(InputError, match="--unit chainage_m=km"):
        from_observations(heights, river)
