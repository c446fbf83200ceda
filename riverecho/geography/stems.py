"""The main stem of a river: the longest way through a set of lines or through a mask's water."""

from typing import Any

import numpy as np

from riverecho.aliases import FloatArray, IntArray
from riverecho.errors import InputError
from riverecho.geography.masks import WaterMask

_JOIN_WITHIN_M = 2e3
_MOST_WATER_CELLS = 5_000_000


def stem_of_lines(lines: Any) -> tuple[FloatArray, float]:
    """The points (n, 2) of the stem of shapely lines in metres, and the length left off it.

    Lines are joined where they share a point or where their ends nearly meet. The stem runs
    the way that most of it was drawn, and where branches part it takes the shorter.
    """
    import shapely
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    drawn, line = shapely.get_coordinates(lines, return_index=True)
    points, node = np.unique(np.round(drawn, 2), axis=0, return_inverse=True)
    edges = np.stack([node[:-1], node[1:]], axis=-1)[line[1:] == line[:-1]]
    edges = np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0)
    if not edges.size:
        return points, 0.0

    def graph_of(pairs: IntArray, weight: float = 1.0) -> Any:
        lengths_m = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=-1)
        return coo_array((weight * lengths_m, pairs.T), shape=(len(points),) * 2).tocsr()

    drawn_graph = graph_of(edges)
    piece = connected_components(drawn_graph, directed=False)[1]
    ends = np.flatnonzero(np.bincount(edges.ravel(), minlength=len(points)) == 1)
    gaps = ends[KDTree(points[ends]).query_pairs(_JOIN_WITHIN_M, output_type="ndarray")]
    # A gap costs more than its length, so that it never cuts off a bend that was drawn.
    gaps = gaps[piece[gaps[:, 0]] != piece[gaps[:, 1]]]
    path = _longest_path(drawn_graph + graph_of(gaps, weight=10.0))
    forward_m = drawn_graph[path[:-1], path[1:]].sum()
    backward_m = drawn_graph[path[1:], path[:-1]].sum()
    left_off_m = drawn_graph.sum() - forward_m - backward_m
    return points[path if forward_m >= backward_m else path[::-1]], float(left_off_m)


def stem_of_mask(mask: WaterMask) -> tuple[FloatArray, FloatArray]:
    """Latitudes and longitudes along the middle of the widest channel, in either direction."""
    from scipy.ndimage import gaussian_filter1d

    row, column = np.nonzero(mask.values)
    if not 2 <= row.size <= _MOST_WATER_CELLS:
        raise InputError(
            f"a centreline is drawn through 2 to {_MOST_WATER_CELLS:,} cells of water, and this "
            f"mask has {row.size:,}; give a line, or another mask"
        )
    lengths, costs, to_bank_m = _water_graphs(mask, row, column)
    path = _longest_path(lengths, costs)
    # Those ends lie in corners and creeks; the true ones are as wide as the rest.
    wide = to_bank_m >= 0.7 * np.median(to_bank_m[path])
    path = _longest_path(lengths, costs, ends=wide)
    # A braid may end in a backwater, while the river leaves by the edge of the water's extent.
    inset = np.min(
        [row - row.min(), row.max() - row, column - column.min(), column.max() - column], axis=0
    )
    through = _longest_path(
        lengths, costs, ends=wide & (inset * min(mask.cell_size_m) <= 1.5 * to_bank_m)
    )
    path = through if len(through) > 0.85 * len(path) else path
    # A staircase of cells is longer than the river.
    smooth = (
        gaussian_filter1d(each[path].astype(float), 2, mode="nearest") for each in (row, column)
    )
    return mask.lat_lon_of(*smooth)


def _water_graphs(mask: WaterMask, row: IntArray, column: IntArray) -> tuple[Any, Any, FloatArray]:
    """Links between cells by length, by a cost that shuns banks, and each cell's way to a bank."""
    from scipy.ndimage import distance_transform_edt
    from scipy.sparse import coo_array

    row0, column0 = max(row.min() - 1, 0), max(column.min() - 1, 0)
    wet = mask.values[row0 : row.max() + 2, column0 : column.max() + 2]
    size_m = mask.cell_size_m
    to_bank_m = distance_transform_edt(wet, sampling=size_m)[row - row0, column - column0]
    node = np.full(np.add(wet.shape, 2), -1, dtype=np.int32)
    inner_row, inner_column = row - row0 + 1, column - column0 + 1
    node[inner_row, inner_column] = np.arange(row.size)
    links = []
    for down, across in ((0, 1), (1, -1), (1, 0), (1, 1)):
        other = node[inner_row + down, inner_column + across]
        this = np.flatnonzero(other >= 0)
        step_m = np.full(this.size, np.hypot(down * size_m[0], across * size_m[1]))
        links.append((this, other[this], step_m))
    this, other, step_m = map(np.concatenate, zip(*links, strict=True))
    lengths, costs = (
        coo_array((weight, (this, other)), shape=(row.size,) * 2).tocsr()
        for weight in (step_m, step_m / (to_bank_m[this] * to_bank_m[other]))
    )
    return lengths, costs, to_bank_m


def _longest_path(lengths: Any, costs: Any = None, ends: Any = True) -> IntArray:
    """The nodes on the cheapest way between the two farthest ends of the largest piece."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    piece = connected_components(lengths, directed=False)[1]
    start = end = int(np.argmax(piece == np.argmax(np.bincount(piece, lengths.sum(axis=1)))))
    for _ in range(2):
        distance = dijkstra(lengths, directed=False, indices=end)
        start, end = end, int(np.argmax(np.where(np.isfinite(distance) & ends, distance, -1)))
    graph = lengths if costs is None else costs
    before = dijkstra(graph, directed=False, indices=start, return_predecessors=True)[1]
    path = [end]
    while path[-1] != start:
        path.append(int(before[path[-1]]))
    return np.array(path)
