"""Waveforms to heights."""
