"""What the radar sees of each scatterer at one instant: range, range rate, amplitude and phase.

This is the inner loop of every echo. Ranges and phases are found in double precision and handed
on in single. The loops call no library function, so that they are vectorised.
The antenna is an elliptical Gaussian, with no sidelobes; nothing is shadowed or scattered twice.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riverecho.aliases import FloatArray, IntArray
from riverecho.earth import LIGHT_SPEED_M_S
from riverecho.instruments import Instrument
from riverecho.kernels import kernel
from riverecho.lanes import Lanes, inline, prefetch, rint
from simulator.echo import scatterers as layout
from simulator.echo.scatterers import TILE
from simulator.track import Track

OFFSET, RATE, AMPLITUDE, CYCLES, LEFT, _SIGHT = (row * TILE for row in range(6))
"""Where each result starts in the array that ``illuminate`` fills. ``CYCLES`` is the carrier's
phase, and ``LEFT`` the angle from the boresight by which a second antenna's path is shorter."""
LIT_SIZE = 8 * TILE

_F = np.float32
_AMPLITUDE, _PHASE = layout.AMPLITUDE * TILE, layout.PHASE * TILE
_SHARPNESS, _RISE = layout.SHARPNESS * TILE, layout.RISE * TILE
DOPPLER_SHIFT_M = 2.0
"""More than the Doppler effect moves any echo in range."""


class View(NamedTuple):
    """The radar at one instant. Vectors are Earth-fixed."""

    position_m: tuple[float, float, float]
    velocity_m_s: tuple[float, float, float]
    forward: tuple[float, float, float]
    """The antenna's axes, both square to its boresight."""
    right: tuple[float, float, float]
    window_m: float
    """The geometric range at the centre of the window."""
    time_s: float
    """Since the middle of the pass."""
    reach_rad: float
    """Scatterers farther ahead of the boresight than this, or behind it, are left out."""

    @property
    def boresight_rate_m_s(self) -> float:
        """The range rate of whatever lies on the boresight."""
        (rx, ry, rz), (fx, fy, fz), (vx, vy, vz) = self.right, self.forward, self.velocity_m_s
        return vx * (ry * fz - rz * fy) + vy * (rz * fx - rx * fz) + vz * (rx * fy - ry * fx)


def as_rows(views: Sequence[View]) -> FloatArray:
    """Views in the form in which a kernel takes many."""
    return np.array([(*view[0], *view[1], *view[2], *view[3], *view[4:]) for view in views])


@inline
def view_in(rows: FloatArray, index: int) -> View:
    a, b, c, d, e, f, g, h, i, j, k, m, window_m, time_s, reach_rad = rows[index]
    return View((a, b, c), (d, e, f), (g, h, i), (j, k, m), window_m, time_s, reach_rad)


def views_along(
    track: Track,
    time_s: FloatArray,
    attitude_rad: FloatArray,
    window_m: FloatArray,
    reach_rad: float,
) -> list[View]:
    axes = track.antenna_axes(time_s, attitude_rad)
    vectors = (track.position_m(time_s), track.velocity_m_s(time_s), axes[:, 0], axes[:, 1])
    columns = [map(tuple, each.tolist()) for each in vectors]
    rows = zip(*columns, window_m.tolist(), time_s.tolist(), strict=True)
    return [View._make((*row, reach_rad)) for row in rows]


class Radar(NamedTuple):
    """What the kernels need of an instrument."""

    cycles_per_m: float
    """Of the carrier, for each metre of range."""
    chirp_per_m2: float
    """The residual video phase ``K d² / 2`` in cycles, for each square metre of range."""
    beam_along: float
    """The two-way amplitude pattern is ``exp(-beam · angle²)``."""
    beam_across: float
    field_scale: float
    """Times ``√σ / R²``, the amplitude in ``√W``."""
    baseline_m: float
    """How far a second receiver lies to the left of the transmitter."""

    @classmethod
    def of(cls, instrument: Instrument) -> "Radar":
        widths = np.radians([instrument.beamwidth_along_deg, instrument.beamwidth_across_deg])
        along, across = (4 * np.log(2) / widths**2).tolist()
        return cls(
            2 / instrument.wavelength_m,
            2 * instrument.video_rate_hz_s / LIGHT_SPEED_M_S**2,
            along,
            across,
            instrument.radar_constant_w_m2**0.5,
            float(instrument.baseline_m),
        )


@inline
def cos_sin(cycles: Lanes) -> tuple[Lanes, Lanes]:
    """The cosine and sine of ``2π cycles``, to 1e-5: series at half the angle, then doubled."""
    half = _F(np.pi) * (cycles - rint(cycles))
    h2 = half * half
    sin = half * (_F(1) + h2 * (_F(-0.16665681) + h2 * (_F(0.00831238) - h2 * _F(0.00018492))))
    cos = _F(1) + h2 * (_F(-0.49999932) + h2 * (_F(0.04166399) + h2 * _F(-0.00138559)))
    cos += h2 * h2 * h2 * h2 * _F(2.31944e-5)
    return cos * cos - sin * sin, _F(2) * sin * cos


@inline
def _decay(x: np.float32) -> np.float32:
    """``exp(-x)`` for ``x ≥ 0``, to 1e-5: a series for its 32nd root, squared five times."""
    y = min(x, _F(20)) * _F(-1 / 32)
    root = _F(1) + y * (_F(1) + y * (_F(1 / 2) + y * (_F(1 / 6) + y * _F(1 / 24))))
    root *= root
    root *= root
    root *= root
    root *= root
    return root * root


