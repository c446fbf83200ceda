"""What the ``focus`` command does around the stage: options in, and a summary out."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from processor.focusing import METHODS, DelayDoppler, Focusing, Stacks
from riverecho.earth import MEAN_RADIUS_M
from riverecho.errors import InputError, look_up
from riverecho.products import Flag, Waveforms
from riverecho.products.flags import flag_names
from riverecho.products.storage import check_suffix
from riverecho.settings import validate

_NOTABLE_SLANT_M = 0.01


def choose_method(
    name: str, at: str | None, options: Mapping[str, Any], changes: Mapping[str, Any]
) -> Focusing:
    """The settings of a method, from the options that were given and from ``--set``."""
    method = look_up(METHODS, name, "method")
    given = {key: value for key, value in options.items() if value is not None}
    for key in given.keys() - method.model_fields.keys():
        owner = next(each.name for each in METHODS.values() if key in each.model_fields)
        option = key.split("_")[0]
        raise InputError(f"--{option} is not for {name}; drop it, or use --method {owner}")
    if at is not None:
        given["at"] = _place(at)
    return validate(method, {**given, **changes}, name)


def check_outputs(bursts: Path, out: Path, stacks: Path | None, settings: Focusing) -> None:
    """Refuse, before any work, outputs that cannot be written or that would destroy something."""
    check_suffix(Waveforms, out)
    if stacks:
        check_suffix(Stacks, stacks)
        if not isinstance(settings, DelayDoppler):
            raise InputError(f"--stacks is not for {settings.name}; use --method delay-doppler")
        if stacks.resolve() == out.resolve():
            raise InputError(f"{out}: this is both --out and --stacks; give each its own name")
    for path in (out, stacks):
        if path and path.exists() and bursts.exists() and path.samefile(bursts):
            raise InputError(f"{path}: writing here would destroy the bursts; give another name")


@dataclass
class Tally:
    """What went by on its way to the file."""

    flags: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def count(self, waveforms: Waveforms) -> Waveforms:
        self.flags.update(flag_names(waveforms.flag).tolist())
        beside_m = 0.0 if waveforms.across_track_m is None else abs(waveforms.across_track_m).max()
        range_m = waveforms.window_range_m[0]
        slant_m = beside_m**2 * (1 / range_m + 1 / MEAN_RADIUS_M) / 2
        if slant_m > _NOTABLE_SLANT_M and not self.notes:
            self.notes.append(
                f"--at lies {beside_m:,.0f} m beside the track; its waveform is right for an echo "
                f"from there, and reads water under the track {slant_m:.2f} m high"
            )
        return waveforms

    def __str__(self) -> str:
        total = self.flags.total()
        failed = [f"{n:,} {name}" for name, n in self.flags.items() if name != Flag.OK.name.lower()]
        return f"{total:,} waveform{'s' * (total != 1)}" + (
            f" ({', '.join(failed)})" * bool(failed)
        )


def _place(text: str) -> tuple[float, float]:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        lat = lon = np.nan
    if not (abs(lat) <= 90 and -180 <= lon <= 360):
        raise InputError(f'--at "{text}": give latitude,longitude in degrees, such as 26.2,91.7')
    return lat, lon
