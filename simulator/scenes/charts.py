"""From the coordinates of one pass to a map fixed in the Earth, and from there to a river's own.

A river's coordinates are ``down``, its chainage, and ``across``, the distance to the right of it.
The chainage of the nearest point jumps inside every bend, which would tear the landscape. So
``down`` is a mean over the river's pieces, weighted by distance to the power of -8.
"""

from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.errors import InputError
from riverecho.kernels import flattened, kernel
from riverecho.lanes import full, lane, load, sqrt, store, where
from simulator.track import TrackFrame
from simulator.valley import NODE_M, Course

_RUN_ON_M = 15e3
"""A river is continued straight for this far past each end."""
_MOST_NODES = 2e6
_AT_ONCE = 32


class Box(NamedTuple):
    """A rectangle of a map."""

    centre_m: tuple[float, float]
    extent_m: tuple[float, float]
    """From the centre to the sides."""


class FrameMap(NamedTuple):
    """The affine map from a pass to a fixed frame: true to metres within 20 km of its middle."""

    origin_m: tuple[float, float]
    forward: tuple[float, float]
    right: tuple[float, float]

    @classmethod
    def between(cls, passing: TrackFrame, fixed: TrackFrame) -> Self:
        step_m = 5000.0
        x, y = step_m * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])
        places = np.transpose(fixed.to_xy(*passing.to_lat_lon(x, y)))
        forward, right = (places[1::2] - places[2::2]) / (2 * step_m)
        return cls(*(tuple(each.tolist()) for each in (places[0], forward, right)))

    def __call__(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self is SAME:
            return x, y
        (u, v), (ux, vx), (uy, vy) = self
        return u + ux * x + uy * y, v + vx * x + vy * y

    def box(self, extent_m: tuple[float, float]) -> Box:
        """What holds the part of the pass within ``±extent_m``."""
        along, across = (np.abs([self.forward, self.right]).T @ extent_m).tolist()
        return Box(self.origin_m, (along, across))

    def gradient(self, du: Any, dv: Any) -> tuple[Any, Any]:
        """A gradient on the fixed map, along the pass's ``x`` and ``y``."""
        (ux, vx), (uy, vy) = self.forward, self.right
        return ux * du + vx * dv, uy * du + vy * dv


SAME = FrameMap((0.0, 0.0), (1.0, 0.0), (0.0, 1.0))
"""For a scene that is drawn about its pass."""


class CourseGrid:
    """A river's coordinates over a box of the fixed map, on a lattice that all passes share."""

    def __init__(self, course: Course, frame: TrackFrame, box: Box) -> None:
        line = course.centreline
        chainage_m = line.stations_m(2 * NODE_M)
        nodes = np.array([*frame.to_xy(*line.point_at(chainage_m)), chainage_m]).T
        first = (np.subtract(*box) // NODE_M).astype(int)
        shape = (2 * np.array(box.extent_m) // NODE_M).astype(int) + 3
        if shape.prod() > _MOST_NODES:
            raise InputError("this pass covers too much of the valley; shorten overpass.length_m")
        self._first = tuple(first.tolist())
        self._grid = _grid(_run_on(nodes).tobytes(), self._first, tuple(shape.tolist()))
        self.down_m = float(self._grid[..., 0].min()), float(self._grid[..., 0].max())
        """The range of chainage in the box."""

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """``down`` and ``across``."""
        return self._read(u, v, False)

    def with_gradient(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """``down``, and its gradient along ``u`` and ``v``."""
        return self._read(u, v, True)

    def _read(self, u: FloatArray, v: FloatArray, gradient: bool) -> FloatArray:
        if np.shape(u) != np.shape(v):
            u, v = np.broadcast_arrays(u, v)
        found = _bilinear(self._grid, self._first, flattened(u), flattened(v), gradient)
        return found.reshape(len(found), *np.shape(u))


def _run_on(nodes: FloatArray) -> FloatArray:
    steps_m = np.arange(2 * NODE_M, _RUN_ON_M, 2 * NODE_M)[:, None]
    before, after = (
        end + steps_m * (end - inner) / np.hypot(*(end - inner)[:2])
        for end, inner in (nodes[:2], nodes[:-3:-1])
    )
    return np.concatenate([before[::-1], nodes, after])


@lru_cache(maxsize=4)
def _grid(nodes: bytes, first: tuple[int, int], shape: tuple[int, int]) -> FloatArray:
    """Cached, as a pass needs it for the landscape of the day and for that of the mask."""
    counts = shape[0], shape[1] + -shape[1] % _AT_ONCE
    u, v = (NODE_M * (start + np.arange(count)) for start, count in zip(first, counts, strict=True))
    # In kilometres from the middle, single precision holds a centimetre, and all the weights.
    line, middle = np.frombuffer(nodes).reshape(-1, 3), np.array([u.mean(), v.mean(), 0])
    middle[2] = line[np.hypot(*(line - middle)[:, :2].T).argmin(), 2]
    line, u, v = (line - middle) / 1e3, (u - middle[0]) / 1e3, (v - middle[1]) / 1e3
    steps = np.diff(line, axis=0)
    pieces = np.column_stack([line[:-1], steps, 1 / (steps[:, 0] ** 2 + steps[:, 1] ** 2 + 1e-15)])
    grid = np.empty((2, *counts), np.float32)
    _fill_coordinates(*(each.astype(np.float32) for each in (pieces, u, v)), grid[0], grid[1])
    return np.moveaxis(grid, 0, -1)[:, : shape[1]].astype(float, "C") * 1e3 + [middle[2], 0]


@kernel(fastmath={"contract"}, error_model="numpy")
def _fill_coordinates(
    pieces: FloatArray, u: FloatArray, v: FloatArray, downs: FloatArray, acrosses: FloatArray
) -> None:
    """A piece is its start and its step in ``u``, ``v`` and chainage, and 1 / length²."""
    for i in range(u.size):
        for j in range(0, v.size, _AT_ONCE):
            here = load(v, j, _AT_ONCE)
            total = down = side = full(here, 0.0)
            nearest = full(here, 1e30)
            for k in range(len(pieces)):
                a, b, du, dv = u[i] - pieces[k, 0], here - pieces[k, 1], pieces[k, 3], pieces[k, 4]
                share = min(max((a * du + b * dv) * pieces[k, 6], 0.0), 1.0)
                off_u, off_v = a - share * du, b - share * dv
                square = off_u * off_u + off_v * off_v
                weight = (square + 1e-6) * (square + 1e-6)
                weight = 1 / (weight * weight)
                total, side = total + weight, side + weight * (du * b - dv * a)
                down += weight * (pieces[k, 2] + share * pieces[k, 5])
                nearest = min(nearest, square)
            store(downs, i * v.size + j, down / total)
            store(acrosses, i * v.size + j, where(side > 0, sqrt(nearest), -sqrt(nearest)))


@kernel(error_model="numpy")
def _bilinear(
    grid: FloatArray, first: tuple[int, int], u: FloatArray, v: FloatArray, gradient: bool
) -> FloatArray:
    """A place off the grid gets the values at its edge, and one that is NaN gets NaN."""
    out, width = np.empty((2 + gradient, u.size)), 2 * grid.shape[1]
    for n in range(u.size):
        row, column = u[n] * (1 / NODE_M) - first[0], v[n] * (1 / NODE_M) - first[1]
        unknown = 0 * (row + column)
        row = min(row, grid.shape[0] - 1.001) if row > 0 else 0.0
        column = min(column, grid.shape[1] - 1.001) if column > 0 else 0.0
        i, j = int(row), int(column)
        a, b = row - i + unknown, column - j + unknown
        near, far = load(grid, i * width + 2 * j, 2), load(grid, (i + 1) * width + 2 * j, 2)
        near_step = load(grid, i * width + 2 * j + 2, 2) - near
        far_step = load(grid, (i + 1) * width + 2 * j + 2, 2) - far
        near, far = near + b * near_step, far + b * far_step
        both = near + a * (far - near)
        out[0, n], out[1, n] = lane(both, 0), lane(both, 1)
        if gradient:
            out[1, n] = lane(far - near, 0) / NODE_M
            out[2, n] = lane(near_step + a * (far_step - near_step), 0) / NODE_M
    return out


class Profiles:
    """Several quantities along a river, which are read together: ``np.interp`` for each row."""

    def __init__(self, chainage_m: FloatArray, *values: FloatArray) -> None:
        self._chainage_m, table = flattened(chainage_m), np.array(values, float)
        slopes = np.diff(table) / np.diff(chainage_m)
        self._table = np.stack([table[:, :-1].T, slopes.T], axis=-1).copy()

    def __call__(self, down_m: FloatArray) -> FloatArray:
        found = _interpolated(self._chainage_m, self._table, flattened(down_m))
        return found.reshape(len(found), *np.shape(down_m))


@kernel(fastmath={"contract"}, error_model="numpy")
def _interpolated(nodes: FloatArray, table: FloatArray, places: FloatArray) -> FloatArray:
    """Nodes are mostly ``NODE_M`` apart, so the search starts where a place would then be."""
    out, last = np.empty((table.shape[1], places.size)), nodes.size - 2
    for n in range(places.size):
        place = (
            nodes[0] if places[n] < nodes[0] else nodes[-1] if places[n] > nodes[-1] else places[n]
        )
        guess = (place - nodes[1]) * (1 / NODE_M) + 1
        i = min(int(guess), last) if guess > 0 else 0
        while i > 0 and place < nodes[i]:
            i -= 1
        while i < last and place > nodes[i + 1]:
            i += 1
        for row in range(len(out)):
            out[row, n] = table[i, row, 0] + (place - nodes[i]) * table[i, row, 1]
    return out
