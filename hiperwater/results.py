"""The results of a run."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiperwater._choices import Names
from hiperwater._files import StrPath
from hiperwater._presentable import Presentable
from hiperwater._quantities import QUANTITIES
from hiperwater._recording import Outline, Recording
from hiperwater._series import Labels, Series, Values
from hiperwater._text import clock, counted, suggestion
from hiperwater.errors import UnknownIdError
from hiperwater.summary import FlowBalance, MassBalance, PumpEnergy, RunWarning, Summary, UnbalancedStep

if TYPE_CHECKING:
    from hiperwater.network import Network

__all__ = ["Results", "Series", "Values", "read_results"]

T = TypeVar("T")


class _ByField(Generic[T]):
    """Gives each field as `self["name"]` and as an attribute."""

    __slots__ = ()

    demand: T
    head: T
    pressure: T
    quality: T
    full_demand: T
    consumption: T
    deficit: T
    emitter_flow: T
    leakage: T
    tank_volume: T
    flow: T
    velocity: T
    head_loss: T
    unit_head_loss: T
    status: T
    setting: T
    friction_factor: T
    link_quality: T
    reaction_rate: T

    def __getitem__(self, field: str) -> T:
        raise NotImplementedError

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in QUANTITIES:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self)
            try:
                return self[name]
            except UnknownIdError as error:
                raise AttributeError(error.message) from None

        def __dir__(self):
            return [*super().__dir__(), *QUANTITIES]


def _missing_field(field: str) -> UnknownIdError:
    if field not in QUANTITIES:
        return UnknownIdError(f"there is no field {field!r}; {suggestion(field, QUANTITIES)}", code=251)
    advice = "ask for it with fields=" + (", in a run with water quality" if QUANTITIES[field].number is None else "")
    return UnknownIdError(f"{field} is not in these results; {advice}", code=251)


class Results(_ByField[Series], Presentable):
    """Time series, such as `results.pressure`, and a summary. Everything is in the model's units."""

    __slots__ = ("_file", "_network", "_series", "_summary", "_times")

    def __init__(
        self, times: NDArray[np.int64], series: Mapping[str, Series], summary: Summary, network: "Network | None"
    ) -> None:
        self._times = times
        self._series = dict(series)
        self._summary = summary
        self._network = network
        self._file: tuple[str, Outline] | None = None  # the name and the network of a binary file that was read

    def __getitem__(self, field: str) -> Series:
        if field not in self._series:
            raise _missing_field(field)
        return self._series[field]

    def __contains__(self, field: object) -> bool:
        return field in self._series

    def __repr__(self) -> str:
        end = f"{'halted at' if self.halted else 'to'} {clock(self._summary.end_time)}"
        held = ", ".join(self.fields) or "no field"
        return (
            f"<Results {end}: {held} at {counted(len(self.times), 'time')}; {counted(len(self.warnings), 'warning')}>"
        )

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the series that were kept."""
        return tuple(self._series)

    @property
    def times(self) -> NDArray[np.int64]:
        """Of the series' rows, in seconds from the start."""
        return self._times

    @property
    def network(self) -> "Network | None":
        """A copy of the network as it was run, or None if the results came from a file."""
        return self._network

    @property
    def summary(self) -> Summary:
        """All that the properties below give, with the counts of steps and trials."""
        return self._summary

    @property
    def halted(self) -> bool:
        """Whether UNBALANCED STOP ended the run, so that the series stop early."""
        return self._summary.halted

    @property
    def warnings(self) -> tuple[RunWarning, ...]:
        return self._summary.warnings

    @property
    def isolated_nodes(self) -> tuple[str, ...]:
        """Junctions that no link, open or closed, joins to a tank or reservoir."""
        return self._summary.isolated_nodes

    @property
    def unbalanced_steps(self) -> tuple[UnbalancedStep, ...]:
        """The first thousand steps that ran out of trials."""
        return self._summary.unbalanced_steps

    @property
    def energy(self) -> dict[str, PumpEnergy] | None:
        """By pump. None, like the flow balance, if the hydraulics came from a file."""
        return self._summary.energy

    @property
    def flow_balance(self) -> FlowBalance | None:
        return self._summary.flow_balance

    @property
    def mass_balance(self) -> MassBalance | None:
        """None if the run had no water quality."""
        return self._summary.mass_balance

    def _record(self) -> Recording:
        network = self._network
        name, source = (network._real_path, network._model) if network else self._file or ("", None)
        assert source is not None
        ids = {QUANTITIES[field].kind: series.ids for field, series in self._series.items()}
        arrays = {field: series.values for field, series in self._series.items()}
        units = {field: series.units for field, series in self._series.items()}
        return Recording(
            name, source, self._times, arrays, units, ids.get("node", ()), ids.get("link", ()), self._summary
        )


def read_results(
    path: StrPath,
    *,
    network: "Network | None" = None,
    fields: Names = None,
    nodes: Names = None,
    links: Names = None,
    encoding: str | None = None,
) -> Results:
    """Reads a binary output file that EPANET 2.0 to 2.3 or hiperwater wrote: all of it, or the chosen part.

    The `network` that was run adds what the file lacks: coordinates for maps, and IDs of over 31 bytes. `encoding` is
    that of the IDs, which is otherwise guessed.
    """
    from hiperwater._binary import read_binary

    model = network._model if network else None
    found = read_binary(path, model=model, fields=fields, nodes=nodes, links=links, encoding=encoding)
    times = np.asarray(found.times, np.int64)
    labels = {kind: Labels(kind, found.ids(kind)) for kind in ("node", "link")}
    series = {
        field: Series(field, found.units[field], values, labels[QUANTITIES[field].kind], times)
        for field, values in found.arrays.items()
    }
    results = Results(times, series, found.summary, None)
    results._file = os.path.abspath(path), found.outline()
    return results
