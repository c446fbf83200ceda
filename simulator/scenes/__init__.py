"""Landscapes to fly over. A scene is frozen settings; adding one is adding a class here."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias, get_args

from pydantic import BeforeValidator, Field

from riverecho.errors import look_up
from riverecho.settings import validate
from simulator.scenes.base import Cover, Pond, Scene, Target
from simulator.scenes.lakes import CalmLake, MarshyLake, Ocean
from simulator.scenes.maps import Map
from simulator.scenes.rivers import (
    BraidedRiver,
    FloodPlain,
    Gorge,
    HighBanks,
    MeanderingRiver,
    StraightRiver,
)
from simulator.scenes.targets import PointTarget

__all__ = ["SCENES", "AnyScene", "Cover", "Pond", "Scene", "Target", "scene_named"]

_Scenes: TypeAlias = (
    StraightRiver
    | MeanderingRiver
    | BraidedRiver
    | Gorge
    | HighBanks
    | MarshyLake
    | CalmLake
    | FloodPlain
    | Ocean
    | PointTarget
    | Map
)
_KINDS: dict[str, type[Scene]] = {
    kind.model_fields["name"].default: kind for kind in get_args(_Scenes)
}

SCENES = {name: kind for name, kind in _KINDS.items() if name != "map"}
"""The built-in scenes, which need no files."""


def scene_named(name: str, **settings: Any) -> Scene:
    """A built-in scene, or ``"map"`` for one from your own files, with some settings changed."""
    return validate(look_up(_KINDS, name, "scene"), settings, f"scene {name}")


def _with_known_name(value: Any) -> Any:
    if isinstance(value, str):
        value = {"name": value}
    if isinstance(value, Mapping):
        if "name" not in value:
            raise ValueError(f"its name is missing; add one of {', '.join(_KINDS)}")
        look_up(_KINDS, str(value["name"]), "scene")
    return value


AnyScene: TypeAlias = Annotated[
    _Scenes, Field(discriminator="name"), BeforeValidator(_with_known_name)
]
"""The type of a setting that holds a scene: its name, or a table with its name."""
