"""Water masks from optical images (ATBD 5 and 6.2.3)."""

from processor.masks.composites import WaterMap, map_water, map_water_by_year
from processor.masks.scores import Overlap, compare_masks
from processor.masks.settings import Masking

__all__ = ["Masking", "Overlap", "WaterMap", "compare_masks", "map_water", "map_water_by_year"]
