"""Where work runs, and what is remembered between runs."""

from experiments.execution.location import cache_folder
from experiments.execution.pool import workers

__all__ = ["cache_folder", "workers"]
