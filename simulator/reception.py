"""What the steered radar receives: bursts or pulse-limited waveforms, as jobs for threads.

Each job draws its noise from a stream numbered by its record, so the jobs may run in any order.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from riverecho.aliases import FloatArray
from simulator.echo.bursts import BurstSynthesiser
from simulator.echo.profiles import pulse_limited_echo
from simulator.echo.scatterers import Scatterers
from simulator.randomness import generator
from simulator.receiver.migration import cut_on_board
from simulator.reporting import ReceiverStates
from simulator.steering import Steering

_VIEWS_PER_WAVEFORM = 8
"""Enough to follow a mirror's Fresnel zone, and a target's drift in range."""
_CHANNELS_PER_JOB = 16
"""Bursts times their channels. A job waits for the interpreter's lock, so it must be worth it."""


class RecordBlock(NamedTuple):
    """Some records, the jobs that make their echoes, and the arrays that those fill."""

    records: ReceiverStates
    jobs: list[Callable[[], None]]
    values: NDArray[Any]
    """The I/Q or the power of the records that were received."""
    clipped_share: FloatArray


def received_bursts(
    radar: Steering, records: ReceiverStates, scatterers: Scatterers
) -> RecordBlock:
    """A job for every few bursts that share a pulse rate."""
    plan, kept = radar.world.plan, np.flatnonzero(records.received)
    views = radar.views(records.time_s[kept], records.window_m[kept])
    shape = (plan.instrument.channels, plan.instrument.pulses, plan.instrument.samples)
    iq = np.empty((kept.size, *shape), dtype=np.complex64)
    clipped = np.zeros(records.time_s.size)
    key = generator(plan.seed, "noise").integers(2**64, dtype=np.uint64)

    def make(rows: slice) -> None:
        own, instrument = kept[rows], plan.instrument
        if records.prf_hz is not None:
            instrument = instrument.replace(prf_hz=records.prf_hz[own[0]])
        BurstSynthesiser.of(instrument).fill(scatterers, views[rows], iq[rows])
        radar.electronics.add_noise(iq[rows], key, records.first + own)
        if instrument.sent_gates:
            cut_on_board(iq[rows], instrument, radar.world.track)
        clipped[own] = radar.electronics.digitise(iq[rows], records.gain_db[own])

    begins = np.diff(kept * plan.instrument.channels // _CHANNELS_PER_JOB, prepend=-1) > 0
    if records.prf_hz is not None:
        begins |= np.diff(records.prf_hz[kept], prepend=0) != 0
    starts = np.flatnonzero(begins)
    jobs = [partial(make, rows) for rows in map(slice, starts, [*starts[1:], None])]
    return RecordBlock(records, list(jobs), iq, clipped)


def received_waveforms(
    radar: Steering, records: ReceiverStates, scatterers: Scatterers
) -> RecordBlock:
    """A job for each waveform, which averages several views along its stretch of track."""
    plan, count = radar.world.plan, _VIEWS_PER_WAVEFORM
    instrument, kept = plan.instrument, np.flatnonzero(records.received)
    offset_s = ((np.arange(count) + 0.5) / count - 0.5) * instrument.pulses / instrument.prf_hz
    views = radar.views(
        np.add.outer(records.time_s[kept], offset_s).ravel(),
        np.add.outer(records.window_m[kept], radar.world.track.climb_m_s * offset_s).ravel(),
    )
    power = np.empty((kept.size, instrument.samples))
    clipped = np.zeros(records.time_s.size)

    def make(row: int) -> None:
        echo_w = pulse_limited_echo(instrument, scatterers, views[row * count :][:count])
        rng = generator(plan.seed, "noise", records.first + kept[row])
        power[row] = radar.electronics.average(*echo_w, rng)
        if counter := radar.electronics.counter:
            power[row], clipped[kept[row]] = counter.count(power[row], records.gain_db[kept[row]])

    jobs: list[Callable[[], None]] = [partial(make, row) for row in range(kept.size)]
    return RecordBlock(records, jobs, power, clipped)
