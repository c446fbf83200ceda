"""Agencies' files and our own, read into the same products. The format is told from the content."""

from riverecho.formats.reading import open_bursts, read_waveforms

__all__ = ["open_bursts", "read_waveforms"]
