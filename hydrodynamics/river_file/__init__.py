"""The river file: TOML that names tables of sections, inflows and weather."""

from hydrodynamics.river_file.reading import read_river
from hydrodynamics.river_file.writing import write_river

__all__ = ["read_river", "write_river"]
