"""Three ways in which an altimeter misleads, none of them programmed: each follows from the echo.

Writes snagging.png, hooking.png and loss-of-lock.png to the current folder.
"""

from experiments.figures.scenes import tracking_figure
from experiments.figures.style import save_figure
from processor.focusing import DelayDoppler, focus
from processor.retrackers import retrack
from simulator import Overpass, Pond, Tracker, scene_named, simulate

FLAT = {"hills_m": 0, "ponds_per_km2": 0, "forest_share": 0}


def snagging() -> None:
    """Calm ponds on the shore outshine a windy river, and read lower the farther off they are."""
    ponds = [
        Pond(along_m=-2000, across_m=1800, radius_m=400, above_m=0),
        Pond(along_m=1500, across_m=-2600, radius_m=450, above_m=0),
    ]
    river = scene_named(
        "straight-river", width_m=2400, crossing_angle_deg=0, slope=0, wind_m_s=3, **FLAT
    )
    run = simulate(river.replace(ponds=ponds, gustiness=0), overpass=Overpass(length_m=14e3))
    waveforms = focus(run.echoes, DelayDoppler())
    heights = retrack(waveforms, "threshold")
    figure = tracking_figure(waveforms, run.truth, heights, "Snagging in SAR mode")
    figure.axes[1].set(xlim=(-4, 4), ylim=(38, 54))
    save_figure(figure, "snagging.png")


def hooking() -> None:
    """A pulse-limited altimeter ranges to a river kilometres before it gets there."""
    river = scene_named("straight-river", width_m=150, crossing_angle_deg=90, wind_m_s=1.4, **FLAT)
    run = simulate(river, "cryosat2-lrm")
    heights = retrack(run.echoes, "threshold")
    save_figure(tracking_figure(run.echoes, run.truth, heights, "Hooking in LRM"), "hooking.png")


def loss_of_lock() -> None:
    """In mountains the 60 m window misses the river, and then loses the ground altogether."""
    run = simulate(
        scene_named("gorge", hills_m=1200),
        "cryosat2-lrm",
        overpass=Overpass(length_m=40e3),
        tracker=Tracker(mode="closed-loop"),
    )
    figure = tracking_figure(run.echoes, run.truth, title="Loss of lock in mountains")
    save_figure(figure, "loss-of-lock.png")


if __name__ == "__main__":
    snagging()
    hooking()
    loss_of_lock()
