"""A fast, parallel water-network simulator that reads EPANET's files and gives its answers.

    network = hiperwater.read("town.inp")
    results = network.simulate(quality="age")
    results.pressure["J12"]

Each name is loaded when it is first used, so that the commands start quickly.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from hiperwater import leakage as leakage
    from hiperwater import scenarios as scenarios
    from hiperwater import sensitivity as sensitivity
    from hiperwater import toolkit as toolkit
    from hiperwater import wntr as wntr
    from hiperwater._elements import Demand, Link, Node
    from hiperwater._library import library_path
    from hiperwater._series import Series, Values
    from hiperwater.errors import (
        Diagnostic,
        FileError,
        HiperwaterError,
        InputError,
        InputWarning,
        ParallelError,
        SimulationWarning,
        SolverError,
        UnknownIdError,
    )
    from hiperwater.network import Network, parse, read
    from hiperwater.results import Results, read_results
    from hiperwater.stepping import Run, Step
    from hiperwater.summary import Summary

__all__ = [
    "Demand",
    "Diagnostic",
    "FileError",
    "HiperwaterError",
    "InputError",
    "InputWarning",
    "Link",
    "Network",
    "Node",
    "ParallelError",
    "Results",
    "Run",
    "Series",
    "SimulationWarning",
    "SolverError",
    "Step",
    "Summary",
    "UnknownIdError",
    "Values",
    "library_path",
    "parse",
    "read",
    "read_results",
]

_HOMES = {
    "_elements": ("Demand", "Link", "Node"),
    "_library": ("library_path",),
    "_series": ("Series", "Values"),
    "errors": (
        "Diagnostic",
        "FileError",
        "HiperwaterError",
        "InputError",
        "InputWarning",
        "ParallelError",
        "SimulationWarning",
        "SolverError",
        "UnknownIdError",
    ),
    "network": ("Network", "parse", "read"),
    "results": ("Results", "read_results"),
    "stepping": ("Run", "Step"),
    "summary": ("Summary",),
}
_SUBMODULES = ("errors", "leakage", "scenarios", "sensitivity", "summary", "toolkit", "wntr")


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return importlib.import_module(f"{__name__}.{name}")
    for module, names in _HOMES.items():
        if name in names:
            value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES, "__version__"]