@inline
def _facet_pattern(q: np.float32) -> np.float32:
    """``sinc(q) (1 - q⁴)²`` out to the first null.

    The facet grid's false lobes lie in the sinc's nulls, but the chirp and the satellite's motion
    move them out. Fading the pattern there removes them, and blurs shores over one facet.
    """
    q2 = min(q * q, _F(1))
    fade = _F(1) - q2 * q2
    sinc = (_F(1) - q2) * (_F(1) + q2 * (_F(-0.6449) + q2 * (_F(0.1644) - q2 * _F(0.0195))))
    return sinc * fade * fade


@kernel(fastmath=True, error_model="numpy", _nrt=True)
def audible_tiles(bounds: FloatArray, view: View, half_window_m: float) -> IntArray:
    """The tiles of which any part can lie in the beam and the window, with its lobe to the radar.

    A spare 0 follows them, to be fetched ahead.
    """
    (sx, sy, sz), (fx, fy, fz), count = view.position_m, view.forward, 0
    tiles = np.empty(bounds.shape[1] + 1, np.int64)
    for tile in range(bounds.shape[1]):
        x, y = sx - bounds[layout.CENTRE, tile], sy - bounds[layout.CENTRE + 1, tile]
        z, radius = sz - bounds[layout.CENTRE + 2, tile], bounds[layout.RADIUS, tile]
        distance = np.sqrt(x * x + y * y + z * z)
        above = x * bounds[layout.UP, tile] + y * bounds[layout.UP + 1, tile]
        above += z * bounds[layout.UP + 2, tile]
        incidence = np.sqrt(max(2 - 2 * above / distance, 0.0))
        depth = radius * (incidence + radius / distance) + bounds[layout.THICKNESS, tile]
        in_window = abs(distance - view.window_m) < half_window_m + depth + DOPPLER_SHIFT_M
        in_beam = abs(x * fx + y * fy + z * fz) < view.reach_rad * (distance + radius) + radius
        in_lobe = incidence < bounds[layout.LOBE, tile] + radius / distance
        tiles[tile] = in_beam & in_window & in_lobe
    for tile in range(bounds.shape[1]):
        audible = tiles[tile]
        tiles[count] = tile
        count += audible
    tiles[count] = 0
    return tiles[: count + 1]


@inline
def prefetch_tile(position: FloatArray, traits: FloatArray, tile: int) -> None:
    """Ask for each cache line of a tile, so that it arrives while the one before is in use."""
    for n in range(0, 3 * TILE, 8):
        prefetch(position, tile * 3 * TILE + n)
    for n in range(0, _RISE + TILE, 16):
        prefetch(traits, tile * (_RISE + TILE) + n)


@kernel(fastmath={"contract", "nnan", "ninf", "nsz"}, error_model="numpy", _nrt=False)
def illuminate(
    positions: FloatArray,
    all_traits: FloatArray,
    tile: int,
    facets: bool,
    view: View,
    radar: Radar,
    lit: FloatArray,
) -> None:
    """Fill ``lit`` for one tile. Two short loops keep the processor busier than one long one."""
    (sx, sy, sz), position, traits = view.position_m, positions[tile], all_traits[tile]
    window, inverse = view.window_m, 1 / view.window_m
    for n in range(TILE):
        x, y, z = sx - position[n], sy - position[TILE + n], sz - position[2 * TILE + n]
        # R - W as a series in (R² - W²) / 2W², which is under 0.01.
        e = (x * x + y * y + z * z - window * window) * (0.5 * inverse * inverse)
        offset = window * e * (1 + e * (-0.5 + e * (0.5 - 0.625 * e)))
        cycles = (traits[_RISE + n] * view.time_s - offset) * radar.cycles_per_m
        lit[OFFSET + n], lit[CYCLES + n] = offset, cycles - np.rint(cycles)
        lit[_SIGHT + n], lit[_SIGHT + TILE + n], lit[_SIGHT + 2 * TILE + n] = x, y, z

    vx, vy, vz = _F(view.velocity_m_s[0]), _F(view.velocity_m_s[1]), _F(view.velocity_m_s[2])
    fx, fy, fz = _F(view.forward[0]), _F(view.forward[1]), _F(view.forward[2])
    rx, ry, rz = _F(view.right[0]), _F(view.right[1]), _F(view.right[2])
    for n in range(TILE):
        near = _F(1) / (_F(window) + lit[OFFSET + n])
        ux, uy = lit[_SIGHT + n] * near, lit[_SIGHT + TILE + n] * near
        uz = lit[_SIGHT + 2 * TILE + n] * near
        behind, left = ux * fx + uy * fy + uz * fz, ux * rx + uy * ry + uz * rz
        ix, iy, iz = ux - traits[n], uy - traits[TILE + n], uz - traits[2 * TILE + n]
        sharpness = traits[_SHARPNESS + n]
        loss = _F(radar.beam_along) * behind * behind + _F(radar.beam_across) * left * left
        amplitude = traits[_AMPLITUDE + n] * (_F(radar.field_scale) * near * near)
        if facets:
            amplitude *= _facet_pattern(sharpness * (ix * fx + iy * fy + iz * fz))
            amplitude *= _facet_pattern(sharpness * (ix * rx + iy * ry + iz * rz))
        else:
            loss += sharpness * (ix * ix + iy * iy + iz * iz)
        lit[AMPLITUDE + n] = amplitude * _decay(loss) * _F(abs(behind) < _F(view.reach_rad))
        lit[RATE + n] = ux * vx + uy * vy + uz * vz - traits[_RISE + n]
        lit[LEFT + n] = left
        lit[CYCLES + n] += traits[_PHASE + n]
