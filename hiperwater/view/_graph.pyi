from typing import Any

class Graph:
    """Neighbours in compressed rows, as contiguous arrays of intp, intp and float64."""

    def __init__(self, starts: Any, neighbours: Any, lengths: Any) -> None: ...
    def spread(self, sources: Any, distance: Any, nearest: Any) -> int:
        """Lowers `distance` to that from the nearest source, which goes into `nearest`. Returns the farthest node."""
    def relax(self, points: Any, free: Any, pivots: Any, distances: Any, weights: Any, slack: float) -> None:
        """Moves each `free` point once towards its distances from the pivots, and `slack` times those from its
        neighbours. The last two arrays are float32, [nodes, pivots].
        """
