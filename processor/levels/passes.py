"""Grouping heights into passes, and passes into crossings of a river (ATBD 6.5.4)."""

import numpy as np

from processor.levels.groups import Groups
from processor.levels.settings import Editing
from riverecho.aliases import FloatArray, IntArray
from riverecho.products import Heights

_LONGEST_PASS_S = 3600.0


def find_passes(heights: Heights, gap_s: float) -> Groups:
    """Runs of heights with one mission and pass name, and no gap in time longer than ``gap_s``.

    Gaps count even within a named pass, because track numbers come round every cycle.
    """
    names = [each for each in (heights.mission, heights.pass_id) if each is not None]
    codes = [np.unique(each, return_inverse=True)[1] for each in names]
    return moments(heights.time_s, gap_s, Groups.by(*codes).label if codes else None)


def moments(time_s: FloatArray, gap_s: float, track: IntArray | None = None) -> Groups:
    """Runs of times on one track with no longer gap, none lasting more than an hour."""
    runs = _runs(np.zeros(time_s.size, int) if track is None else track, time_s, gap_s)
    (start_s,) = runs.quantiles(time_s, 0)
    return Groups.by(runs.label, (time_s - start_s[runs.label]) // _LONGEST_PASS_S)


def directions(heights: Heights, passes: Groups) -> IntArray:
    """1 for a pass that flies north, -1 for south, and 0 if its times and places do not tell."""
    since_s = heights.time_s - passes.first(heights.time_s)[passes.label]
    northward = passes.slope(since_s, heights.lat, np.isfinite(heights.lat + since_s))
    return np.sign(np.nan_to_num(northward)).astype(np.int8)


def group_crossings(passes: Groups, chainage_m: FloatArray | None, editing: Editing) -> Groups:
    """The groups of heights that are taken to see one water level."""
    if chainage_m is None or editing.grouping == "pass":
        return passes
    if editing.grouping == "kmeans":
        return _kmeans(passes, chainage_m, editing.reach_m)
    runs = _runs(passes.label, chainage_m, editing.reach_m)
    start_m, end_m = (each[runs.label] for each in runs.quantiles(chainage_m, 0, 1))
    length_m = end_m - start_m + 1e-3
    pieces = np.ceil(length_m / editing.reach_m)
    return Groups.by(runs.label, np.floor(pieces * (chainage_m - start_m) / length_m))


def _runs(label: IntArray, position: FloatArray, gap: float) -> Groups:
    order = np.lexsort((position, label))
    return Groups.cut(order, (np.diff(label[order]) != 0) | (np.diff(position[order]) > gap))


def _kmeans(passes: Groups, chainage_m: FloatArray, reach_m: float) -> Groups:
    """As many clusters as the pass's length along the river holds reaches, rounded up."""
    from sklearn.cluster import KMeans

    start_m, end_m = passes.quantiles(chainage_m, 0, 1)
    wanted = np.ceil((end_m - start_m) / reach_m).astype(int)
    members = np.split(np.argsort(passes.label, kind="stable"), np.cumsum(passes.count))
    cluster = np.zeros(len(chainage_m), int)
    for index in np.flatnonzero(wanted > 1):
        places_m = chainage_m[members[index]]
        clusters = min(wanted[index], np.unique(places_m).size)
        kmeans = KMeans(clusters, n_init=3, random_state=0)
        cluster[members[index]] = kmeans.fit_predict(places_m[:, None])
    return Groups.by(passes.label, cluster)
