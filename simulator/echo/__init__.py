"""From scatterers to echoes: coherent bursts, and power against range."""
