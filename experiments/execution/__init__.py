"""Where work runs, and what is remembered between runs."""

from experiments.execution.cache import cache_folder, cached, cached_map
from experiments.execution.pool import parallel_map, workers

__all__ = ["cache_folder", "cached", "cached_map", "parallel_map", "workers"]
