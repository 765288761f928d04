"""How sure are the pressures when demands are not? Draws a day's demands many times.

python examples/monte_carlo.py [net.inp]
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import hiperwater as hw


def lowest_pressure_bands(network: hw.Network, scenarios: int = 1000) -> NDArray[np.float64]:
    """The 5th, 50th and 95th percentiles of each junction's lowest pressure of the day."""
    rng = np.random.default_rng(1)
    junctions = network.junctions.ids
    weather = rng.normal(1, 0.1, (scenarios, 1))
    habits = rng.gamma(10, 0.1, (scenarios, len(junctions)))
    batch = hw.scenarios.simulate(network, demand_factor=weather * habits, duration="24:00", nodes=junctions)
    return np.asarray(np.percentile(batch.pressure.min(axis=1), (5, 50, 95), axis=0))


if __name__ == "__main__":
    model = hw.read(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("town.inp"))
    bands = lowest_pressure_bands(model)
    print(f"{'Least certain':20}      5 %     50 %     95 %")
    for at in np.argsort(bands[0] - bands[2])[:10]:
        print(f"{model.junctions.ids[at]:20}", *(f"{value:8.2f}" for value in bands[:, at]))
