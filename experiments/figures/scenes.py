"""Pictures of a simulated scene, and of how the tracker fared over it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.figures import style
from riverecho.products import Bursts, Waveforms
from simulator import Truth

_PIXELS = 900
_LAND = ListedColormap(np.linspace([0.93, 0.91, 0.82], [0.55, 0.45, 0.33], 64))


def scene_figure(truth: Truth) -> Figure:
    """The scene from above, and its profile under the track with the range window."""
    figure, (above, profile) = style.new_figure(2, height=7.0, height_ratios=[2.2, 1], sharex=True)
    figure.colorbar(draw_scene(above, truth), ax=above, label="Land above the geoid (m)")
    above.set(xlabel="", title=f"{truth.plan.scene.name}, seed {truth.plan.seed} (simulated)")
    key = [
        Patch(color=style.BLUE, label="Main water"),
        Patch(color=style.SKY, label="Other water"),
        Line2D([], [], color=style.RED, label="Ground track"),
    ]
    above.legend(handles=key, loc="upper right", fontsize="small")

    along_km = truth.along_m / 1000
    profile.plot(along_km, truth.surface_m, color=style.BLACK, lw=1, label="Surface at nadir")
    main_m = np.where(truth.over_main_water, truth.level_m, np.nan)
    profile.plot(along_km, main_m, color=style.BLUE, lw=4, label="Main water")
    _draw_window(profile, truth)
    profile.set(xlabel="Along the track (km)", ylabel="Above the geoid (m)")
    profile.legend(loc="lower right", fontsize="small", ncols=4)
    return figure


def draw_scene(axes: Axes, truth: Truth) -> Any:
    """Shaded land and the water, with the flight from left to right. Returns the land's image."""
    half_length_m = max(truth.world.flown_m, 2000)
    half_width_m = min(0.45 * half_length_m, 8000)
    step_m = 2 * half_length_m / _PIXELS
    x, y = np.meshgrid(*(np.arange(-each, each, step_m) for each in (half_length_m, half_width_m)))
    ground = truth.world.landscape.ground(x.ravel(), y.ravel())
    height_m = ground.surface_m.reshape(x.shape)
    place: dict[str, Any] = {
        "extent": np.array([-half_length_m, half_length_m, half_width_m, -half_width_m]) / 1000,
        "aspect": "auto",
    }
    land = axes.imshow(height_m, cmap=_LAND, **place)
    steepness = np.abs(np.diff(height_m)).mean() / step_m
    light = LightSource().hillshade(height_m, 0.2 / max(steepness, 1e-3), step_m, step_m)
    axes.imshow(light, cmap="gray", alpha=0.2, **place)
    water = np.where(ground.is_water, ground.main, np.nan).reshape(x.shape)
    axes.imshow(water, cmap=ListedColormap([style.SKY, style.BLUE]), vmin=0, vmax=1, **place)
    axes.plot(truth.along_m / 1000, np.zeros(len(truth)), color=style.RED, lw=1)
    for target in truth.plan.scene.targets:
        axes.plot(target.along_m / 1000, target.across_m / 1000, "k+", markersize=10)
    axes.set(xlabel="Along the track (km)", ylabel="Right of the track (km)")
    return land


def tracking_figure(echoes: Bursts | Waveforms, truth: Truth, title: str = "") -> Figure:
    """The scene, and under it each pulse-limited echo at the height it seems to come from."""
    figure, (above, below) = style.new_figure(2, height=6.5, height_ratios=[1, 1.6], sharex=True)
    draw_scene(above, truth)
    above.set(xlabel="", title=f"{title or truth.plan.scene.name} (simulated)")
    instrument, received = echoes.instrument, truth[truth.received]
    if isinstance(echoes, Bursts):
        power = np.array([_pulse_limited(echoes[n : n + 1]) for n in range(len(echoes))])
    else:
        power = echoes.power
    depth_m = (
        np.arange(instrument.samples) - instrument.tracking_gate
    ) * instrument.range_resolution_m
    half_step_km = np.median(np.diff(truth.along_m)) / 2000 if len(truth) > 1 else 0.1
    # Each echo is a column of its own, since the window jumps from one to the next.
    along_km = np.add.outer(received.along_m / 1000, [-half_step_km, half_step_km]).ravel()
    height_m = np.repeat(received.tracked_m, 2)[:, None] - depth_m
    shown = np.repeat(style.decibels(power, -50), 2, axis=0)[:-1, :-1]
    shown[1::2] = np.nan
    mesh = below.pcolormesh(
        np.broadcast_to(along_km[:, None], height_m.shape),
        height_m + instrument.range_resolution_m / 2,
        shown,
        cmap=style.POWER_MAP,
        rasterized=True,
    )
    figure.colorbar(mesh, ax=[above, below], label="Echo power (dB below the peak)", aspect=35)
    along_km = truth.along_m / 1000
    below.plot(along_km, truth.surface_m, color=style.SKY, lw=1.5, label="Surface at nadir")
    below.plot(along_km, truth.tracked_m, color=style.GREEN, lw=1.2, label="Tracking gate")
    _mark_lost(below, truth)
    below.set(xlabel="Along the track (km)", ylabel="Apparent level (m)")
    below.legend(loc="lower left", fontsize="small", ncols=3)
    return figure


def _pulse_limited(burst: Bursts) -> np.ndarray:
    spectrum = np.fft.fftshift(np.fft.fft(burst.iq[0, 0]), axes=-1)
    gain_db = 0.0 if burst.gain_db is None else burst.gain_db[0]
    return (np.abs(spectrum) ** 2).mean(axis=0) * 10 ** (-gain_db / 10)


def _draw_window(axes: Axes, truth: Truth) -> None:
    instrument = truth.plan.instrument
    top_m = truth.tracked_m + instrument.tracking_gate * instrument.range_resolution_m
    bottom_m = top_m - instrument.samples * instrument.range_resolution_m
    look: dict[str, Any] = {"color": style.ORANGE, "alpha": 0.25, "lw": 0, "step": "mid"}
    axes.fill_between(truth.along_m / 1000, bottom_m, top_m, label="Range window", **look)
    _mark_lost(axes, truth)


def _mark_lost(axes: Axes, truth: Truth) -> None:
    if not truth.locked.all():
        lost_m = np.where(truth.locked, np.nan, truth.tracked_m)
        axes.plot(truth.along_m / 1000, lost_m, color=style.RED, lw=4, label="Lock lost")
