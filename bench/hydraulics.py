"""The toolkit's hydraulic loop beside EPANET's."""

from collections.abc import Iterator

from bench.common import Options, Table
from bench.common.loops import compare_loops

METHOD = "`EN_openH`, which includes the ordering, and the whole loop of `EN_runH` and `EN_nextH`, with nothing saved."


def run(options: Options) -> Iterator[Table]:
    networks = options.networks(("town", "L-TOWN", "MICROPOLIS_v1", "Net6", "test1", "test3"))
    yield compare_loops("Hydraulics", METHOD, "H", networks, options)
    if not options.chosen and not options.quick:
        method = "The same on a full lattice, where most of EPANET's time goes to its ordering."
        yield compare_loops("Hydraulics of a dense mesh", method, "H", [options.network("test2")], options)
