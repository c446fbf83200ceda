"""What all stages share: the Earth, time, instruments, orbits, products and file formats."""

from riverecho.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__"]
