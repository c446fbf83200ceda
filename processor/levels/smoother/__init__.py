"""The robust state-space smoother of lake and river levels."""

from processor.levels.smoother.surface import WaterSurface, fit_surface

__all__ = ["WaterSurface", "fit_surface"]
