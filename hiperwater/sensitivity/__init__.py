"""Exact derivatives of pressure, from one factorisation.

matrix = hiperwater.sensitivity.of_pressure(network, to="demand", nodes=sensors)
matrix["J40"]  # how each sensor feels one more unit of demand at J40
"""

from hiperwater.sensitivity._matrix import Sensitivity, of_pressure

__all__ = ["Sensitivity", "of_pressure"]
