"""Which levels are those of water, judged by each echo and by its neighbours along the track.

Water gives itself away by a sharp echo that outshines its surroundings, by a level that holds, or
by lying in the mask. Calm water also shows where it is not: through the beam's sidelobes it reads
too high, and from off nadir too low. Both are dimmer than the true echo nearby, which exposes them.
Distances suit a beam of about 300 m from about 750 km, and the limits were set on simulated passes.
"""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from processor.retrackers.peaks import best_of_each
from processor.retrackers.water.neighbours import Neighbours
from riverecho.aliases import BoolArray, FloatArray, IntArray

_BIN_M = 200.0
_BEAM_M = 300.0
_CLOSE_M, _FAR_M, _REGION_M = 1400.0, 3500.0, 12e3
_SAG_PER_M2 = 7.6e-7
_SHARP_M = 0.06
"""Echoes of land seldom fit to better than this."""
_STANDS_OUT_DB = 8.0
_REPEATS_M = 0.15
_SLOPE = 1e-4
"""Of water along the track, as far as it is allowed for between neighbours."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """One row for each echo that has a level, in order along the track."""

    along_m: FloatArray
    level_m: FloatArray
    sigma_m: FloatArray
    peak: FloatArray
    prominence_db: FloatArray
    contrast_db: FloatArray
    score: FloatArray
    point_like: BoolArray
    sea_like: BoolArray
    possible: BoolArray
    """Neither the mask nor the interferometer rules water out."""
    body: IntArray
    """Rows that the mask joins by water share a number. Without a mask, all do."""

    def __getitem__(self, chosen: NDArray[Any]) -> "Evidence":
        return Evidence(*(getattr(self, each.name)[chosen] for each in fields(self)))


class Verdict(NamedTuple):
    water: BoolArray
    doubtful: BoolArray
    """Taken for water only for want of anything better."""


def judge(seen: Evidence, *, trust_mask: bool, perched_within_m: float = 0.0) -> Verdict:
    """Finely posted echoes are judged through the brightest one in each beam's length."""
    _, label = np.unique(seen.along_m // _BIN_M, return_inverse=True)
    head = best_of_each(label, -seen.peak * np.where(seen.possible, 1, 1e-9))
    water, doubtful = _judge_heads(seen[head], trust_mask, perched_within_m)
    own = seen[head[label]]
    agrees = np.abs(seen.level_m - own.level_m) < _tolerance_m(own.sigma_m, own.sigma_m)
    agrees &= seen.possible & (seen.peak > 0.05 * own.peak)
    return Verdict(water[label] & agrees, doubtful[label])


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Each echo against each of its neighbours."""

    other: IntArray
    apart_m: FloatArray
    above_m: FloatArray
    brighter: FloatArray
    """The echo's peak over the neighbour's."""
    agree: BoolArray
    match: BoolArray
    """They agree as only smooth water does."""
    same_body: BoolArray

    @classmethod
    def of(cls, seen: Evidence, reach_m: float) -> "_Pairs":
        near = Neighbours.within(seen.along_m, reach_m)
        other, there, above_m = near.index, np.isfinite(near.apart_m), near.above(seen.level_m)
        gap_m = np.where(there, np.abs(above_m) - _SLOPE * np.minimum(near.apart_m, 500), np.inf)
        return cls(
            other=other,
            apart_m=near.apart_m,
            above_m=np.where(there, above_m, np.nan),
            brighter=np.where(there, seen.peak[:, None] / seen.peak[other], np.nan),
            agree=gap_m < _tolerance_m(seen.sigma_m[:, None], seen.sigma_m[other]),
            match=gap_m < 0.04,
            same_body=there & (seen.body[:, None] == seen.body[other]),
        )

    @property
    def close(self) -> BoolArray:
        return self.apart_m < _CLOSE_M

    @property
    def neighbours(self) -> IntArray:
        return np.isfinite(self.apart_m).sum(axis=1)

    def count(self, pairs: BoolArray, among: BoolArray) -> IntArray:
        return np.sum(pairs & among[self.other], axis=1)

    def any(self, pairs: BoolArray, among: BoolArray) -> BoolArray:
        return self.count(pairs, among) > 0


def _judge_heads(seen: Evidence, trust_mask: bool, perched_within_m: float) -> Verdict:
    pairs, region = _Pairs.of(seen, _FAR_M), _Pairs.of(seen, max(_REGION_M, perched_within_m))
    open_water = _open_water(seen, pairs, region)
    clean = ~_outshone(seen, pairs) & (seen.prominence_db > 4)
    sharp, support = clean & (seen.sigma_m < _SHARP_M), pairs.count(pairs.agree, clean)
    # A plain can hold its height for a kilometre as well as a rough sea does, but not for five.
    wide = clean & (open_water | (support >= np.maximum(8, 0.7 * pairs.neighbours)))
    holds = wide | (sharp & (pairs.count(pairs.close & pairs.match, sharp) >= 4))
    clean &= holds | ~_under_water(seen, pairs, clean)
    clean &= wide | ~_behind_lake(seen, pairs, clean if trust_mask else holds)
    holds &= clean
    flooded = _under_flood(seen, pairs, sharp)

    sea_alone = seen.sea_like & (pairs.neighbours < 8) & (support >= pairs.neighbours / 2)
    certain = clean & seen.possible & (holds | sea_alone | _shines(seen, pairs))
    certain &= wide | (pairs.count(~pairs.agree & pairs.same_body, holds) < support + 3)
    certain &= holds | ~flooded | (seen.score > 1.5)
    hopeful = _best_left(seen, pairs, clean & ~flooded, certain, trust_mask)
    if trust_mask:
        refused = ~wide & _on_terrace(seen, pairs, certain, hopeful, perched_within_m)
        refused |= ~holds & (_disputed(seen, pairs) | _on_bar(seen, pairs, certain & sharp))
        certain &= ~refused & (holds | sea_alone | ~_stray_glint(seen, pairs, sharp))
        hopeful &= ~refused & _witnessed(pairs, clean)
    else:
        certain &= wide | ~region.any(region.brighter < 0.02, certain)
        hopeful &= ~region.any(np.isfinite(region.apart_m), certain)
        hopeful &= ~region.any(region.brighter < 0.5, hopeful)
        certain &= wide | ~_perched(region, certain, wide, perched_within_m)

    found, joins = certain | hopeful, pairs.agree & pairs.close
    amid_sea = pairs.count(np.abs(pairs.above_m) < 0.4, found & seen.sea_like) >= 6
    water = found | open_water | (clean & (amid_sea | pairs.any(joins, found)))
    return Verdict(water, ~(certain | (clean & pairs.any(joins, certain))))


def _open_water(seen: Evidence, pairs: _Pairs, region: _Pairs) -> BoolArray:
    """A level that most echoes share for many kilometres, though ice or slicks may roughen it."""
    nearby = np.sum(np.abs(pairs.above_m) < 0.35, axis=1) >= 0.5 * pairs.neighbours
    afar = np.sum(np.abs(region.above_m) < 0.6, axis=1) >= np.maximum(30, 0.6 * region.neighbours)
    return nearby & afar & (seen.prominence_db > 4)


def _tolerance_m(sigma_m: FloatArray, other_m: FloatArray) -> FloatArray:
    return np.minimum(0.03 + 2 * np.hypot(sigma_m, other_m), 0.3)


def _shines(seen: Evidence, pairs: _Pairs) -> BoolArray:
    """Sharp echoes at the top of their arc: a river that leaves the track sinks, row by row."""
    outdone = (
        (pairs.apart_m < 2.5 * _BEAM_M) & (np.abs(pairs.above_m) < 2.5) & (pairs.brighter < 0.5)
    )
    sinking = (pairs.apart_m < 1.5 * _BEAM_M) & (pairs.above_m < -0.3) & (pairs.above_m > -6)
    apex = ~np.any(outdone | (sinking & (pairs.brighter < 2)), axis=1)
    stands_out = (seen.contrast_db > _STANDS_OUT_DB) & (seen.sigma_m < _SHARP_M)
    return apex & (seen.prominence_db > 11) & (seen.point_like | stands_out)


def _under_water(seen: Evidence, pairs: _Pairs, clean: BoolArray) -> BoolArray:
    """Echoes below the water next to them, which can only have come from off nadir."""
    beside = pairs.same_body & (pairs.apart_m < 2.5 * _BEAM_M) & (pairs.brighter < 10)
    beside &= (pairs.above_m < -0.3) & (pairs.above_m > -1.5)
    sharp = clean & seen.possible & (seen.prominence_db > 6) & (seen.sigma_m < 0.1)
    return pairs.any(beside, sharp)


def _behind_lake(seen: Evidence, pairs: _Pairs, level: BoolArray) -> BoolArray:
    """Echoes below a level that the same water has elsewhere, such as those of a marshy shore."""
    lake = level & seen.possible & (pairs.count(pairs.match & pairs.same_body, level) >= 2)
    below = pairs.same_body & (pairs.above_m < -0.7) & (pairs.above_m > -8) & (pairs.brighter < 25)
    return pairs.count(below, lake & (seen.sigma_m < 1.5 * _SHARP_M)) >= 3


def _under_flood(seen: Evidence, pairs: _Pairs, sharp: BoolArray) -> BoolArray:
    """Echoes below brighter, level water that lies outside the mask."""
    flood = sharp & ~seen.possible & (pairs.count(pairs.match, sharp) >= 2)
    return pairs.count((pairs.above_m < -0.3) & (pairs.brighter < 1), flood) >= 3


def _best_left(
    seen: Evidence, pairs: _Pairs, clean: BoolArray, certain: BoolArray, trust_mask: bool
) -> BoolArray:
    """Where nothing is certain, the most water-like echo stands in, if another bears it out."""
    hopeful = clean & seen.possible
    if not trust_mask:
        dimmer = np.sum(pairs.brighter > 2.5, axis=1)
        hopeful &= (seen.contrast_db > 5) & (dimmer > 0.6 * pairs.neighbours)
    outscored = pairs.same_body & (seen.score[:, None] < seen.score[pairs.other])
    bank = pairs.close & (pairs.above_m > 0) & ~pairs.agree
    best = hopeful & ~pairs.any(pairs.same_body | bank, certain) & ~pairs.any(outscored, hopeful)
    borne_out = pairs.any(pairs.close & (np.abs(pairs.above_m) < _REPEATS_M), clean)
    return best & (borne_out | ~pairs.any(pairs.close & pairs.same_body, hopeful))


def _witnessed(pairs: _Pairs, clean: BoolArray) -> BoolArray:
    """Weak echoes whose level two more beams repeat. In clutter, one often does so by chance."""
    return pairs.count(pairs.close & (np.abs(pairs.above_m) < _REPEATS_M), clean) >= 2


def _stray_glint(seen: Evidence, pairs: _Pairs, sharp: BoolArray) -> BoolArray:
    """Peaks amid wide water whose level nothing repeats: sheltered patches off nadir.

    A peak that does not stand out along the track is not from a narrow river. If it were from
    calm water below, that water would give the same level in another beam.
    """
    compared = np.any(pairs.close & (pairs.apart_m > 2.5 * _BEAM_M), axis=1)
    return compared & (seen.contrast_db < _STANDS_OUT_DB) & ~pairs.any(pairs.match, sharp)


def _disputed(seen: Evidence, pairs: _Pairs) -> BoolArray:
    """Echoes of one mapped water that has another level as bright and as often seen.

    One of the two is a pond on the bank or a glint off nadir, and nothing says which.
    """
    beside = pairs.same_body & pairs.close
    votes = pairs.count(beside & pairs.agree, seen.possible)
    rival = beside & (np.abs(pairs.above_m) > 1.5) & (pairs.brighter < 2)
    rival &= votes[:, None] <= votes[pairs.other]
    return pairs.any(rival, seen.possible & (seen.contrast_db > _STANDS_OUT_DB))


def _on_bar(seen: Evidence, pairs: _Pairs, calm: BoolArray) -> BoolArray:
    """Pools on a bar or a bank: calm, yet far fainter than the calm channel just below them."""
    small = calm & (seen.contrast_db > _STANDS_OUT_DB)
    return small & pairs.any(pairs.close & (pairs.above_m > 1.5) & (pairs.brighter < 0.1), small)


def _on_terrace(
    seen: Evidence, pairs: _Pairs, certain: BoolArray, hopeful: BoolArray, reach_m: float
) -> BoolArray:
    """Flooded fields, which a mask often joins to the river below them.

    Wind can leave the river 20 dB fainter than the fields, so it need only stand out on its own.
    """
    lower = (pairs.above_m > 3 + 3 * _SLOPE * pairs.apart_m) & (pairs.above_m < 30)
    lower &= pairs.apart_m < reach_m
    river = (certain | hopeful) & (seen.contrast_db > _STANDS_OUT_DB) & (seen.sigma_m < 0.2)
    return pairs.any(lower & (pairs.brighter < 16), certain) | pairs.any(lower, river)


def _outshone(seen: Evidence, pairs: _Pairs) -> BoolArray:
    """Echoes that a brighter neighbour explains: by its sidelobes, or as its own slant view."""
    apart_m, above_m = pairs.apart_m, pairs.above_m
    inner_m, outer_m = np.maximum(apart_m - _BEAM_M / 2, 1), apart_m + _BEAM_M
    sidelobe = pairs.brighter < np.minimum((_BEAM_M / np.pi / inner_m) ** 2, 0.2)
    sidelobe &= above_m > _SAG_PER_M2 * inner_m**2 / 2 - 0.05
    sidelobe &= above_m < _SAG_PER_M2 * outer_m**2 + 0.1
    margin_m = 0.05 + np.minimum(seen.sigma_m, 0.1)[:, None] + seen.sigma_m[pairs.other]
    slant = (apart_m < 2000) & (pairs.brighter < np.where(apart_m < 1.5 * _BEAM_M, 0.7, 0.4))
    return np.any(sidelobe | (slant & (above_m > -1.5) & (above_m < -margin_m)), axis=1)


def _perched(pairs: _Pairs, certain: BoolArray, wide: BoolArray, reach_m: float) -> BoolArray:
    """Ponds and flooded fields: water that lies above other water nearby.

    The lower water must be bright or wide enough not to be a slant view of something else.
    """
    trusted = wide[pairs.other] | (pairs.brighter < np.where(pairs.above_m > 3, 16, 4))
    lower = (pairs.above_m > 0.5 + 3 * _SLOPE * pairs.apart_m) & (pairs.above_m < 30)
    return pairs.any(lower & trusted & (pairs.apart_m < reach_m), certain)
