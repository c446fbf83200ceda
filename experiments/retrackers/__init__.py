"""The public benchmark: retrackers scored against the truth of simulated passes."""

from experiments.retrackers.benchmark import measure, run
from experiments.retrackers.scenario import Case, Scenario

__all__ = ["Case", "Scenario", "measure", "run"]
