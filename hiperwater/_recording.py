"""A finished run as plain arrays: what pages, plots and tables are made from, and what a binary file gives."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiperwater._model import Model
from hiperwater._quantities import quality_kind, units_of
from hiperwater._run.job import Outcome, Selection
from hiperwater.summary import Summary

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]


class Outline(NamedTuple):
    """As much of a network as a picture needs, in the model's units. A number that is not known is NaN."""

    title: tuple[str, ...]
    node_ids: tuple[str, ...]
    link_ids: tuple[str, ...]
    node_types: Indices  # as in NODE_TYPES
    link_types: Indices  # as in LINK_TYPES
    ends: Indices  # [links, 2]
    elevation: Floats
    length: Floats
    diameter: Floats
    length_unit: str
    quality_name: str  # as in "Water age"
    points: Floats  # [nodes, 2]
    level_limits: Floats  # [nodes, 2]
    vertices: Callable[[int], Sequence[tuple[float, float]]] | None = None
    start_clock: int | None = None


class Recording(NamedTuple):
    """Each array is (time, element), with the elements of `node_ids` or `link_ids`."""

    name: str  # of the model's file, or ""
    network: Model | Outline
    times: Sequence[int] | NDArray[np.int64]
    arrays: Mapping[str, Floats]
    units: Mapping[str, str]
    node_ids: Sequence[str]
    link_ids: Sequence[str]
    summary: Summary

    def outline(self) -> Outline:
        return self.network if isinstance(self.network, Outline) else outline_of(self.network)


def recording_of(name: str, model: Model, selection: Selection, outcome: Outcome) -> Recording:
    def ids(kind: str, indices: tuple[int, ...] | None) -> tuple[str, ...]:
        return model.ids(kind) if indices is None else tuple(model.id(kind, index) for index in indices)

    units = {field: units_of(model, field) for field in outcome.arrays}
    nodes, links = ids("node", selection.nodes), ids("link", selection.links)
    return Recording(name, model, outcome.times, outcome.arrays, units, nodes, links, outcome.summary)


def quality_name(kind: str, chemical: str | None, traced: str) -> str:
    return {"age": "Water age", "trace": f"Water from {traced}"}.get(kind) or chemical or "Chemical"


def outline_of(model: Model) -> Outline:
    def floats(*names: str) -> Floats:
        return np.column_stack([np.array(model.numbers(name), np.float64) for name in names])

    junctions, kind = model.junction_count, quality_kind(model)
    traced = model.id("node", model.option("trace_node")) if kind == "trace" else ""
    return Outline(
        title=model.title,
        node_ids=model.ids("node"),
        link_ids=model.ids("link"),
        node_types=np.concatenate([np.zeros(junctions, np.intp), np.array(model.numbers("tanks.type"), np.intp)]),
        link_types=np.array(model.numbers("links.type"), np.intp),
        ends=floats("links.from", "links.to").astype(np.intp),
        elevation=floats("nodes.elevation")[:, 0],
        length=floats("links.length")[:, 0],
        diameter=floats("links.diameter")[:, 0],
        length_unit=units_of(model, "head"),
        quality_name=quality_name(kind, model.option("chemical_name"), traced),
        points=floats("nodes.x", "nodes.y"),
        level_limits=np.vstack([np.full((junctions, 2), np.nan), floats("tanks.min_level", "tanks.max_level")]),
        vertices=model.vertices,
        start_clock=model.option("start_clock"),
    )
