"""From heights to water levels: crossings, virtual stations and series."""

from processor.levels.crossings import observe
from processor.levels.reading import read_heights
from processor.levels.screening import screen
from processor.levels.settings import Editing

__all__ = ["Editing", "observe", "read_heights", "screen"]
