"""Fixed-point iteration with Anderson's acceleration, which also converges where plain iteration overshoots."""

from collections.abc import Callable

import numpy as np

from hiperwater.leakage._arrays import Floats

_DEPTH = 5


def settle(update: Callable[[Floats], Floats], start: Floats, *, tolerance: float, limit: int) -> tuple[Floats, bool]:
    """Looks for x = update(x), and says whether it was found. The last call of `update` is at the x returned."""
    x = start
    images: list[Floats] = []
    residuals: list[Floats] = []
    for calls in range(1, limit + 1):
        image = update(x)
        residual = image - x
        error = np.abs(residual).max(initial=0)
        if error <= tolerance or calls == limit or not np.isfinite(error):
            break
        depth = min(_DEPTH, len(x))
        images, residuals = [*images[-depth:], image], [*residuals[-depth:], residual]
        x = image
        if calls > 1:
            weights = np.linalg.lstsq(np.diff(residuals, axis=0).T, residual, rcond=1e-8)[0]
            x = image - weights @ np.diff(images, axis=0)
    return x, bool(error <= tolerance)
