"""Rain to runoff: the NAM model, and a monsoon to drive it."""

from hydrodynamics.runoff.nam import NamParameters, Runoff, nam
from hydrodynamics.runoff.weather import MonsoonClimate, Weather, monsoon_weather

__all__ = ["MonsoonClimate", "NamParameters", "Runoff", "Weather", "monsoon_weather", "nam"]
