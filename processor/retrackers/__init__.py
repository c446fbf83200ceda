"""Retracking: from waveforms to the gate of the surface, and from there to heights.

>>> heights = retrack(waveforms, "nppr")  # doctest: +SKIP
>>> fits = locate(waveforms, retracker_named("samosa", least_correlation=0.9))  # doctest: +SKIP

Each module in ``methods`` is one retracker. The modules beside this one are what they share.
"""

from processor.retrackers.interface import Retracked, Retracker, Surroundings
from processor.retrackers.registry import DEFAULT_RETRACKER, RETRACKERS, retracker_named
from processor.retrackers.repairs import repair
from processor.retrackers.stage import locate, retrack, to_heights

__all__ = [
    "DEFAULT_RETRACKER",
    "RETRACKERS",
    "Retracked",
    "Retracker",
    "Surroundings",
    "locate",
    "repair",
    "retrack",
    "retracker_named",
    "to_heights",
]
