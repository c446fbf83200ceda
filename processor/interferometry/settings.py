"""The choices in placing an interferometer's echoes."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from riverecho.settings import Settings


class Interferometry(Settings):
    """How the phase is read, and how far it is trusted."""

    half_width_gates: int = Field(20, ge=1, le=512)
    """The phase is fitted over this many gates on either side of the retracked one."""
    fit: Literal["atbd", "power", "centroid"] = "power"
    """The ATBD's fit weighs gates by coherence. "power" weighs them by power too, and leaves out
    those that come from another direction. "centroid" takes the mean range and the mean phase of
    the whole peak that was retracked: best for a pond off nadir, and wrong for wide water."""
    least_coherence: float = Field(0.5, ge=0, le=1)
    """An echo that is less coherent than this has no one direction, and is flagged."""
    roll_bias_deg: float = Field(0.0, ge=-1, le=1)
    """Reported less true roll, as ``estimate_roll_bias`` gives it."""
    roll_sigma_deg: NonNegativeFloat = 0.002
    """The error of the roll, which enters the error of an off-nadir height."""
    dem_sigma_m: PositiveFloat = 15.0
    """The error of the DEM that resolves the phase's ambiguity."""
