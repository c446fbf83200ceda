"""The hidden-truth experiment (ATBD 6.5.9): how much of a river can altimetry recover?"""

from experiments.twin.experiment import measure
from experiments.twin.report import run
from experiments.twin.scenario import Scenario

__all__ = ["Scenario", "measure", "run"]
