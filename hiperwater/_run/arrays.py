"""The sink that keeps chosen results as NumPy arrays."""

import os

import numpy as np
from numpy.typing import NDArray

from hiperwater._model import Model
from hiperwater._quantities import QUANTITIES, FieldReader
from hiperwater._run.job import Needs, Selection
from hiperwater._snapshot import Snapshot


class ArraySink:
    def __init__(self, model: Model, selection: Selection) -> None:
        self.reader = FieldReader(model)
        self.times: list[int] = []
        self._every_step = selection.every_step
        parts = 0
        for field in selection.fields:
            parts |= QUANTITIES[field].parts
        self.needs = Needs(always=parts) if selection.every_step else Needs(reported=parts)

        chosen = {"node": selection.nodes, "link": selection.links}
        self._indices = {kind: None if found is None else np.array(found, np.int32) for kind, found in chosen.items()}
        counts = {kind: model.count(kind) if found is None else len(found) for kind, found in chosen.items()}
        self._widths = {field: counts[QUANTITIES[field].kind] for field in selection.fields}
        self._arrays: dict[str, NDArray[np.float64]] = {}
        self._capacity = 0
        self._reserve(_expected_rows(model, selection.every_step))

    def take(self, snapshot: Snapshot) -> None:
        if not (snapshot.reported or self._every_step):
            return
        row = len(self.times)
        if row == self._capacity:
            self._reserve(row + row // 2 + 1)
        for field, array in self._arrays.items():
            quantity = QUANTITIES[field]
            self.reader.read(snapshot, quantity, array[row], self._indices[quantity.kind])
        self.times.append(snapshot.time)

    def arrays(self) -> dict[str, NDArray[np.float64]]:
        return {field: array[: len(self.times)] for field, array in self._arrays.items()}

    def _reserve(self, rows: int) -> None:
        advice = "choose fewer with fields=, nodes= and links=, or write them to a file with output= and fields=()"
        require_memory(8 * rows * sum(self._widths.values()), advice)
        for field, width in self._widths.items():
            grown = np.empty((rows, width))
            if field in self._arrays:
                grown[: self._capacity] = self._arrays[field]
            self._arrays[field] = grown
        self._capacity = rows


def require_memory(size: int, advice: str) -> None:
    """Refuses more bytes than the machine has. The system would promise them, and kill the process for using them."""
    if size > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
        raise MemoryError(f"the results would take {size / 1e9:,.1f} GB; {advice}")


def _expected_rows(model: Model, every_step: bool) -> int:
    duration: int = model.option("duration")
    if every_step:
        return int(duration // model.option("hydraulic_step") * 1.25) + 2
    return int((duration - model.option("report_start")) // model.option("report_step")) + 1
