"""The cost of one call of the Python toolkit, beside owa-epanet."""

import contextlib
import functools
import os
import timeit
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from bench.common import Options, Table, alternate, one_core

CALLS = (
    "getnodevalue(project, 5, PRESSURE)",
    "getlinkvalue(project, 5, FLOW)",
    "setlinkvalue(project, 5, ROUGHNESS, 110.0)",
    "setbasedemand(project, 5, 1, 0.1)",
    "getnodeindex(project, name)",
    "getnodeid(project, 5)",
    "getlinknodes(project, 5)",
    "values[5]",
)


def solved(toolkit: ModuleType, path: str) -> dict[str, Any]:
    project = toolkit.createproject()
    toolkit.open(project, path, os.devnull, "")
    toolkit.openH(project)
    toolkit.initH(project, 0)
    toolkit.runH(project)
    values = toolkit.doubleArray(toolkit.getcount(project, toolkit.NODECOUNT))
    toolkit.getnodevalues(project, toolkit.HEAD, values)
    return {**vars(toolkit), "project": project, "name": toolkit.getnodeid(project, 5), "values": values}


def run(options: Options) -> Iterator[Table]:
    from epanet import toolkit as theirs

    from hiperwater import toolkit as ours

    count = 1000 if options.quick else 200_000
    table = Table(
        "One call of the Python toolkit",
        f"On the solved example town. One core; medians of {options.repeats} alternating runs of {count:,} calls.",
        ("Call", "owa-epanet 2.3.5", "hiperwater", "Speed-up", "Answers"),
    )
    with one_core(), contextlib.chdir(options.folder):
        spaces = [solved(toolkit, str(options.network("town"))) for toolkit in (theirs, ours)]
        for call in CALLS:
            expected, found = (eval(call, space) for space in spaces)
            same = abs(found - expected) < 1e-3 if isinstance(expected, float) else found == expected
            peer, own = (functools.partial(timeit.timeit, call, number=count, globals=space) for space in spaces)
            times = alternate(peer, own, options.repeats)
            cells = (f"{1e9 * seconds / count:.0f} ns" for seconds in (times.peer, times.ours))
            table.add(f"`{call}`", *cells, times.cells()[2], table.verdict("" if same else "differ"))
        for space in spaces:
            space["deleteproject"](space["project"])
    yield table
