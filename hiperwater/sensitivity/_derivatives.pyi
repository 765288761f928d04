from typing import Any

from hiperwater._core import Hydraulics

def fill_matrix(solver: Hydraulics, parameter: str, nodes: Any, elements: Any, matrix: Any) -> None:
    """matrix[node, element] becomes the derivative of a head in a demand, roughness or setting, at the last solve."""
