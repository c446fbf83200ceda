"""Repeat orbits under the secular effects of the Earth's flattening (J2).

The orbit is frozen, with its perigee over the north, and nearly circular. Drag, manoeuvres and
short-period terms are left out: they move the track by about a kilometre.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveInt

from riverecho.aliases import FloatArray
from riverecho.earth import EQUATORIAL_RADIUS_M, GM_M3_S2, J2, ROTATION_RAD_S
from riverecho.settings import Settings


class RepeatOrbit(Settings):
    """An orbit whose ground track closes after so many revolutions and nodal days."""

    revolutions: PositiveInt
    days: PositiveInt
    inclination_deg: float = Field(gt=0, lt=180)
    eccentricity: float = Field(0.0012, ge=0, le=0.01)
    node_time_s: float = 0.0
    """A time of crossing the equator northward, in UTC seconds since 2000."""
    node_lon: float = 0.0
    """The longitude of that crossing."""

    @cached_property
    def semi_major_axis_m(self) -> float:
        radius_m = 7e6
        for _ in range(20):
            orbit_rate, earth_rate = self._rates_rad_s(radius_m)
            radius_m *= (orbit_rate * self.days / (earth_rate * self.revolutions)) ** (2 / 3)
        return radius_m

    @property
    def altitude_m(self) -> float:
        """The semi-major axis less the equatorial radius."""
        return self.semi_major_axis_m - EQUATORIAL_RADIUS_M

    @property
    def period_s(self) -> float:
        """From one ascending node to the next."""
        return 2 * np.pi / self._rates_rad_s(self.semi_major_axis_m)[0]

    def position_m(self, time_s: ArrayLike) -> FloatArray:
        """Earth-fixed positions (..., 3)."""
        orbit_rate, earth_rate = self._rates_rad_s(self.semi_major_axis_m)
        elapsed_s = np.asarray(time_s, float) - self.node_time_s
        e, inclination = self.eccentricity, np.radians(self.inclination_deg)
        mean = orbit_rate * elapsed_s + 2 * e
        u = mean - 2 * e * np.cos(mean)  # argument of latitude, to first order in e
        radius_m = self.semi_major_axis_m * (1 - e * np.sin(mean))
        node = np.radians(self.node_lon) - earth_rate * elapsed_s
        ring = (np.cos(u) + 1j * np.sin(u) * np.cos(inclination)) * np.exp(1j * node)
        direction = np.stack([ring.real, ring.imag, np.sin(u) * np.sin(inclination)], axis=-1)
        return radius_m[..., None] * direction

    def velocity_m_s(self, time_s: ArrayLike) -> FloatArray:
        """Earth-fixed velocities (..., 3)."""
        return self.position_m(np.add(time_s, 0.5)) - self.position_m(np.subtract(time_s, 0.5))

    def _rates_rad_s(self, radius_m: float) -> tuple[float, float]:
        """How fast the satellite goes round from its node, and the Earth turns under the node."""
        mean_motion = np.sqrt(GM_M3_S2 / radius_m**3)
        flattening = 1.5 * J2 * (EQUATORIAL_RADIUS_M / radius_m) ** 2
        cosine = np.cos(np.radians(self.inclination_deg))
        orbit_rate = mean_motion * (1 + flattening * (4 * cosine**2 - 1))
        return orbit_rate, ROTATION_RAD_S + mean_motion * flattening * cosine


ORBITS: dict[str, RepeatOrbit] = {
    "cryosat2": RepeatOrbit(revolutions=5344, days=369, inclination_deg=92.0),
}
