"""Reading a model, beside EPANET."""

import contextlib
import ctypes
import functools
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench.common import Options, Table, alternate, one_core, toolkit


def open_seconds(library: ctypes.CDLL, network: Path) -> float:
    start = time.perf_counter()
    with toolkit.Project(library, network):
        return time.perf_counter() - start


def contents(library: ctypes.CDLL, network: Path) -> NDArray[np.float64]:
    with toolkit.Project(library, network) as project:
        sizes = map(project.link_values, (toolkit.LENGTH, toolkit.DIAMETER, toolkit.ROUGHNESS))
        return np.concatenate([project.node_values(toolkit.ELEVATION), *sizes])


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "Reading a model",
        f"`EN_createproject` and `EN_open` of a cached file. One core; medians of {options.repeats} alternating runs. "
        "Answers agree if every elevation, length, diameter and roughness does, to 12 figures.",
        ("Network", "Kilobytes", "EPANET 2.3.5", "hiperwater", "Speed-up", "Answers"),
    )
    libraries = toolkit.epanet(), toolkit.ours()
    networks = options.networks(("town", "L-TOWN", "Net6", "BWSN_Network_2", "test3", "town250k"))
    with one_core(), contextlib.chdir(options.folder):
        for network in networks:
            expected, found = (contents(library, network) for library in libraries)
            same = expected.shape == found.shape and np.allclose(found, expected, rtol=1e-12, atol=0)
            peer, ours = (functools.partial(open_seconds, library, network) for library in libraries)
            cells = alternate(peer, ours, options.repeats).cells()
            table.add(network.stem, network.stat().st_size // 1000, *cells, table.verdict("" if same else "differ"))
    yield table
