"""A thousand steady demand scenarios in one call, beside a C loop over EPANET's toolkit."""

import contextlib
import ctypes
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import hiperwater as hw
from bench.common import Options, Table, alternate, compiled, toolkit

INIT_FLOW = 10
THREADS = 2


class Study:
    """Each junction's demands times its own random factor."""

    def __init__(self, path: Path, size: int, loop: ctypes.CDLL) -> None:
        self.path, self.loop, self.network = path, loop, hw.read(path)
        place = {id: at for at, id in enumerate(self.network.junctions.ids)}
        self.factors = np.random.default_rng(1).uniform(0.7, 1.3, (size, len(place)))
        owners = np.array([place[id] for id in self.network.demands["node"]])
        base = np.array(self.network.demands["base"])
        numbers = np.arange(len(owners)) - np.searchsorted(owners, owners)
        self.nodes, self.numbers = ((values[base != 0] + 1).astype(np.intc) for values in (owners, numbers))
        self.bases = np.ascontiguousarray((base * self.factors[:, owners])[:, base != 0])
        self.expected = np.empty((size, len(self.network.nodes)))
        self.found = self.expected

    def peer(self, warm: bool) -> float:
        with toolkit.Project(toolkit.epanet(), self.path) as project:
            project.call("setreport", b"MESSAGES NO")
            arrays = (
                self.nodes.ctypes,
                self.numbers.ctypes,
                self.bases.ctypes,
                self.expected.shape[1],
                self.expected.ctypes,
            )
            start = time.perf_counter()
            code = self.loop.run_scenarios(project.handle, 0 if warm else INIT_FLOW, *self.bases.shape, *arrays)
            seconds = time.perf_counter() - start
        if code > 100:
            self.expected[:] = np.nan
        return seconds

    def ours(self, warm: bool) -> float:
        start = time.perf_counter()
        batch = hw.scenarios.simulate(
            self.network, demand_factor=self.factors, duration=0, warm_start=warm, threads=THREADS
        )
        seconds = time.perf_counter() - start
        self.found = batch.pressure.values[:, 0]
        return seconds


def run(options: Options) -> Iterator[Table]:
    size = 50 if options.quick else 1000
    table = Table(
        "Scenarios",
        f"{size:,} steady scenarios with each junction's demand drawn within 30 %, and all pressures kept. EPANET runs "
        f"in a C loop on one core with the model kept open, and hiperwater in one Python call on {THREADS} threads, "
        "analysis included. A cold start is `EN_INITFLOW`. Warm, EPANET starts from the last scenario's flows and "
        f"hiperwater from the unchanged model's. Medians of {options.repeats} alternating runs. Answers agree if every "
        "pressure does, within 0.02 units + 0.01 %.",
        ("Network", "Start", "EPANET 2.3.5", "hiperwater", "Speed-up", "Largest difference", "Answers"),
    )
    loop = compiled.load(Path(__file__).with_name("scenario_loop.c"), options.folder, toolkit.epanet_path())
    with contextlib.chdir(options.folder), warnings.catch_warnings(action="ignore"):
        for path in options.networks(("L-TOWN", "Net6")):
            study = Study(path, size, loop)
            for warm in (False, True):
                times = alternate(partial(study.peer, warm), partial(study.ours, warm), options.repeats)
                error = np.abs(study.found - study.expected)
                same = (error <= 0.02 + 1e-4 * np.abs(study.expected)).all()
                verdict = table.verdict("" if same else "differ")
                table.add(path.stem, "warm" if warm else "cold", *times.cells(), f"{error.max():.1g}", verdict)
    yield table
