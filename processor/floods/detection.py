"""Flagging the stretches of a pass that are under water and usually are not.

A flood is level, and stands higher, peakier and brighter than the land that it covers. The thesis
reads these signs by eye; the thresholds here were set on simulated floods. A flood under forest,
or one that the repeats saw too, is missed.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from processor.floods.flooding import Flooding
from processor.floods.repeats import Profile, along_track, placed, running, shared_datum
from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.errors import InputError
from riverecho.geography import WaterMask
from riverecho.products import Heights
from riverecho.settings import Settings


class FloodDetection(Settings):
    """What counts as a sign of flood."""

    window_m: float = Field(2200.0, ge=100, le=50e3)
    """The length of the running medians along the track."""
    max_offset_m: float = Field(1000.0, gt=0)
    """A repeat counts where it lies within this distance of the track."""
    rise_m: float = Field(0.5, gt=0)
    """Higher than the repeats by this much is one sign."""
    peakiness_ratio: float = Field(2.0, gt=1)
    """Peakier by this factor is another."""
    brightening_db: float = Field(10.0, gt=0)
    """Brighter by this much is the third."""
    signs: int = Field(2, ge=1, le=3)
    """How many signs a flood must show, or all of them if the heights offer fewer."""
    roughness_m: float = Field(0.25, gt=0)
    """Water is level: the middle half of the heights in a window span less than this."""
    shortest_m: float = Field(1000.0, ge=0)
    """A stretch must show those signs over more than this length."""
    spread_m: float = Field(0.3, ge=0)
    """It then takes in the risen ground beside it that keeps within this much of its level."""


def detect_floods(
    heights: Heights,
    repeats: Sequence[Heights],
    settings: FloodDetection = FloodDetection(),
    *,
    mask: WaterMask | None = None,
) -> Flooding:
    """Compare one pass with others over the same track, from the same instrument and retracker.

    Water in ``mask`` is taken as permanent, and is never flagged.
    """
    passes = [placed(heights), *filter(len, map(placed, repeats))]
    if len(passes[0]) < 3:
        raise InputError("the pass has under three sound heights with a place; give a longer one")
    if len(passes) < 2:
        raise InputError("there is no repeat to compare the pass with; add one from another year")
    datum = shared_datum(passes)
    track, *others = along_track(passes)
    now = _features(track, datum, settings)
    before = np.array([_beside(track, each, datum, settings) for each in others])
    seen = np.isfinite(before[:, 0])
    _check_repeats(track, others, seen, settings)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Gaps stay NaN.
        usual = np.nanmedian(before, axis=0)
    surface_m = _surface_m(track.heights, datum)
    low_m, high_m = (running(track.along_m, surface_m, settings.window_m, q) for q in (0.25, 0.75))
    land = np.isfinite(usual[0])
    if mask is not None:
        land &= ~mask.contains(track.heights.lat, track.heights.lon)
    level = np.maximum(high_m - low_m, abs(surface_m - now[0])) <= settings.roughness_m
    signs = _shows_signs(now, usual, settings) & land
    flooded = np.zeros_like(land)
    for sheet in _level_sheets(track.along_m, now[0], level, signs, settings):
        flooded[_spread(sheet, track.along_m, now[0], usual[0], settings)] = True
    starts = flooded & ~np.append(False, flooded[:-1])
    return Flooding(
        provenance=heights.provenance.after("floods", settings),
        datum=datum,
        time_s=track.heights.time_s,
        lat=track.heights.lat,
        lon=track.heights.lon,
        along_m=track.along_m,
        flooded=flooded & land,
        stretch=np.cumsum(starts) * (flooded & land),
        repeats=seen.sum(axis=0),
        surface_m=now[0],
        usual_surface_m=usual[0],
        roughness_m=high_m - low_m,
        peakiness=now[1],
        usual_peakiness=usual[1],
        sigma0_db=now[2],
        usual_sigma0_db=usual[2],
    )


def _surface_m(heights: Heights, datum: str) -> FloatArray:
    return heights.level_m if datum == "geoid" else heights.height_m


def _features(profile: Profile, datum: str, settings: FloodDetection) -> FloatArray:
    """Running medians (3, points) of surface, peakiness and sigma0."""
    heights, unknown = profile.heights, np.full(len(profile.heights), np.nan)
    columns = (_surface_m(heights, datum), heights.peakiness, heights.sigma0_db)
    known = (unknown if each is None else each for each in columns)
    return np.array([running(profile.along_m, each, settings.window_m) for each in known])


def _beside(track: Profile, repeat: Profile, datum: str, settings: FloodDetection) -> FloatArray:
    """A repeat's features at the points of the track, and NaN where it does not come near."""
    own_across_m = running(track.along_m, track.across_m, 3 * settings.window_m)
    offset_m = repeat.across_m - np.interp(repeat.along_m, track.along_m, own_across_m)
    near = np.abs(offset_m) <= settings.max_offset_m
    if not near.any():
        return np.full((3, len(track.heights)), np.nan)
    close = Profile(repeat.heights[near], repeat.along_m[near], offset_m[near])
    features = [
        np.interp(track.along_m, close.along_m, each) for each in _features(close, datum, settings)
    ]
    window = (track.along_m + side * settings.window_m / 2 for side in (-1, 1))
    first, last = (np.searchsorted(close.along_m, edge) for edge in window)
    return np.where(last > first, features, np.nan)


