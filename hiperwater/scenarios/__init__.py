"""Many variants of one network in one call, in memory, on threads or MPI ranks.

batch = hiperwater.scenarios.simulate(network, demand_factor=[0.8, 1.0, 1.2], duration=0)
batch.pressure["J12"]  # scenario x time
"""

from hiperwater.scenarios._call import simulate
from hiperwater.scenarios._results import ScenarioResults, ScenarioSeries

__all__ = ["ScenarioResults", "ScenarioSeries", "simulate"]
