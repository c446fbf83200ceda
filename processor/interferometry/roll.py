"""The roll bias, from crossings of wide water (ATBD 3.9).

Water is level, so its first echo comes from nadir, and any angle measured there is an error of
the roll or of the phase; the two cannot be told apart. The slope of a river or of the geoid
changes side between northward and southward passes, and cancels when there are both.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from processor.interferometry.echoes import locate_echoes
from processor.interferometry.geometry import to_the_right
from processor.interferometry.settings import Interferometry
from riverecho.aliases import FloatArray
from riverecho.errors import InputError
from riverecho.products import Flag, Waveforms

if TYPE_CHECKING:
    from riverecho.geography import WaterMask

_OPEN_WATER_M = np.linspace(-750, 750, 11)
"""With less water than the first range cell covers, the echo leans away from the bank."""


@dataclass(frozen=True)
class RollBias:
    bias_deg: float
    """Reported less true roll: give it to ``Interferometry`` as ``roll_bias_deg``."""
    sigma_deg: float
    """Its standard error, from the scatter between crossings; NaN if they are too few."""
    northward: int
    """Crossings that were used, by direction."""
    southward: int


def estimate_roll_bias(
    crossings: Iterable[tuple[Waveforms, FloatArray]], mask: "WaterMask | None" = None
) -> RollBias:
    """Average the angle of water at nadir, over passes given as waveforms and retracked gates.

    With a ``mask``, only points with 750 m of water on either side count; without one, all do.
    """
    angles_deg: dict[bool, list[float]] = {True: [], False: []}
    for waveforms, gate in crossings:
        echoes = locate_echoes(waveforms, gate, settings=Interferometry(least_coherence=0.8))
        usable = echoes.flag == Flag.OK
        if mask is not None:
            track = (waveforms.lat, waveforms.lon, waveforms.heading_deg)
            lat, lon, heading = (each[:, None] for each in track)
            usable &= mask.contains(*to_the_right(lat, lon, heading, _OPEN_WATER_M)).all(axis=1)
        if usable.any():
            northward = bool(np.cos(np.radians(waveforms.heading_deg[usable])).mean() > 0)
            angles_deg[northward].append(float(np.degrees(np.median(echoes.angle_rad[usable]))))
    groups = [np.array(each) for each in angles_deg.values() if each]
    if not groups:
        raise InputError(
            "no pass has a coherent echo from wide water at nadir; give crossings of a lake, "
            "or of a river at least 1.5 km wide"
        )
    freedom = sum(len(each) - 1 for each in groups)
    variance = sum(len(each) * each.var() for each in groups) / freedom if freedom else np.nan
    return RollBias(
        bias_deg=float(np.mean([each.mean() for each in groups])),
        sigma_deg=float(np.sqrt(variance * sum(1 / len(each) for each in groups)) / len(groups)),
        northward=len(angles_deg[True]),
        southward=len(angles_deg[False]),
    )
