from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

_Doubles = NDArray[np.float64]
_Ints = NDArray[np.int32]

class Singular(Exception): ...

class _Solver(Protocol):
    """As hw_linear_solver, with rows that keep their places. The views are valid only during a call."""

    def analyse(self, rows: int, first: memoryview[int], second: memoryview[int], /) -> None: ...
    def factor(self, weight: memoryview[float], ground: memoryview[float], /) -> None: ...
    def solve(self, x: memoryview[float], /) -> None: ...

class BackEnd:
    """A solver as the `back_end` of Hydraulics."""

    def __init__(self, solver: _Solver) -> None: ...
    @property
    def capsule(self) -> Any: ...
    @property
    def failure(self) -> BaseException | None:
        """What the solver raised, if the engine has reported a fault of its back end."""

class Graph:
    def __init__(self, rows: int, first: _Ints, second: _Ints) -> None: ...
    def subtract_product(self, weight: _Doubles, ground: _Doubles, x: _Doubles, b: _Doubles) -> None:
        """b -= A x, edge by edge, so that no small weight is lost in a sum with a large one."""
    def assemble(self, weight: _Doubles, entries: _Ints, values: _Doubles) -> None:
        """Each entry is an edge, its place in `values`, and that of its row's diagonal. They are not checked."""
    def weak_parts(self, weight: _Doubles, ground: _Doubles, limit: float, part: _Ints) -> tuple[int, float]:
        """Numbers from 1 the groups of rows that weights above `limit` join to each other but not to the earth.

        Other rows get 0. Returns the number of groups, and the least weight that was needed to join anything.
        """

class NativeSolver:
    def __init__(self, graph: Graph) -> None: ...
    def factor(self, weight: _Doubles, ground: _Doubles) -> None: ...
    def solve(self, x: _Doubles) -> None: ...
