"""Which pipes matter most? Closes each in turn and ranks them by the demand that goes unmet.

python examples/criticality.py [net.inp]
"""

import sys
from pathlib import Path

import hiperwater as hw


def unmet_demand(network: hw.Network, required_pressure: float = 20) -> dict[str, float]:
    """For each pipe, in the model's flow units, at the start of the run."""
    network = network.copy()
    network.options.required_pressure = required_pressure
    network.options.pressure_driven = True
    pipes = network.pipes.ids
    batch = hw.scenarios.simulate(network, closed=pipes, duration=0, fields="deficit")
    return dict(zip(pipes, batch.deficit.sum(axis=(1, 2)).tolist(), strict=True))


if __name__ == "__main__":
    unmet = unmet_demand(hw.read(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("town.inp")))
    for pipe in sorted(unmet, key=unmet.__getitem__, reverse=True)[:10]:
        print(f"{pipe:20} {unmet[pipe]:8.2f}")
