"""Bursts to waveforms."""
