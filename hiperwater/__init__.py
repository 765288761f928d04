"""A fast, parallel water-network simulator that reads EPANET's files and gives its answers."""

from hiperwater._library import library_path

__version__ = "0.1.0"
__all__ = ["library_path"]
