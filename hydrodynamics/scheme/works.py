"""From a river's structures, losses, changes and exchanges to the kernels' arrays."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydrodynamics.grid import RiverGrid
from hydrodynamics.scheme import layout
from hydrodynamics.scheme.layout import Works
from hydrodynamics.series import Series, as_series
from hydrodynamics.stretches import ChannelChange, OnReach, OpenWater
from hydrodynamics.structures import Bridge, Culvert, Dam, Gate, Structure, Weir
from riverecho.aliases import FloatArray


class _Part(NamedTuple):
    kind: int
    size: dict[int, float | None]
    signal: Series | None = None
    curves: tuple[FloatArray | None, ...] = ()


class _Curves:
    """Collects polylines, and numbers them. Every signal must be added before any other."""

    def __init__(self) -> None:
        self.points: list[FloatArray] = []

    def add(self, points: FloatArray) -> int:
        """Its first value holds below its first point."""
        self.points.append(np.column_stack([points[:, 0] - [1, 0], points]))
        return len(self.points) - 1

    def signal(self, given: Series | float) -> int:
        """Its first and last values hold beyond its times."""
        series = as_series(given)
        points = np.array([series.time_s, series.values])
        return self.add(np.column_stack([points, points[:, -1] + [1, 0]]))


def lay_out(
    grid: RiverGrid, paths: FloatArray, critical: FloatArray, steady: bool = False
) -> Works | None:
    """The works of a grid's river, if any. In ``steady`` ones, a dam's release holds a level."""
    curves, structures = _Curves(), []
    parts: list[_Part] = []
    for link, group in sorted(grid.structures.items()):
        own = [part for structure in group for part in _parts(structure, steady)]
        if any(getattr(each, "approach_velocity", False) for each in group):
            own[0].size[layout.APPROACH] = 1.0
        structures.append((link, len(parts), len(parts) + len(own)))
        parts += own
    law, size = np.full((len(parts), 4), -1), np.zeros((len(parts), layout.PART_COLUMNS))
    for row, part in enumerate(parts):
        law[row, :2] = part.kind, -1 if part.signal is None else curves.signal(part.signal)
        size[row, list(part.size)] = [each or 0.0 for each in part.size.values()]
    changes = np.vstack([np.zeros((0, 4)), *_changes(grid, curves)])
    exchanges = np.vstack([np.zeros((0, 4)), *_exchanges(grid, curves)])
    signals = len(curves.points)
    for row, part in enumerate(parts):
        law[row, 1 : 1 + len(part.curves)] = [
            -1 if each is None else curves.add(each) for each in part.curves
        ]
    works = Works(
        curves=np.ascontiguousarray(np.hstack([np.zeros((2, 0)), *curves.points])),
        curve_starts=np.cumsum([0, *(each.shape[1] for each in curves.points)]),
        signals=signals,
        structures=np.array(structures, dtype=np.int64).reshape(-1, 3),
        part_law=law,
        part_size=size,
        change_place=changes[:, :3].astype(np.int64),
        change_weight=changes[:, 3].copy(),
        exchange_place=exchanges[:, :2].astype(np.int64),
        exchange_size=exchanges[:, 2:].copy(),
        link_law=_link_law(grid, bool(paths.size)),
        paths=paths,
        critical=critical,
    )
    return works if parts or signals or works.link_law.size or critical.size else None


def bed_change_m(works: Works, nodes: int, time_s: float) -> FloatArray:
    """How far the bed of each node has risen at a time."""
    curves = np.split(works.curves, works.curve_starts[1:], axis=1)[: works.signals]
    values = np.array([np.interp(time_s, *each) for each in curves])
    node, signal, row = works.change_place.T
    weights = works.change_weight * values[signal] * (row == layout.BED)
    return np.bincount(node, weights, nodes).astype(float)


def _parts(structure: Structure, steady: bool) -> Iterator[_Part]:
    match structure:
        case Weir():
            kind = layout.SHARP_WEIR if structure.shape == "sharp" else layout.BROAD_WEIR
            steps = zip(np.ravel(structure.crest_m), np.ravel(structure.width_m), strict=True)
            for crest_m, width_m in steps:
                size = {layout.SILL: crest_m, layout.BREADTH: width_m}
                yield _Part(kind, size | {layout.COEFFICIENT: structure.discharge_coefficient})
        case Gate():
            size = {
                layout.SILL: structure.sill_m,
                layout.BREADTH: structure.width_m,
                layout.COEFFICIENT: structure.contraction,
            }
            yield _Part(layout.GATE, size, as_series(structure.opening_m))
        case Culvert():
            yield _culvert(structure)
        case Bridge():
            yield _bridge(structure)
        case Dam():
            yield _dam(structure, steady)


def _culvert(culvert: Culvert) -> _Part:
    outlet_m = culvert.invert_m if culvert.outlet_invert_m is None else culvert.outlet_invert_m
    size = {
        layout.SILL: max(culvert.invert_m, outlet_m),
        layout.OUTLET_SILL: outlet_m,
        layout.BREADTH: culvert.width_m,
        layout.HEIGHT: culvert.height_m,
        layout.COEFFICIENT: culvert.barrels,
        layout.LENGTH: culvert.length_m,
        layout.MANNING_N: culvert.manning_n,
        layout.ENTRY_LOSS: culvert.entrance_loss,
    }
    return _Part(layout.PIPE if culvert.width_m is None else layout.BOX, size)


def _bridge(bridge: Bridge) -> _Part:
    opening = bridge.passage()
    size = {
        layout.SILL: opening.level_m[opening.area_m2 == 0][-1],
        layout.SOFFIT: bridge.soffit_m,
        layout.COEFFICIENT: bridge.orifice_coefficient,
        layout.ORIFICE_AREA: bridge.orifice_area_m2
        or np.interp(bridge.soffit_m or 0, opening.level_m, opening.area_m2),
        layout.LENGTH: bridge.length_m,
        layout.ENTRY_LOSS: bridge.contraction,
        layout.EXIT_LOSS: bridge.expansion,
    }
    columns = opening.area_m2, opening.conveyance_m3s, opening.overflow_m3s
    curves = (None if each is None else np.array([opening.level_m, each]) for each in columns)
    return _Part(layout.BRIDGE, size, None, tuple(curves))


def _dam(dam: Dam, steady: bool) -> _Part:
    size = {
        layout.SILL: -np.inf if dam.sill_m is None else dam.sill_m,
        layout.BREADTH: dam.width_m,
        layout.LEAST: dam.min_release_m3s,
        layout.MOST: dam.max_release_m3s or np.inf,
    }
    if dam.rating is not None:
        points = np.array([dam.rating.level_m, dam.rating.discharge_m3s])
        return _Part(layout.RATED_RELEASE, size, None, (points,))
    if dam.release_m3s is None or dam.initial_level_m is None:
        return _Part(layout.HELD_LEVEL, size, dam.held_level_m())
    if steady:
        unbounded = {layout.LEAST: 0.0, layout.MOST: np.inf}
        return _Part(layout.HELD_LEVEL, size | unbounded, as_series(dam.initial_level_m))
    return _Part(layout.RELEASE, size, as_series(dam.release_m3s))


def _entries(nodes: slice, weights: FloatArray, *columns: FloatArray | float) -> FloatArray:
    """A row of the node and ``columns`` for each node that has any weight."""
    rows = np.column_stack(np.broadcast_arrays(np.arange(nodes.start, nodes.stop), *columns))
    return rows[weights > 0]


def _changes(grid: RiverGrid, curves: _Curves) -> Iterator[FloatArray]:
    for change in grid.river.changes:
        if isinstance(change, ChannelChange):
            nodes = _nodes(grid, change)
            weights = change.weights(grid.chainage_m[nodes])
            series = {layout.BED: change.bed_offset_m, layout.ROUGHNESS: change.roughness_factor}
            for row, given in series.items():
                if given is not None:
                    yield _entries(nodes, weights, curves.signal(given), row, weights)


def _exchanges(grid: RiverGrid, curves: _Curves) -> Iterator[FloatArray]:
    for each in grid.river.exchanges:
        if isinstance(each, OpenWater):
            nodes = _nodes(grid, each)
            middles_m = (grid.chainage_m + grid.link_length_m / 2)[nodes]
            edges_m = np.append(grid.chainage_m[nodes.start], middles_m)
            lengths_m = np.diff(np.clip(edges_m, *each.bounds_m))
            yield _entries(nodes, lengths_m, curves.signal(each.gain_ms()), lengths_m, -np.inf)
        else:
            node = grid.nearest(each.reach, each.chainage_m)
            intake_m = -np.inf if each.intake_m is None else each.intake_m
            yield np.array([node, curves.signal(each.discharge_m3s), 0, intake_m])


def _link_law(grid: RiverGrid, has_paths: bool) -> FloatArray:
    law, middles_m = (
        np.zeros((layout.LAW_ROWS, len(grid))),
        grid.chainage_m + grid.link_length_m / 2,
    )
    points = [index for index, each in enumerate(grid.river.inflows) if each.until_m is None]
    joined = np.append(
        grid.downstream[grid.exits], grid.entries.node[np.isin(grid.entries.inflow, points)]
    )
    for reach in grid.river.reaches:
        nodes = grid.nodes_of[reach.name]
        if coefficients := getattr(reach.sections, "loss_coefficients", None):
            law[: layout.BY_CONVEYANCE, nodes] = coefficients(middles_m[nodes])
        law[layout.BY_CONVEYANCE, nodes] = reach.friction_mean == "conveyance"
        law[layout.SUBCRITICAL, nodes.start : nodes.stop - 1] = reach.regime == "subcritical"
        if reach.joins_by == "energy":
            law[layout.BY_ENERGY, nodes] = np.isin(grid.downstream[nodes], joined)
    for loss in grid.river.losses:
        nodes, (first_m, last_m) = _nodes(grid, loss), loss.bounds_m
        inside = (middles_m[nodes] >= first_m) & (middles_m[nodes] <= last_m)
        law[: layout.BY_CONVEYANCE, nodes][:, inside] = [[loss.contraction], [loss.expansion]]
    return law if has_paths or law.any() else np.zeros((layout.LAW_ROWS, 0))


def _nodes(grid: RiverGrid, stretch: OnReach) -> slice:
    return grid.nodes_of[grid.river.reach(stretch.reach).name]
