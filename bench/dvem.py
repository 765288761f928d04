"""The error and cost of DVEM as its step shrinks, beside the Lagrangian method."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import hiperwater as hw
from bench.common import Options, Table, one_core, seconds_text

EXACT = (1, 1e-4)  # the Lagrangian step and tolerance of the reference
LAGRANGIAN = ((300, 0.01), (60, 0.01), (10, 0.01))  # step, tolerance
DVEM = ((300, 20), (60, 100), (10, 100), (10, 600), (2, 3000))  # floor of the step, most elements


def with_step(network: Path, step: int, tolerance: float, folder: Path) -> hw.Network:
    """A later line of a model overrides an earlier one."""
    path = folder / "stepped.inp"
    changes = f"\n[TIMES]\nQUALITY TIMESTEP {step} SEC\n[OPTIONS]\nTOLERANCE {tolerance}\n"
    path.write_bytes(network.read_bytes().replace(b"[END]", b"") + changes.encode())
    return hw.read(path)


def measure(network: hw.Network, repeats: int, **settings: Any) -> tuple[float, NDArray[np.float64], float]:
    """The least time of a whole run, its node qualities, and how far its mass balance is from closing."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        results = network.simulate(fields=["quality"], **settings)
        times.append(time.process_time() - start)
    balance = results.mass_balance
    return min(times), np.asarray(results.quality), abs(balance.ratio - 1) if balance else 0


def compare(network: Path, options: Options) -> Table:
    table = Table(
        f"DVEM and Lagrangian transport on {network.stem}",
        f"The least processor time of {options.repeats} whole runs on one core, hydraulics included. The error is the "
        "mean absolute difference in node quality from a Lagrangian run with a step of "
        f"{EXACT[0]} s and a tolerance of {EXACT[1]}, over that run's mean. The mass balance must close to 1e-9.",
        ("Method", "Step (s)", "Most elements", "Error", "Time", "Mass balance"),
    )
    _, exact, _ = measure(with_step(network, *EXACT, options.folder), 1)

    def add(method: str, step: int, elements: int | str, model: hw.Network, **settings: Any) -> None:
        seconds, quality, imbalance = measure(model, options.repeats, **settings)
        error = np.abs(quality - exact).mean() / max(exact.mean(), 1e-300)
        closure = f"{imbalance:.0e}" if imbalance <= 1e-9 else table.verdict(f"off by {imbalance:.0e}")
        table.add(method, step, elements, f"{100 * error:.3f} %", seconds_text(seconds), closure)

    for step, tolerance in LAGRANGIAN:
        add("Lagrangian", step, "", with_step(network, step, tolerance, options.folder))
    model = with_step(network, *LAGRANGIAN[0], options.folder)
    for step, elements in DVEM[:2] if options.quick else DVEM:
        add("DVEM", step, elements, model, quality_method="dvem", dvem_min_step=step, dvem_max_elements=elements)
    return table


def run(options: Options) -> Iterator[Table]:
    with one_core():
        for network in options.networks(("Net3",), quick=("Net1",)):
            yield compare(network, options)
