"""The public benchmark of retrackers."""

from experiments.retrackers.scenario import Scenario

__all__ = ["Scenario"]
