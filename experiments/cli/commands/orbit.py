"""``riverecho orbit``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.console import say, warn
from experiments.cli.outputs import PICTURES, TABLES, check_outputs
from riverecho.errors import InputError, look_up

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from riverecho.geography import Centreline, WaterMask
    from riverecho.orbits import Crossings, RepeatOrbit


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ORBIT]...",
            help="cryosat2, envisat, jason, sentinel3, swot, or REVOLUTIONS/DAYS.  [default: all]",
        ),
    ] = None,
    inclination: Annotated[
        float | None, typer.Option(metavar="DEG", help="For REVOLUTIONS/DAYS and --search.")
    ] = None,
    over: Annotated[
        str | None,
        typer.Option(metavar="FILE", help='Cross this centreline or mask, or "brahmaputra".'),
    ] = None,
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day, UTC.")] = "2020-01-01",
    end: Annotated[
        str | None, typer.Option(metavar="DATE", help="[default: a year after the start]")
    ] = None,
    search: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW_KM HIGH_KM", help="List the repeat orbits at these altitudes."),
    ] = None,
    max_days: Annotated[int, typer.Option(min=1, help="The longest cycle to search.")] = 25,
    out: Annotated[
        Path | None, typer.Option(help="The crossings (.csv or .nc), or else the orbits (.csv).")
    ] = None,
    figure: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw them.")] = None,
) -> None:
    """Design and compare repeat orbits, or predict when one crosses a river or lake."""
    from experiments.figures import orbits as figures
    from riverecho.orbits import find_crossings

    check_outputs(
        (out, TABLES if over else (".csv",)), (figure, PICTURES), inputs=[Path(over or ".")]
    )
    if search and (names or over):
        raise InputError("--search takes no ORBIT and no --over; leave those out")
    orbits = _found(inclination, search, max_days) if search else _named(names, inclination, over)
    if not over:
        _tabulate(orbits, out)
        if figure and search:
            _save(figures.trade_off_figure(list(orbits.values())), figure)
        elif figure:
            _save(figures.sampling_figure(orbits), figure)
        return
    ((name, orbit),) = orbits.items()
    if orbit.flown_cycle_s is None:
        warn(f"{name} is not tied to a real pass, so its dates and tracks are only typical")
    water = _water(over)
    crossings = find_crossings(orbit, water, *_period_s(start, end))
    say(_summary(name, crossings))
    if out:
        crossings.save(out)
        say(f"Wrote {out}.")
    if figure:
        _save(figures.crossings_figure(crossings, water, name), figure)


def _named(
    names: list[str] | None, inclination: float | None, over: str | None
) -> dict[str, "RepeatOrbit"]:
    from riverecho.orbits import ORBITS, RepeatOrbit
    from riverecho.settings import validate

    names = names or (["cryosat2"] if over else list(ORBITS))
    if over and len(names) > 1:
        raise InputError("--over takes one ORBIT at a time; run it once for each")
    if any("/" in name for name in names) != (inclination is not None):
        raise InputError("REVOLUTIONS/DAYS and --inclination go together; give both or neither")
    orbits = {}
    for name in names:
        revolutions, slash, days = name.partition("/")
        design = {"revolutions": revolutions, "days": days, "inclination_deg": inclination}
        orbits[name] = (
            validate(RepeatOrbit, design, name) if slash else look_up(ORBITS, name, "orbit")
        )
    return orbits


def _found(
    inclination: float | None, range_km: tuple[float, float], max_days: int
) -> dict[str, "RepeatOrbit"]:
    from riverecho.orbits import repeat_orbits

    if inclination is None or not 0 < inclination < 180:
        raise InputError("--search needs an --inclination between 0 and 180 degrees; give one")
    if not all(0 < each < 1e5 for each in range_km):
        raise InputError("--search takes two altitudes in km; give, say, 700 900")
    found = repeat_orbits(inclination, (min(range_km) * 1e3, max(range_km) * 1e3), max_days)
    if not found:
        raise InputError("no low orbit repeats there; widen --search or raise --max-days")
    return {f"{orbit.revolutions}/{orbit.days}": orbit for orbit in found}


def _tabulate(orbits: dict[str, "RepeatOrbit"], out: Path | None) -> None:
    import pandas as pd

    from riverecho.orbits import sub_cycles, track_spacing_m
    from riverecho.products.storage import write_csv

    rows = [
        {
            "orbit": name,
            "revolutions": orbit.revolutions,
            "days": orbit.days,
            "inclination_deg": orbit.inclination_deg,
            "altitude_m": round(orbit.altitude_m),
            "sub_cycles_d": " ".join(map(str, sub_cycles(orbit))),
            "spacing_10d_m": round(track_spacing_m(orbit, 10)),
            "spacing_sub_cycle_m": round(track_spacing_m(orbit, (sub_cycles(orbit) or [1])[-1])),
            "spacing_m": round(track_spacing_m(orbit)),
        }
        for name, orbit in orbits.items()
    ]
    say(pd.DataFrame(rows).to_string(index=False))
    say("Spacing is that of ascending tracks on the equator.")
    if out:
        write_csv(pd.DataFrame(rows), out)
        say(f"Wrote {out}.")


def _water(over: str) -> "Centreline | WaterMask":
    from riverecho.geography import WaterMask, brahmaputra_centreline, read_centreline
    from riverecho.geography.centreline_files import holds_a_line

    if over == "brahmaputra":
        return brahmaputra_centreline()
    return read_centreline(over) if holds_a_line(over) else WaterMask.read(over)


def _period_s(start: str, end: str | None) -> tuple[float, float]:
    from riverecho.timescales import YEAR_S, seconds

    try:
        return seconds(start), seconds(end) if end else seconds(start) + YEAR_S
    except ValueError:
        raise InputError("--start or --end is not an ISO date; give one like 2020-01-31") from None


def _summary(name: str, crossings: "Crossings") -> str:
    import numpy as np

    from riverecho.timescales import DAY_S, to_iso

    if not len(crossings):
        return f"{name} does not cross it in that time."
    waits_d = crossings.waits_s / DAY_S
    first = to_iso(np.round(crossings.time_s[0]))
    text = f"{name}: {len(crossings)} crossings in {len(waits_d) + 1} passes, the first at {first}."
    if waits_d.size:
        text += (
            f" The median wait is {np.median(waits_d):.1f} days, the longest {waits_d.max():.1f}."
        )
    return text


def _save(drawn: "Figure", path: Path) -> None:
    from experiments.figures.style import save_figure

    save_figure(drawn, path)
    say(f"Wrote {path}.")
