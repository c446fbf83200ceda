"""The settings of every step from a scene to one water level."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import ConfigDict, Field, model_validator

from processor.focusing import METHODS, Focusing
from processor.levels import Editing
from processor.retrackers import DEFAULT_RETRACKER, RETRACKERS, Retracker
from processor.retrackers.plugins import built
from riverecho.earth import MEAN_RADIUS_M
from riverecho.errors import look_up
from riverecho.instruments import INSTRUMENTS
from riverecho.plugins import pluggable
from riverecho.settings import Settings, validate
from simulator import (
    AnyConditions,
    AnyInstrument,
    AnyScene,
    Effects,
    MapSurvey,
    Overpass,
    Plan,
    Sampling,
    Tracker,
    Valley,
)
from simulator.scenes.rivers import BraidedRiver

POSTING_M = 300.0
"""About the distance between waveforms. Experiments put a river at random between two."""
_FASTEST_ORBIT_M_S = 7600.0
_SETTLING_M = 500.0
"""The least track before the first waveform, for the tracker and the gain, and after the last."""


class _Choice(Settings):
    """A name from a registry, beside any settings of what it names. A bare name will do."""

    model_config = ConfigDict(extra="allow")
    what: ClassVar[str]
    registry: ClassVar[Mapping[str, Any]]

    name: str
    """Which method it is."""

    def _build(self, **changes: Any) -> Any:
        settings = {**(self.model_extra or {}), **changes}
        return validate(look_up(self.registry, self.name, self.what), settings, self.name)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        if isinstance(value, Mapping | _Choice):
            return value
        for name, built_in in cls.registry.items():
            if type(value) is built_in:
                return {"name": name, **value.model_dump(exclude_unset=True)}
        return {"name": value}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._build()
        return self


class FocusingChoice(_Choice):
    what = "method"
    registry = METHODS

    name: str = "delay-doppler"
    """Or "fully-focused" or "pseudo-lrm". The method's own settings, such as looks, go here too."""

    def build(self, **changes: Any) -> Focusing:
        return self._build(**changes)


class RetrackerChoice(_Choice):
    what = "retracker"
    registry = RETRACKERS

    name: Annotated[str, pluggable("retracker", RETRACKERS)] = DEFAULT_RETRACKER
    """As "riverecho list" shows, or your own as FILE.py:NAME. The retracker's own settings, such
    as threshold, go here too."""

    def _build(self, **changes: Any) -> Any:
        return built(self.name, RETRACKERS, {**(self.model_extra or {}), **changes})

    def build(self) -> Retracker:
        return self._build()


class EchoChain(Settings):
    """One short pass over water, and what the processor does with it."""

    reach_m: float = Field(2000.0, ge=0, le=50e3)
    """Waveforms are made this far along the track on either side of the crossing."""
    use_mask: bool = True
    """Whether the retracker is given the imperfect mask. Heights are always picked by it."""
    instrument: AnyInstrument = INSTRUMENTS["cryosat2-sar"]
    """A name may stand for this table."""
    scene: AnyScene = BraidedRiver(name="braided-river")
    """The landscape. In a twin, the river sets its level, stage, slope, width and course."""
    tracker: Tracker = Tracker()
    """How the range window is placed."""
    effects: Effects = Effects()
    """What spoils the echoes and the telemetry. False or 0 switches an effect off."""
    sampling: Sampling = Sampling()
    """How finely the ground is divided."""
    survey: MapSurvey = MapSurvey()
    """The errors of the mask and the DEM that the processor is given."""
    focusing: FocusingChoice = FocusingChoice()
    """How bursts become waveforms."""
    retracker: RetrackerChoice = RetrackerChoice()
    """How waveforms become heights."""
    processor: Annotated[str | None, pluggable("processor", {}, optional=True)] = None
    """Your own, as FILE.py:NAME, in place of the focusing. It takes a pass's echoes, and returns
    waveforms for the retracker, or else heights."""
    editing: Editing = Editing(grouping="pass", floor_m=0.03)
    """How the heights on the water become one level. The floor is the corrections' error."""
    conditions: AnyConditions = None
    """As the scenario's conditions, which these replace."""

    def plan(
        self,
        seed: int,
        scene: Mapping[str, Any] | None = None,
        valley: Valley | None = None,
        **overpass: Any,
    ) -> Plan:
        """A pass just long enough for full stacks, with changes to the scene and the overpass."""
        return Plan(
            seed=seed,
            scene=self.scene.replace(**scene or {}),
            instrument=self.instrument,
            overpass=Overpass(
                length_m=2 * self.reach_m + max(self._stack_m, 2 * _SETTLING_M), **overpass
            ),
            tracker=self.tracker,
            effects=self.effects,
            sampling=self.sampling,
            survey=self.survey,
            conditions=self.conditions,
            valley=valley,
        )

    @property
    def method(self) -> str:
        """How the waveforms are formed, as a retracker's ``suits`` names it."""
        if self.instrument.mode == "lrm":
            return "pulse-limited"
        return self.focusing.build().formation(self.instrument).method

    @property
    def _stack_m(self) -> float:
        radar = self.instrument
        if radar.mode == "lrm":
            return 0.0
        ground_speed_m_s = _FASTEST_ORBIT_M_S / (1 + radar.altitude_m / MEAN_RADIUS_M)
        bursts = self.focusing.build().bursts_per_stack(radar)
        return round(bursts * radar.burst_interval_s * ground_speed_m_s)
