"""Points alone, for measuring a processor's response."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from riverecho.aliases import FloatArray
from simulator.randomness import Noise
from simulator.scenes.base import FAR_M, Ground, Scene, Target


class PointTarget(Scene):
    """Point targets on flat, black ground; by default one, under the middle of the pass."""

    tracking: ClassVar[Literal["closed-loop", "open-loop"]] = "open-loop"

    name: Literal["point-target"] = "point-target"
    targets: tuple[Target, ...] = (Target(),)
    land_echo: bool = False
    """Whether the ground around the targets scatters."""
    hills_m: float = Field(0.0, ge=0, le=0)
    forest_share: float = Field(0.0, ge=0, le=1)
    ponds_per_km2: float = Field(0.0, ge=0, le=0.4)

    def ground(self, x: FloatArray, y: FloatArray, noise: Noise) -> Ground:
        level = self.main_level_m(x, y)
        return Ground(level.copy(), level, np.full(x.shape, -FAR_M), np.ones(x.shape, dtype=bool))
