"""Shapes of echoes, as compiled functions that ``fitting.fit`` can fit."""
