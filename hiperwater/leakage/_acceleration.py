"""Fixed-point iteration with Anderson's acceleration, and relaxation wherever a step overshoots."""

from collections.abc import Callable

import numpy as np

from hiperwater.leakage._arrays import Floats

_DEPTH = 5


def settle(update: Callable[[Floats], Floats], start: Floats, *, tolerance: float, limit: int) -> tuple[Floats, bool]:
    """Looks for x = update(x), and says whether it was found. The last call of `update` is at the x returned."""
    x, relaxation, depth = start, 1.0, min(_DEPTH, len(start))
    points: list[Floats] = []
    residuals: list[Floats] = []
    for calls in range(1, limit + 1):
        residual = update(x) - x
        error = np.abs(residual).max(initial=0)
        if error <= tolerance or calls == limit or not np.isfinite(error):
            break
        if residuals and residual @ residual > 2 * (residuals[-1] @ residuals[-1]):
            relaxation /= 2
            points, residuals = points[-1:], residuals[-1:]
        else:
            relaxation = min(1.0, 1.2 * relaxation)
            points, residuals = [*points[-depth:], x], [*residuals[-depth:], residual]
        x = points[-1] + relaxation * residuals[-1]
        if len(points) > 1:
            changes = np.diff(residuals, axis=0)
            weights = np.linalg.lstsq(changes.T, residuals[-1], rcond=1e-8)[0]
            x -= weights @ (np.diff(points, axis=0) + relaxation * changes)
    return x, bool(error <= tolerance)