def _check_repeats(
    track: Profile, others: Sequence[Profile], seen: BoolArray, settings: FloodDetection
) -> None:
    used = [each for each, points in zip(others, seen, strict=True) if points.any()]
    if not used:
        raise InputError(
            f"no repeat comes within {settings.max_offset_m:g} m of the pass; give repeats of the "
            "same track, or raise max_offset_m"
        )
    if len(used) < len(others):
        note = f"{len(others) - len(used)} of {len(others)} passes lie too far away to be repeats"
        warnings.warn(note, stacklevel=3)
    named = (each.heights.mission for each in (track, *used))
    if len({each[0] for each in named if each is not None and each[0]}) > 1:
        warnings.warn("the passes are of different missions, whose echoes differ", stacklevel=3)


def _shows_signs(now: FloatArray, usual: FloatArray, settings: FloodDetection) -> BoolArray:
    signs = [
        now[0] - usual[0] >= settings.rise_m,
        now[1] >= settings.peakiness_ratio * usual[1],
        now[2] - usual[2] >= settings.brightening_db,
    ]
    needed = np.clip(np.isfinite(now + usual).sum(axis=0), 1, settings.signs)
    # Water far to the side can be bright and level too, but it reads low.
    return (np.sum(signs, axis=0) >= needed) & (now[0] - usual[0] > -settings.rise_m)


def _level_sheets(
    along_m: FloatArray,
    surface_m: FloatArray,
    level: BoolArray,
    signs: BoolArray,
    settings: FloodDetection,
) -> list[IntArray]:
    """The rows of each level surface that shows the signs for long enough."""
    rows = np.flatnonzero(level)
    breaks = np.diff(along_m[rows]) > settings.window_m / 2
    breaks |= np.abs(np.diff(surface_m[rows])) > settings.roughness_m
    signed_m = signs * np.minimum(np.gradient(along_m), settings.window_m / 2)
    sheets = np.split(rows, np.flatnonzero(breaks) + 1)
    return [each for each in sheets if signed_m[each].sum() > settings.shortest_m]


def _spread(
    sheet: IntArray,
    along_m: FloatArray,
    surface_m: FloatArray,
    usual_m: FloatArray,
    settings: FloodDetection,
) -> slice:
    """A sheet, and its rougher continuation for as long as that keeps the level and stands high.

    Wind roughens open water, and its heights then scatter too much to count as level.
    """
    gap_m = np.diff(along_m)
    ends = []
    for end, step in ((sheet[0], -1), (sheet[-1], 1)):
        level_m = surface_m[end]
        while (
            0 <= (row := end + step) < len(along_m)
            and gap_m[min(row, end)] <= settings.window_m / 2
            and abs(surface_m[row] - level_m) <= settings.spread_m
            and surface_m[row] - usual_m[row] >= settings.rise_m
        ):
            end = row
        ends.append(end)
    return slice(ends[0], ends[1] + 1)
