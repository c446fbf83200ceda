"""From a scene and an overpass to the raw echoes that an altimeter would record."""
